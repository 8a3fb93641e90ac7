"""Setting a password by a link: after an invitation, or when the old one is forgotten."""

import logging
from typing import Any

from django.conf import settings
from django.contrib import admin, messages
from django.contrib.auth import views
from django.contrib.auth.forms import PasswordResetForm
from django.contrib.auth.models import User
from django.contrib.auth.tokens import default_token_generator
from django.core.mail import send_mail
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import URLPattern, path, reverse, reverse_lazy
from django.utils.http import urlsafe_base64_encode
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache

from indices.desk.pages import desk_page
from indices.http import context, rate_limits

logger = logging.getLogger(__name__)
RESETS_AN_HOUR_FROM_ONE_CLIENT = 10
RESETS_AN_HOUR_TO_ONE_PERSON = 3


def urls(site: admin.AdminSite) -> list[URLPattern]:
    """These pages are for people who cannot log in."""
    return [
        path("password_reset/", ask_for_link, name="password_reset"),
        path("password/<uidb64>/<token>/", SetPassword.as_view(), name="set_password"),
    ]


def link_for(request: HttpRequest, user: User) -> str:
    """It works until it is used, the person logs in, or `link_days` have passed."""
    who = urlsafe_base64_encode(str(user.pk).encode())
    token = default_token_generator.make_token(user)
    return context.absolute(request, reverse("admin:set_password", args=[who, token]))


def link_days() -> int:
    return int(settings.PASSWORD_RESET_TIMEOUT // (24 * 3600))


def mail_link(request: HttpRequest, user: User) -> None:
    """In the active language. Raises OSError if the mail server does not take it."""
    if user.has_usable_password():
        subject = _("A new password for the CEGH index desk")
        opening = _("Someone asked for a new password for you. If it was not you, do nothing.")
    else:
        subject = _("Your invitation to the CEGH index desk")
        opening = _("You are invited to work at the CEGH index desk.")
    paragraphs = [
        opening,
        _("Choose your password here. The link works once, within %(days)s days:")
        % {"days": link_days()},
        link_for(request, user),
        _("Your user name is %(name)s") % {"name": user.get_username()},
    ]
    send_mail(subject, "\n\n".join(paragraphs) + "\n", None, [user.email])


@never_cache
def ask_for_link(request: HttpRequest) -> HttpResponse:
    form = PasswordResetForm(request.POST or None)
    title, client = _("Forgotten password"), request.META.get("REMOTE_ADDR", "")
    if not form.is_valid():
        return desk_page(request, "people/forgotten", title, form=form)
    if not rate_limits.spend("reset from", client, most=RESETS_AN_HOUR_FROM_ONE_CLIENT):
        form.add_error(None, _("Too many requests came from your network. Try again in an hour."))
        response = desk_page(request, "people/forgotten", title, form=form)
        response.status_code = 429
        return response
    # Whatever happens here, the answer is the same: it must not tell who has a login.
    for user in form.get_users(form.cleaned_data["email"]):
        assert isinstance(user, User)
        most = RESETS_AN_HOUR_TO_ONE_PERSON
        if user.is_staff and rate_limits.spend("reset of", str(user.pk), most=most):
            try:
                mail_link(request, user)
            except (OSError, ValueError) as error:
                logger.error("The link for a new password could not be sent: %s", error)
    answer = _(
        "If this address belongs to a login, a link is on its way. "
        "If none arrives, a superuser can give you one."
    )
    messages.success(request, answer)
    return redirect("admin:login")


class SetPassword(views.PasswordResetConfirmView):
    """It logs nobody in: that would go round the second factor."""

    template_name = "desk/people/set_password.html"
    success_url = reverse_lazy("admin:login")

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        own = {"title": _("Choose your password"), "days": link_days()}
        return super().get_context_data(**kwargs) | admin.site.each_context(self.request) | own

    def form_valid(self, form: Any) -> HttpResponse:
        text = _("Your password is set. Log in as %(name)s") % {"name": form.user.get_username()}
        messages.success(self.request, text)
        return super().form_valid(form)

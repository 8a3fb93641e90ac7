"""Setting a password by a link: after an invitation, or when the old one is forgotten."""

import logging
from typing import Any

from django.conf import settings
from django.contrib import admin, messages
from django.contrib.auth import views
from django.contrib.auth.forms import PasswordResetForm
from django.contrib.auth.models import User
from django.core.mail import send_mail
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import URLPattern, path, reverse, reverse_lazy
from django.utils import timezone
from django.utils.http import urlsafe_base64_encode
from django.utils.translation import gettext as _
from django.views.decorators.cache import never_cache

from indices.desk.accounts import links
from indices.desk.pages import desk_page
from indices.http import context, rate_limits
from indices.ledger import events
from indices.models import Event
from indices.models.identity import Identity
from indices.models.tokens import PasswordLink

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
    """The link that is in force, or else a new one.

    It works until it is used or replaced, the person logs in, or `link_days` have passed.
    """
    now = timezone.now()
    if not (link := links.in_force(user, now)):
        link = links.new(user, now)
        links.put_in_force(link, by=request.user if isinstance(request.user, User) else None)
    return _address(request, link, user)


def _address(request: HttpRequest, link: PasswordLink, user: User) -> str:
    who = urlsafe_base64_encode(str(user.pk).encode())
    token = links.token_of(link, user)
    return context.absolute(request, reverse("admin:set_password", args=[who, token]))


def link_days() -> int:
    return int(settings.PASSWORD_RESET_TIMEOUT // (24 * 3600))


def mail_link(request: HttpRequest, user: User) -> None:
    """In the active language. Raises OSError if the mail server does not take it."""
    _mail(user, link_for(request, user))


def _mail(user: User, address: str) -> None:
    title = Identity.current().title
    if user.has_usable_password():
        subject = _("A new password for the CEGH index desk")
        if title:
            subject = _("A new password for %(site)s") % {"site": title}
        opening = _("Someone asked for a new password for you. If it was not you, do nothing.")
    elif title:
        subject = _("Your invitation to %(site)s") % {"site": title}
        opening = _("You are invited to work at the desk of %(site)s.") % {"site": title}
    else:
        subject = _("Your invitation to the CEGH index desk")
        opening = _("You are invited to work at the CEGH index desk.")
    paragraphs = [
        opening,
        _("Choose your password here. The link works once, within %(days)s days:")
        % {"days": link_days()},
        address,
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
    for user in _staff_with_address(form.cleaned_data["email"]):
        if rate_limits.spend("reset of", str(user.pk), most=RESETS_AN_HOUR_TO_ONE_PERSON):
            link = links.new(user, timezone.now())
            try:
                _mail(user, _address(request, link, user))
                # Only now, or a mail that failed would have ended a link that works.
                links.put_in_force(link, by=None)
            except (OSError, ValueError) as error:
                logger.error("The link for a new password could not be sent: %s", error)
    answer = _(
        "If this address belongs to a login, a link is on its way. "
        "If none arrives, a superuser can give you one."
    )
    messages.success(request, answer)
    return redirect("admin:login")


def _staff_with_address(address: str) -> list[User]:
    """Also those who are invited and have no password yet, whom Django's form leaves out."""
    staff = User.objects.filter(is_active=True, is_staff=True)
    return [user for user in staff if user.email.lower() == address.lower()]


class SetPassword(views.PasswordResetConfirmView):
    """It logs nobody in: that would go round the second factor."""

    template_name = "desk/people/set_password.html"
    token_generator: Any = links.Checker()
    success_url = reverse_lazy("admin:login")

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        own = {"title": _("Choose your password"), "days": link_days()}
        return super().get_context_data(**kwargs) | admin.site.each_context(self.request) | own

    def form_valid(self, form: Any) -> HttpResponse:
        text = _("Your password is set. Log in as %(name)s") % {"name": form.user.get_username()}
        messages.success(self.request, text)
        events.record(
            Event.Kind.PASSWORD_SET, user=None, now=timezone.now(), subject=str(form.user)
        )
        return super().form_valid(form)

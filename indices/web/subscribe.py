"""Subscribing to news by e-mail, confirming it, and leaving again.

No form here has a CSRF token, and so none sets a cookie: nobody is logged in, and nothing changes
without the secret in a mailed link. RFC 8058 needs it so, since mail providers post that link.
"""

import re
from collections.abc import Callable
from typing import Any

from django import forms
from django.conf import settings
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import path, reverse
from django.utils import timezone, translation
from django.utils.http import urlencode
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_http_methods

from indices.http import rate_limits
from indices.models.audience import Signup, Subscriber
from indices.notifications import emails, news_fields, subscriptions
from marketdata.errors import Refusal

SIGNUPS_AN_HOUR_FROM_ONE_CLIENT = 10
_KEY = re.compile(r"[0-9a-f]{32}")


class SignupForm(forms.Form):
    indices = news_fields.indices_field()
    corrections_only = news_fields.corrections_only_field()
    language = forms.ChoiceField(
        label=_("Language"), choices=settings.LANGUAGES, widget=forms.RadioSelect
    )
    email = forms.EmailField(
        label=_("E-mail address"),
        max_length=254,
        widget=forms.EmailInput({"autocomplete": "email"}),
    )


def _form_page(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    return csrf_exempt(never_cache(require_http_methods(["GET", "HEAD", "POST"])(view)))


@_form_page
def subscribe(request: HttpRequest) -> HttpResponse:
    _require_switched_on()
    initial = {
        "indices": request.GET.getlist("index"),
        "corrections_only": request.GET.get("only") == "corrections",
        "language": translation.get_language(),
    }
    # The link names the subscriber by a key, which keeps the address out of logs.
    key = request.GET.get("change", "")
    subscriber = Subscriber.objects.filter(token=key).first() if _KEY.fullmatch(key) else None
    if subscriber:
        initial = {name: getattr(subscriber, name) for name in SignupForm.base_fields}
    form = SignupForm(request.POST if request.method == "POST" else None, initial=initial)
    if not form.is_valid():
        return _page(request, "form", subscriber, form=form)
    try:
        client = request.META.get("REMOTE_ADDR", "")
        if not rate_limits.spend("subscribe", client, most=SIGNUPS_AN_HOUR_FROM_ONE_CLIENT):
            raise Refusal(
                gettext("Too many requests came from your network. Try again in an hour.")
            )
        subscriptions.sign_up(**form.cleaned_data, now=timezone.now())
    except Refusal as refusal:
        form.add_error(None, str(refusal))
        response = _page(request, "form", status=429, form=form)
        response["Retry-After"] = 3600
        return response
    return redirect("subscribe-sent")


@_form_page
def sent(request: HttpRequest) -> HttpResponse:
    _require_switched_on()
    return _page(request, "sent")


@_form_page
def confirm(request: HttpRequest, token: str) -> HttpResponse:
    """It takes a press of the button, since mail scanners follow every link."""
    _require_switched_on()
    if not (signup := subscriptions.open_signups(timezone.now()).filter(token=token).first()):
        return _page(request, "expired", status=404)
    if request.method != "POST":
        return _page(request, "confirm", signup)
    return _page(request, "confirmed", subscriptions.confirm(signup))


@_form_page
def unsubscribe(request: HttpRequest, token: str) -> HttpResponse:
    """It works with subscriptions switched off too, and any number of times."""
    subscriber = Subscriber.objects.filter(token=token).first()
    if subscriber is None:
        # A mail provider may repeat its one-click post, and would take a 404 for a failure.
        may_be_a_repeat = request.method == "POST" and _KEY.fullmatch(token)
        return _page(request, "unknown_link", status=200 if may_be_a_repeat else 404)
    if request.method != "POST":
        change = f"{reverse('subscribe')}?{urlencode({'change': subscriber.token})}"
        return _page(request, "leave", subscriber, change=change)
    subscriptions.unsubscribe(subscriber)
    return _page(request, "left", subscriber)


def _require_switched_on() -> None:
    if not settings.CEGH_SUBSCRIPTIONS:
        raise Http404("This portal sends no e-mails. The Atom feed has the same news.")


def _page(
    request: HttpRequest,
    name: str,
    reader: Signup | Subscriber | None = None,
    *,
    status: int = 200,
    **context: Any,
) -> HttpResponse:
    """In the language of the mail that led here, unless the visitor has switched it."""
    has_switched = settings.LANGUAGE_COOKIE_NAME in request.COOKIES
    language = reader.language if reader and not has_switched else translation.get_language()
    with translation.override(language):
        if reader:
            context |= {"email": reader.email, "choice": emails.choice_in_words(reader)}
        response = render(request, f"subscribe/{name}.html", context, status=status)
    response["Content-Language"] = str(language)
    return response


urlpatterns = [
    path("subscribe/", subscribe, name="subscribe"),
    path("subscribe/sent/", sent, name="subscribe-sent"),
    path("subscribe/confirm/<slug:token>/", confirm, name="subscribe-confirm"),
    path("unsubscribe/<slug:token>/", unsubscribe, name="unsubscribe"),
]

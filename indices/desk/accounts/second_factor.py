"""One-time codes from an authenticator app, and recovery codes for when the phone is lost."""

import secrets
from base64 import b32encode
from typing import Any

import django_otp
import segno
from django import forms
from django.conf import settings
from django.contrib import messages
from django.contrib.admin.forms import AdminAuthenticationForm
from django.contrib.auth import authenticate
from django.contrib.auth.models import User
from django.contrib.auth.signals import user_login_failed
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.cache import never_cache
from django.views.decorators.debug import sensitive_post_parameters
from django_otp.models import Device
from django_otp.plugins.otp_static.models import StaticDevice, StaticToken
from django_otp.plugins.otp_totp.models import TOTPDevice

from indices import roles
from indices.desk.pages import desk_page
from indices.ledger import events
from indices.models import Event

RECOVERY_CODES = 10
# No digits, so that a recovery code is never taken for the app's, and no letters that look alike.
_LETTERS = "abcdefghjkmnpqrstuvwxyz"
_CODE = {"autocomplete": "one-time-code", "autocapitalize": "none", "spellcheck": "false"}
_WRONG_CODE = gettext_lazy("Enter the current code from your authenticator app.")


class CodeField(forms.CharField):
    def to_python(self, value: Any) -> str:
        return "".join(filter(str.isalnum, super().to_python(value) or "")).lower()


class LoginForm(AdminAuthenticationForm):
    code = CodeField(
        label=gettext_lazy("One-time code, if you have set one up"),
        help_text=gettext_lazy("Without your phone, enter a recovery code."),
        required=False,
        widget=forms.TextInput(_CODE),
    )

    def clean_username(self) -> str:
        return roles.stored_name(self.cleaned_data["username"])

    def confirm_login_allowed(self, user: Any) -> None:
        super().confirm_login_allowed(user)
        if not has_app(user):
            return
        if not (code := self.cleaned_data.get("code")):
            raise forms.ValidationError({"code": _WRONG_CODE})
        # django-otp keeps the device in the session when the user is logged in.
        user.otp_device = _device_that_takes(user, code)
        if not user.otp_device:
            # The password was right, so the lock-out would not hear of this attempt.
            credentials = {"username": self.cleaned_data["username"]}
            user_login_failed.send(__name__, credentials=credentials, request=self.request)
            raise forms.ValidationError({"code": _("This code is wrong, or was used already.")})
        if isinstance(user.otp_device, StaticDevice) and self.request:
            text = _(
                "That recovery code is used up; %(count)s left. "
                "Under “One-time codes” you can set up a new phone."
            )
            messages.warning(self.request, text % {"count": recovery_codes_left(user)})


def _device_that_takes(user: User, code: str) -> Device | None:
    # Only one kind is asked: each that refuses a code makes its next one wait longer.
    kind = TOTPDevice if code.isdecimal() else StaticDevice
    with transaction.atomic():
        # Locked, or two logins at once could both use the same code.
        devices = kind.objects.devices_for_user(user, confirmed=True).select_for_update()
        return next((device for device in devices if device.verify_token(code)), None)


def has_app(user: Any) -> bool:
    """Recovery codes alone do not count: deleting a lost phone's device must let its owner in."""
    return bool(TOTPDevice.objects.filter(user=user.pk, confirmed=True).exists())


def is_satisfied(request: HttpRequest) -> bool:
    user: Any = request.user
    return user.is_verified() or not (settings.CEGH_REQUIRE_TOTP or has_app(user))


def may_enrol(request: HttpRequest) -> bool:
    user = request.user
    return user.is_active and user.is_staff and not has_app(user)


def recovery_codes_left(user: User) -> int:
    return int(StaticToken.objects.filter(device__user=user).count())


@transaction.atomic
def renew_recovery_codes(user: User) -> list[str]:
    # The device stays, since this very session may rest on it.
    device, _is_new = StaticDevice.objects.get_or_create(user=user, name="recovery")
    StaticToken.objects.filter(device__user=user).delete()
    codes = ["".join(secrets.choice(_LETTERS) for _ in range(10)) for _ in range(RECOVERY_CODES)]
    StaticToken.objects.bulk_create(StaticToken(device=device, token=code) for code in codes)
    return [f"{code[:5]}-{code[5:]}" for code in codes]


@transaction.atomic
def remove(user: User, by: User | None = None) -> None:
    events.record(Event.Kind.CODES_REMOVED, user=by, now=timezone.now(), subject=str(user))
    for kind in (TOTPDevice, StaticDevice):
        kind.objects.filter(user=user).delete()


class EnrolmentForm(forms.Form):
    code = CodeField(
        label=gettext_lazy("Code"), widget=forms.TextInput(_CODE | {"inputmode": "numeric"})
    )


class PasswordForm(forms.Form):
    """Asked again, so that an unattended screen does not give the second factor away."""

    password = forms.CharField(
        label=gettext_lazy("Your password"),
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "current-password"}),
    )


@never_cache
@sensitive_post_parameters()
def enrol(request: HttpRequest) -> HttpResponse:
    user: Any = request.user
    if not may_enrol(request):
        is_signed_in = user.is_active and user.is_staff and user.is_verified()
        return _manage(request, user) if is_signed_in else redirect("admin:index")
    device, _is_new = TOTPDevice.objects.get_or_create(user=user, confirmed=False, name="app")
    form = EnrolmentForm(request.POST or None)
    if form.is_valid():
        if device.verify_token(form.cleaned_data["code"]):
            device.confirmed = True
            device.save()
            django_otp.login(request, device)
            events.record(Event.Kind.CODES_SET_UP, user=user, now=timezone.now(), subject=str(user))
            messages.success(request, _("From now on you need a code to log in."))
            return _show_new_codes(request, user)
        form.add_error("code", _WRONG_CODE)
    picture = segno.make(device.config_url).svg_data_uri(scale=5, light="#fff")
    key = b32encode(device.bin_key).decode()
    title = _("Set up one-time codes")
    return desk_page(request, "second_factor", title, form=form, picture=picture, key=key)


def _manage(request: HttpRequest, user: User) -> HttpResponse:
    form = PasswordForm(request.POST or None)
    if form.is_valid():
        if not authenticate(request, username=user.get_username(), **form.cleaned_data):
            form.add_error("password", _("This is not your password."))
        elif "remove" in request.POST:
            remove(user, by=user)
            messages.info(request, _("The old app and the recovery codes no longer work."))
            return redirect("admin:second_factor")
        else:
            return _show_new_codes(request, user)
    left = recovery_codes_left(user)
    return desk_page(request, "people/codes", _("One-time codes"), form=form, left=left)


def _show_new_codes(request: HttpRequest, user: User) -> HttpResponse:
    codes = renew_recovery_codes(user)
    return desk_page(request, "people/recovery", _("Your recovery codes"), codes=codes)

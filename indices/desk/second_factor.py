"""One-time codes from an authenticator app: optional for each user, or compulsory for all."""

from base64 import b32encode
from typing import Any

import django_otp
import segno
from django import forms
from django.conf import settings
from django.contrib import messages
from django.contrib.admin.forms import AdminAuthenticationForm
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.cache import never_cache
from django_otp.plugins.otp_totp.models import TOTPDevice

from indices.desk.pages import desk_page

_CODE = {"autocomplete": "one-time-code", "inputmode": "numeric"}


class LoginForm(AdminAuthenticationForm):
    code = forms.CharField(
        label=gettext_lazy("One-time code, if you have set one up"),
        required=False,
        widget=forms.TextInput(_CODE),
    )

    def confirm_login_allowed(self, user: Any) -> None:
        super().confirm_login_allowed(user)
        if django_otp.user_has_device(user):
            code = self.cleaned_data.get("code", "").replace(" ", "")
            # django-otp keeps the device in the session when the user is logged in.
            user.otp_device = code and django_otp.match_token(user, code)
            if not user.otp_device:
                raise forms.ValidationError(
                    _("Enter the current code from your authenticator app.")
                )


def is_satisfied(request: HttpRequest) -> bool:
    user: Any = request.user
    return user.is_verified() or not (
        settings.CEGH_REQUIRE_TOTP or django_otp.user_has_device(user)
    )


def may_enrol(request: HttpRequest) -> bool:
    user = request.user
    return user.is_active and user.is_staff and not django_otp.user_has_device(user)


@never_cache
def enrol(request: HttpRequest) -> HttpResponse:
    if not may_enrol(request):
        return redirect("admin:index")
    device, _is_new = TOTPDevice.objects.get_or_create(
        user=request.user, confirmed=False, name="app"
    )
    if request.method == "POST":
        if device.verify_token(request.POST.get("code", "").replace(" ", "")):
            device.confirmed = True
            device.save()
            django_otp.login(request, device)
            messages.success(request, _("From now on you need a code to log in."))
            return redirect("admin:index")
        messages.error(request, _("Enter the current code from your authenticator app."))
    picture = segno.make(device.config_url).svg_data_uri(scale=5, light="#fff")
    key = b32encode(device.bin_key).decode()
    return desk_page(request, "second_factor", _("Set up one-time codes"), picture=picture, key=key)

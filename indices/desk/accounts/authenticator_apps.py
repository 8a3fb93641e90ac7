"""Who has set up one-time codes. It replaces django-otp's own pages, which are in English only."""

from typing import Any

from django.contrib import admin, messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern, path
from django.utils.translation import gettext as _
from django_otp.plugins.otp_totp import admin as otp_admin

from indices.desk.accounts import second_factor
from indices.desk.pages import desk_page, require

_LIST = "admin:otp_totp_totpdevice_changelist"

admin.site.unregister(otp_admin.TOTPDevice)


@admin.register(otp_admin.TOTPDevice)
class _AppAdmin(admin.ModelAdmin[Any]):
    def has_add_permission(self, request: HttpRequest) -> bool:
        """Each person sets up their own app, so that nobody else knows its key."""
        return False

    def get_urls(self) -> list[URLPattern]:
        guarded, name = self.admin_site.admin_view, "otp_totp_totpdevice"
        return [
            path("", guarded(self._list), name=f"{name}_changelist"),
            path("<int:pk>/delete/", guarded(self._remove), name=f"{name}_delete"),
            path("<path:rest>/", guarded(lambda request, rest: redirect(_LIST))),
        ]

    def _list(self, request: HttpRequest) -> HttpResponse:
        require(request, "otp_totp.view_totpdevice")
        apps = self.model.objects.filter(confirmed=True).select_related("user")
        return desk_page(request, "people/apps", _("Authenticator apps"), apps=apps.order_by("pk"))

    def _remove(self, request: HttpRequest, pk: int) -> HttpResponse:
        user = require(request, "otp_totp.delete_totpdevice")
        if request.method == "POST":
            second_factor.remove(get_object_or_404(self.model, pk=pk).user, by=user)
            messages.success(request, _("The old app and the recovery codes no longer work."))
        return redirect(_LIST)

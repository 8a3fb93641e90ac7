from typing import Any

from django.conf import settings
from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import URLPattern, URLResolver, path
from django.utils.translation import gettext_lazy as _

from indices import roles
from indices.desk import acceptance, board, official, second_factor


class Desk(admin.AdminSite):
    site_header = _("CEGH index desk")
    site_title = _("CEGH index desk")
    index_title = _("Publication board")
    index_template = "desk/board.html"
    login_form = second_factor.LoginForm
    login_template = "desk/login.html"

    def has_permission(self, request: HttpRequest) -> bool:
        return super().has_permission(request) and second_factor.is_satisfied(request)

    def login(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        if (
            request.method == "GET"
            and settings.CEGH_REQUIRE_TOTP
            and second_factor.may_enrol(request)
        ):
            return redirect("admin:second_factor")
        return super().login(request, extra_context)

    def index(self, request: HttpRequest, extra_context: Any = None) -> Any:
        return super().index(request, board.context(request))

    def get_app_list(self, request: HttpRequest, app_label: str | None = None) -> list[Any]:
        """Our own apps first, and the three that concern logins as one."""
        apps = super().get_app_list(request, app_label)
        if app_label:
            return apps
        ours = [app for app in apps if app["app_label"] in roles.APPS]
        others = [app for app in apps if app not in ours]
        models = [model for app in others for model in app["models"]]
        return ours + [
            app | {"name": _("Users and logins"), "models": models} for app in others[:1]
        ]

    def get_urls(self) -> list[URLResolver | URLPattern]:
        return [
            path("second-factor/", second_factor.enrol, name="second_factor"),
            path("suspects/", self.admin_view(acceptance.accept), name="suspects"),
            path("official/", self.admin_view(official.compare), name="official"),
            path("official/adopt/", self.admin_view(official.adopt), name="adopt"),
            *super().get_urls(),
        ]

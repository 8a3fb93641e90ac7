import functools
from typing import Any

from django.conf import settings
from django.contrib import admin
from django.contrib.auth.models import User
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import URLPattern, URLResolver, path
from django.utils import translation
from django.utils.translation import gettext_lazy as _

from indices import roles
from indices.desk import form_recovery, navigation, waiting
from indices.desk.accounts import passwords, second_factor, token_page
from indices.desk.approvals import held_data
from indices.desk.board import board_page, buttons
from indices.desk.entry import factor_page, grid, paste
from indices.desk.imports import file_templates
from indices.desk.pages import desk_page
from indices.desk.reports import urls as report_urls
from indices.models.identity import Identity
from indices.models.preferences import Preference


class Desk(admin.AdminSite):
    site_header = _("CEGH index desk")
    site_title = _("CEGH index desk")
    index_title = _("Publication board")
    index_template = "desk/board.html"
    login_form = second_factor.LoginForm
    login_template = "desk/login.html"
    enable_nav_sidebar = False

    def each_context(self, request: HttpRequest) -> dict[str, Any]:
        context = super().each_context(request)
        if title := Identity.current().title:
            context["site_header"] = context["site_title"] = _("%(site)s: desk") % {"site": title}
        if context["has_permission"]:
            context["menus"] = navigation.menus(request)
        return context

    def has_permission(self, request: HttpRequest) -> bool:
        return super().has_permission(request) and second_factor.is_satisfied(request)

    def admin_view(self, view: Any, cacheable: bool = False) -> Any:
        guarded = super().admin_view(view, cacheable)

        @functools.wraps(guarded)
        def desk_view(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
            if self.has_permission(request):
                _note_language(request)
            elif request.method == "POST":
                form_recovery.keep(request)
            response: HttpResponse = guarded(request, *args, **kwargs)
            return response

        return desk_view

    def login(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        if (
            request.method == "GET"
            and settings.CEGH_REQUIRE_TOTP
            and second_factor.may_enrol(request)
        ):
            return redirect("admin:second_factor")
        return super().login(request, extra_context)

    def index(self, request: HttpRequest, extra_context: Any = None) -> Any:
        return super().index(request, board_page.context(request))

    def get_app_list(self, request: HttpRequest, app_label: str | None = None) -> list[Any]:
        """Our own apps first, and the three that concern logins as one."""
        apps = super().get_app_list(request, app_label)
        for app in apps:
            if app["app_label"] == "otp_totp":  # Its own names are in English only.
                app["name"], app["models"][0]["name"] = _("One-time codes"), _("Authenticator apps")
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
            path("suspects/", self.admin_view(held_data.accept), name="suspects"),
            path("waiting/<int:pk>/", self.admin_view(waiting.show), name="waiting"),
            path("tables/", self.admin_view(_all_tables), name="tables"),
            path("tokens/", self.admin_view(token_page.show), name="tokens"),
            path(
                "tokens/<int:pk>/revoke/", self.admin_view(token_page.revoke), name="revoke_token"
            ),
            path("prices/", self.admin_view(grid.enter_prices), name="grid"),
            path("prices/paste/", self.admin_view(paste.read_paste), name="paste"),
            path(
                "templates/<slug:layout>.csv",
                self.admin_view(file_templates.download),
                name="blank",
            ),
            path("factors/<int:pk>/", self.admin_view(factor_page.show), name="factor"),
            path("decide-day/", self.admin_view(buttons.decide_day), name="decide_day"),
            path("confirm-clock/", self.admin_view(buttons.confirm_clock), name="confirm_clock"),
            path("test-mail/", self.admin_view(buttons.test_mail), name="test_mail"),
            *passwords.urls(self),
            *report_urls.patterns(self),
            *super().get_urls(),
        ]


def _all_tables(request: HttpRequest) -> HttpResponse:
    return desk_page(request, "tables", _("All tables"))


def _note_language(request: HttpRequest) -> None:
    """Mails are written in the language in which their reader last used the desk."""
    language = translation.get_language()
    if isinstance(request.user, User) and request.session.get("language") != language:
        Preference.objects.update_or_create({"language": language}, user=request.user)
        request.session["language"] = language

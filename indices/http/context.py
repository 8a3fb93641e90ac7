import functools
from typing import Any

from django.conf import settings
from django.contrib import admin
from django.core.exceptions import DisallowedHost
from django.http import HttpRequest
from django.templatetags.static import static
from django.urls import reverse
from django.utils import translation
from django.utils.functional import SimpleLazyObject
from django.utils.translation import gettext_lazy as _

from indices.http import language, tokens
from indices.ledger import catalogue
from indices.models.identity import Identity
from indices.tariffs.book import entries

INPUTS_ARE_CLOSED = (
    "This would reveal exchange prices, which the operator does not publish "
    "(CEGH_PUBLISH_INPUTS is off). Staff can see it once signed in, or with a read-only token."
)
MENU = {
    "overview": _("Gas price"),
    "compare": _("Compare"),
    "outlook": _("ETS2 outlook"),
    "calculator": _("Calculator"),
    "tariffs": _("Tariffs"),
    "calendar": _("Calendar"),
    "corrections": _("Corrections"),
}


def portal(request: HttpRequest) -> dict[str, Any]:
    identity = functools.cache(Identity.current)
    return {
        "indices": SimpleLazyObject(lambda: list(catalogue.all_indices().values())),
        "menu": SimpleLazyObject(_menu),
        "languages": settings.LANGUAGES,
        "translations": SimpleLazyObject(lambda: _translations(request)),
        "link_preview": lambda: _link_preview(request),
        "shows_inputs": SimpleLazyObject(lambda: shows_inputs(request)),
        "is_demo": settings.CEGH_DEMO,
        "operator_name": SimpleLazyObject(lambda: identity().name),
        "site_title": lambda: identity().site_title,
        "site_logo": lambda: _logo_address(identity()),
        "disclaimer": lambda: identity().notice,
        "is_staff": lambda: is_staff(request),
        "has_subscriptions": settings.CEGH_SUBSCRIPTIONS,
    }


def _logo_address(identity: Identity) -> str:
    if not identity.logo_type:
        return static("icon.svg")
    return f"{reverse('logo')}?_={identity.changed_at.timestamp():.0f}"


def _link_preview(request: HttpRequest) -> str:
    """For a page without a picture of its own: that of its index, or the front page's."""
    path, match = reverse("front-picture", args=["png"]), request.resolver_match
    is_of_an_index = match and match.route.startswith("indices/<slug:slug>/")
    if match and is_of_an_index and (index := catalogue.find(match.kwargs["slug"].lower())):
        path = reverse("picture", args=[index.slug, "png"])
    code = language.code_of(translation.get_language() or "en")
    return absolute(request, language.in_language(path, code))


def _menu() -> list[tuple[str, Any]]:
    return [each for each in MENU.items() if each[0] != "tariffs" or entries.has_public()]


def _translations(request: HttpRequest) -> list[tuple[language.Address, str]]:
    return [(each, absolute(request, each.path)) for each in language.addresses(request)]


def is_staff(request: HttpRequest) -> bool:
    """Staff who are fully signed in, with their second factor if they have or need one."""
    return settings.SESSION_COOKIE_NAME in request.COOKIES and admin.site.has_permission(request)


def shows_inputs(request: HttpRequest) -> bool:
    return settings.CEGH_PUBLISH_INPUTS or is_staff(request) or tokens.is_accepted(request)


def absolute(request: HttpRequest, path: str) -> str:
    if settings.CEGH_BASE_URL:
        return f"{settings.CEGH_BASE_URL}{path}"
    try:
        return request.build_absolute_uri(path)
    except DisallowedHost:  # The page that refuses an unknown host has links too.
        return path

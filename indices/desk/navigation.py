"""The desk's menus, by job. A table that is not named here is still under "All tables"."""

from dataclasses import dataclass
from typing import NamedTuple

from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from indices import roles
from indices.models import Proposal

_SUPERUSER = "superuser"
_VALUES = "indices.view_version"


class _Page(NamedTuple):
    label: StrOrPromise
    # Its URL name, without "admin:".
    route: str
    # Without one, it is for all staff.
    permission: str = ""


_TODAY = _("Today")
_DECIDE = _("Decide")
_JOBS: list[tuple[StrOrPromise, list[_Page]]] = [
    (_TODAY, [_Page(_TODAY, "index")]),
    (
        _("Enter data"),
        [
            _Page(_("Upload market data"), "marketdata_import_add", "marketdata.add_import"),
            _Page(_("Enter prices"), "grid", "marketdata.add_settlement"),
            _Page(_("Enter a spot trade"), "marketdata_trade_add", "marketdata.add_trade"),
            _Page(
                _("Enter an official value"),
                "marketdata_officialvalue_add",
                "marketdata.add_officialvalue",
            ),
            _Page(
                _("Enter an emission factor"),
                "marketdata_emissionfactor_add",
                "marketdata.add_emissionfactor",
            ),
            _Page(
                _("Confirm a spot day as complete"),
                "marketdata_coverage_add",
                "marketdata.add_coverage",
            ),
        ],
    ),
    (
        _DECIDE,
        [
            _Page(_("Approve or reject"), "indices_proposal_decide", roles.APPROVE),
            _Page(_("Held data"), "suspects", roles.APPROVE),
            _Page(_("Adopt an official value"), "adopt", roles.APPROVE),
            _Page(_("Accept a gap"), "indices_acceptedgap_add", "indices.add_acceptedgap"),
            _Page(
                _("Open or close a day"), "marketdata_calendarday_add", "marketdata.add_calendarday"
            ),
            _Page(_("Add a methodology version"), "indices_amendment_add", "indices.add_amendment"),
        ],
    ),
    (
        _("Look up"),
        [
            _Page(_("Published values"), "indices_version_changelist", _VALUES),
            _Page(_("Proposals"), "indices_proposal_changelist", "indices.view_proposal"),
            _Page(
                _("Settlement prices"),
                "marketdata_settlement_changelist",
                "marketdata.view_settlement",
            ),
            _Page(_("Spot trades"), "marketdata_trade_changelist", "marketdata.view_trade"),
            _Page(
                _("Official values"),
                "marketdata_officialvalue_changelist",
                "marketdata.view_officialvalue",
            ),
            _Page(
                _("Emission factors"),
                "marketdata_emissionfactor_changelist",
                "marketdata.view_emissionfactor",
            ),
            _Page(_("Imports"), "marketdata_import_changelist", "marketdata.view_import"),
            _Page(_("All tables"), "tables", _VALUES),
        ],
    ),
    (
        _("Reports"),
        [
            _Page(_("Evidence pack"), "evidence", _VALUES),
            _Page(_("Oversight report"), "oversight", _VALUES),
            _Page(_("Audit trail"), "indices_event_changelist", "indices.view_event"),
            _Page(
                _("Comparison with official values"), "official", "marketdata.view_officialvalue"
            ),
            _Page(
                _("Back-test an index"), "indices_definition_backtest", "marketdata.view_settlement"
            ),
            _Page(_("Reprice contracts"), "reprice", _VALUES),
        ],
    ),
    (
        _("Settings"),
        [
            _Page(_("Defined indices"), "indices_definition_changelist", "indices.view_amendment"),
            _Page(_("Tariff book"), "indices_tariff_changelist", _VALUES),
            _Page(_("Sources"), "marketdata_profile_changelist", "marketdata.view_import"),
            _Page(_("Users and roles"), "auth_user_changelist", "auth.view_user"),
            _Page(_("Name, logo and imprint"), "indices_identity_changelist", _SUPERUSER),
            _Page(_("Subscribers"), "indices_subscriber_changelist", _SUPERUSER),
            _Page(_("Webhooks"), "indices_webhook_changelist", _SUPERUSER),
            _Page(_("Read-only tokens"), "tokens"),
            _Page(_("One-time codes"), "second_factor"),
            _Page(_("Change password"), "password_change"),
        ],
    ),
]


@dataclass
class Link:
    label: StrOrPromise
    address: str
    is_current: bool = False


@dataclass
class Menu:
    label: StrOrPromise
    links: list[Link]
    # How many things wait for this person there.
    waiting: int = 0

    @property
    def is_current(self) -> bool:
        return any(link.is_current for link in self.links)


def menus(request: HttpRequest) -> list[Menu]:
    """With the pages that this person may open."""
    found = []
    for label, pages in _JOBS:
        allowed = [page for page in pages if _may_open(request, page)]
        links = [Link(page.label, reverse(f"admin:{page.route}")) for page in allowed]
        if links:
            found.append(Menu(label, links))
        if label is _DECIDE and request.user.has_perm(roles.APPROVE):
            found[-1].waiting = Proposal.objects.filter(state=Proposal.State.PENDING).count()
    _mark_current([link for menu in found for link in menu.links], request.path)
    return found


def _may_open(request: HttpRequest, page: _Page) -> bool:
    if page.permission == _SUPERUSER:
        return bool(request.user.is_superuser)
    return not page.permission or request.user.has_perm(page.permission)


def _mark_current(links: list[Link], path: str) -> None:
    """The page itself, or the list that it belongs to. Every address starts with the board's."""
    board, *others = links
    board.is_current = path == board.address
    if above := [link for link in others if path.startswith(link.address)]:
        max(above, key=lambda link: len(link.address)).is_current = True

"""Where to put a wait or a risk right: the likeliest way first."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from django.http import HttpRequest
from django.urls import reverse
from django.utils.http import urlencode
from django.utils.translation import gettext as _

from indices import roles
from indices.methodology import AnyIndex
from indices.methodology.base import Lack, Need
from indices.publishing import wording
from indices.publishing.risks import DOUBTFUL_DAYS, Cause, Risk
from indices.publishing.status import Wait
from indices.templatetags.figures import day as day_name
from indices.templatetags.figures import period_name
from marketdata import facts
from marketdata.periods import Period

# Beyond so many days without data, a holiday is not the likely cause.
MOST_HOLIDAYS = 2


class Remedy(NamedTuple):
    permission: str
    label: str
    address: str
    # The first remedy is always a button. So is this one, wherever it stands.
    is_likely: bool = False


def for_risk(request: HttpRequest, risk: Risk) -> list[Remedy]:
    found = list(_for_needs(risk.index, risk.period, risk.needs))
    # A coming value has a question of its own about 24 and 31 December.
    found += _closing(risk.index, risk.needs, is_waiting=False)
    if risk.cause is Cause.FEED:
        found.append(_add("marketdata.import", _("Upload a file")))
    return _allowed(request, found)


def for_wait(request: HttpRequest, index: AnyIndex, wait: Wait) -> list[Remedy]:
    found = list(_for_needs(index, wait.first, wait.needs))
    found += _closing(index, wait.needs, is_waiting=True)
    if wait.is_rejected:
        query = {"index": index.slug, "rejected": 1}
        found.append(_page(roles.APPROVE, _("Reopen"), "indices_proposal_decide", **query))
    if wait.needs or wait.is_rejected or wait.failure:
        value = {"index": index.slug, "period": wait.first}
        last = {"last": wait.last} if wait.last != wait.first else {}
        first, end = period_name(wait.first), period_name(wait.last)
        adopt = _("Adopt an official value for %(period)s") % {"period": first}
        accept = _("Accept the gap for %(period)s") % {"period": wording.span(first, end)}
        found += [
            _page(roles.APPROVE, adopt, "adopt", **value),
            _add("indices.acceptedgap", accept, **value, **last),
        ]
    return _allowed(request, found)


def _allowed(request: HttpRequest, remedies: Iterable[Remedy]) -> list[Remedy]:
    by_label: dict[str, Remedy] = {}
    for remedy in remedies:
        if request.user.has_perm(remedy.permission):
            by_label.setdefault(remedy.label, remedy)
    return list(by_label.values())


def _page(permission: str, label: str, name: str, **filled: object) -> Remedy:
    query = urlencode({key: str(value) for key, value in filled.items()})
    address = reverse(f"admin:{name}")
    return Remedy(permission, label, f"{address}?{query}" if query else address)


def _add(model: str, label: str, **filled: object) -> Remedy:
    app, name = model.split(".")
    return _page(f"{app}.add_{name}", label, f"{app}_{name}_add", **filled)


def _closing(index: AnyIndex, needs: Sequence[Need], *, is_waiting: bool) -> Iterator[Remedy]:
    """For each day without data on which the exchange may have been closed."""
    days = sorted({need.day for need in needs if need.lack in (Lack.PRICE, Lack.COVERAGE)})
    for day in days:
        is_doubtful = (day.month, day.day) in DOUBTFUL_DAYS
        if is_doubtful or len(days) <= MOST_HOLIDAYS:
            label = _("Close %(day)s…") % {"day": day_name(day)}
            remedy = _add("marketdata.calendarday", label, day=day, market=index.market)
            yield remedy._replace(is_likely=is_doubtful and is_waiting)


def _for_needs(index: AnyIndex, period: Period, needs: Sequence[Need]) -> Iterator[Remedy]:
    for lack, day, contract in {need.lack: need for need in reversed(needs)}.values():
        named = {"day": day_name(day)}
        if lack in (Lack.PRICE, Lack.TRADED_DAY):
            label, value = _("Fill in the prices"), {"index": index.slug, "period": period}
            yield _page("marketdata.add_settlement", label, "grid", **value)
        if lack is Lack.PRICE and len(needs) == 1:
            label = _("Enter the price of %(day)s") % named
            yield _add("marketdata.settlement", label, trading_day=day, contract=contract)
        if lack in (Lack.PRICE, Lack.COVERAGE):
            yield _add("marketdata.import", _("Upload a file"))
        if lack is Lack.COVERAGE:
            yield _add("marketdata.coverage", _("Confirm %(day)s as complete…") % named, day=day)
        if lack is Lack.FACTOR:
            yield _add("marketdata.emissionfactor", _("Enter an emission factor"))
        if lack is Lack.CEGHEDI:
            label = _("Enter the CEGHEDI for %(day)s") % named
            yield _add("marketdata.officialvalue", label, index=facts.CEGHEDI, period=day)
        if lack is Lack.ACCEPTANCE:
            yield _page(roles.APPROVE, _("Accept suspect data"), "suspects")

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
from indices.publishing.risks import Cause, Risk
from indices.publishing.status import Wait
from marketdata import facts
from marketdata.periods import Period

# Beyond so many days without data, a holiday is not the likely cause.
MOST_HOLIDAYS = 2


class Remedy(NamedTuple):
    permission: str
    label: str
    address: str


def for_risk(request: HttpRequest, risk: Risk) -> list[Remedy]:
    found = list(_for_needs(risk.index, risk.period, risk.needs))
    if risk.cause is Cause.FEED:
        found.append(_add("marketdata.import", _("Upload a file")))
    return _allowed(request, found)


def for_wait(request: HttpRequest, index: AnyIndex, wait: Wait) -> list[Remedy]:
    found = list(_for_needs(index, wait.first, wait.needs))
    if wait.is_rejected:
        query = {"index": index.slug, "rejected": 1}
        found.append(_page(roles.APPROVE, _("Reopen"), "indices_proposal_decide", **query))
    if wait.needs or wait.is_rejected or wait.failure:
        value = {"index": index.slug, "period": wait.first}
        last = {"last": wait.last} if wait.last != wait.first else {}
        found += [
            _page(roles.APPROVE, _("Adopt an official value"), "adopt", **value),
            _add("indices.acceptedgap", _("Accept the gap"), **value, **last),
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


def _for_needs(index: AnyIndex, period: Period, needs: Sequence[Need]) -> Iterator[Remedy]:
    may_be_holiday = len({need.day for need in needs}) <= MOST_HOLIDAYS
    for lack, day, contract in {need.lack: need for need in reversed(needs)}.values():
        if lack in (Lack.PRICE, Lack.TRADED_DAY):
            label, value = _("Fill in the prices"), {"index": index.slug, "period": period}
            yield _page("marketdata.add_settlement", label, "grid", **value)
        if lack is Lack.PRICE and len(needs) == 1:
            label = _("Enter the price")
            yield _add("marketdata.settlement", label, trading_day=day, contract=contract)
        if lack in (Lack.PRICE, Lack.COVERAGE):
            yield _add("marketdata.import", _("Upload a file"))
        if lack is Lack.COVERAGE:
            yield _add("marketdata.coverage", _("Confirm the day"), day=day)
        if lack in (Lack.PRICE, Lack.COVERAGE) and may_be_holiday:
            yield _add("marketdata.calendarday", _("Close the day"), day=day, market=index.market)
        if lack is Lack.FACTOR:
            yield _add("marketdata.emissionfactor", _("Enter an emission factor"))
        if lack is Lack.CEGHEDI:
            label = _("Enter the CEGHEDI")
            yield _add("marketdata.officialvalue", label, index=facts.CEGHEDI, period=day)
        if lack is Lack.ACCEPTANCE:
            yield _page(roles.APPROVE, _("Accept suspect data"), "suspects")

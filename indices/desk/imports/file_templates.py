"""A file to fill in for each of our own layouts, with the rows that are lacking."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date

from django.http import Http404, HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.formats import get_format
from django.utils.http import content_disposition_header

from indices.desk.pages import require
from indices.exports import export_files
from indices.methodology.base import Lack, Need
from indices.methodology.ceghix import SATURDAY
from indices.models import OpenPeriod
from indices.publishing import risks
from indices.publishing.status import statuses
from marketdata import facts, vienna

Rows = Iterator[Sequence[object]]
Upcoming = Sequence[risks.Coming]


def _needs(coming: risks.Coming, lack: Lack) -> set[Need]:
    """Of the next value up to today, and of every period that waits."""
    waiting = OpenPeriod.objects.filter(
        index=coming.index.slug,
        is_accepted=False,
        period_start__gte=coming.status.first_start or date.max,
    )
    needs = [*coming.needs, *(need for row in waiting for need in row.needs)]
    return {need for need in needs if need.lack is lack and need.day <= coming.today}


def _settlements(upcoming: Upcoming) -> Rows:
    in_use = [
        each for each in upcoming if each.is_in_use and isinstance(each, risks.ComingFromFutures)
    ]
    needs = {need for each in in_use or upcoming for need in _needs(each, Lack.PRICE)}
    return ((need.day, need.contract) for need in sorted(needs))


def _trades(upcoming: Upcoming) -> Rows:
    """One row for each contract of each day. It is to be copied for each trade."""
    for coming in upcoming:
        if isinstance(coming, risks.ComingFromFutures):
            continue
        days = {need.day for need in _needs(coming, Lack.COVERAGE)}
        for day in sorted(days | {each for each in coming.days if each <= coming.today}):
            following = coming.calendar.next_open(day)
            closed = list(vienna.days(day + vienna.DAY, following - vienna.DAY))
            if any(each.weekday() >= SATURDAY for each in closed):
                yield "", "", facts.WEEKEND_PRODUCT, closed[0], closed[-1]
            else:
                yield from (("", "", "BH", each, each) for each in closed)
            yield "", "", "DA", following, following


def _official(upcoming: Upcoming) -> Rows:
    for coming in upcoming:
        yield from ((facts.CEGHEDI, need.day) for need in sorted(_needs(coming, Lack.CEGHEDI)))
        for wait in coming.status.waits:
            if wait.needs:
                yield from (
                    (coming.index.slug, str(each)) for each in wait.first.through(wait.last)
                )


LAYOUTS: dict[str, tuple[str, Callable[[Upcoming], Rows]]] = {
    "settlements": ("trading_day contract settlement_price volume_mwh", _settlements),
    "trades": (
        "trade_id traded_at product delivery_start delivery_end price volume_mwh cancelled",
        _trades,
    ),
    "official-values": ("index period value", _official),
    "emission-factors": ("published_on t_co2_per_tj net_to_gross source", lambda _all: iter([])),
}


def download(request: HttpRequest, layout: str) -> HttpResponse:
    require(request, "marketdata.view_import")
    if layout not in LAYOUTS:
        raise Http404
    names, lacking = LAYOUTS[layout]
    header = names.split()
    rows = [
        [*row, *[""] * (len(header) - len(row))]
        for row in lacking(risks.coming(statuses(timezone.now())))
    ]
    # Where the comma is the decimal mark, Excel expects semicolons.
    content = export_files.table_csv(
        [header, *rows], for_excel=get_format("DECIMAL_SEPARATOR") == ","
    )
    headers = {"Content-Disposition": content_disposition_header(True, f"{layout}-template.csv")}
    return HttpResponse(content, "text/csv; charset=utf-8", headers=headers)

"""Our values beside CEGH's."""

from dataclasses import dataclass
from decimal import Decimal

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext_lazy as _

from indices import roles
from indices.desk.entry.entry_forms import AdoptionForm, enter
from indices.desk.pages import desk_page, require
from indices.ledger import catalogue, history
from indices.methodology import AnyIndex
from indices.publishing import wording
from marketdata import facts
from marketdata.decimals import with_places
from marketdata.periods import Period
from marketdata.snapshot import Snapshot


@dataclass(frozen=True)
class Comparison:
    index: AnyIndex
    period: Period
    ours: history.Entry | None
    official: Decimal

    def __str__(self) -> str:
        return f"{self.index.name} {wording.name(self.period)}"

    @property
    def difference(self) -> Decimal | None:
        return None if not self.ours or self.ours.value is None else self.ours.value - self.official


def comparisons(snapshot: Snapshot) -> list[Comparison]:
    histories, indices, found = history.histories(), catalogue.all_indices(), []
    for row in reversed(snapshot.all(facts.OfficialValue)):
        # An imported index is its official values, so there is nothing to compare.
        if (index := indices.get(row.series)) and not index.is_imported:
            period = index.frequency.containing(row.period_start)
            found.append(
                Comparison(
                    index,
                    period,
                    histories[index.slug].at(period),
                    with_places(row.value, index.places),
                )
            )
    return found


def compare(request: HttpRequest) -> HttpResponse:
    require(request, "marketdata.view_officialvalue")
    rows = [
        row for row in comparisons(Snapshot()) if request.GET.get("index") in (None, row.index.slug)
    ]
    differing = [row for row in rows if row.difference]
    page = Paginator(differing if "differing" in request.GET else rows, 100).get_page(
        request.GET.get("page")
    )
    counts = {"compared": sum(row.ours is not None for row in rows), "differing": len(differing)}
    return desk_page(request, "official", _("Ours beside the official values"), page=page, **counts)


def adopt(request: HttpRequest) -> HttpResponse:
    require(request, roles.APPROVE)
    initial = request.GET.dict()
    for row in comparisons(Snapshot()) if request.method == "GET" else ():
        if (row.index.slug, str(row.period)) == (initial.get("index"), initial.get("period")):
            initial["value"] = str(row.official)
    return enter(
        request, AdoptionForm(request.POST or None, initial=initial), _("Adopt an official value")
    )

"""The page of a mean, from a weekend's to a year's."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render

from indices.http import shortcuts
from indices.ledger import means
from indices.ledger.history import Entry, History, Selection
from indices.methodology.base import Basis
from indices.projections import changes
from marketdata.periods import Frequency


def mean_page(
    request: HttpRequest, history: History, span: means.Span, found: Mapping[str, Any]
) -> HttpResponse:
    if history.entries and span.end < history.entries[0].start:
        raise Http404(f"{history.index.name} starts after {span}.")
    versions, mean = means.versions_of(history, span), None
    with suppress(Http404):
        mean = shortcuts.chosen_version(versions, found)
    # Without a mean, the days that there are show what it still waits for.
    days = (
        mean.days if mean else history.select(Selection(span.start, span.end, found.get("as_of")))
    )
    by_day = {entry.start: entry for entry in days}
    context = {
        "index": history.index,
        "period": span,
        "found": found,
        "version": mean,
        "versions": versions[::-1],
        "entry": mean,
        "priced": mean and _as_one_value(mean),
        "change": mean and changes.of_mean(history, mean, found.get("as_of")),
        "is_daily": history.index.frequency is Frequency.DAY,
        "provisional": history.provisional,
        "days": [(part, by_day.get(part.start)) for part in span.parts(history.index.frequency)],
        "published_days": len(by_day),
        "has_official": history.index.is_cegh
        and any(entry.basis == Basis.OFFICIAL for entry in days),
        "earlier": means.at(history, span - 1),
        "later": means.at(history, span + 1),
    }
    return render(request, "pages/mean.html", context, status=200 if mean else 404)


def _as_one_value(mean: means.Mean) -> Entry | None:
    """To say what it is in ct/kWh. A mean across a change of the reference price has no price."""
    is_relative = mean.index.has_reference_price
    if is_relative and len({part.parameters.reference_price for part in mean.days}) > 1:
        return None
    return replace(mean.days[0], value=mean.value)

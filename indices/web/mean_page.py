"""The page of a weekend's, a week's or a month's mean."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render

from indices.http import shortcuts
from indices.ledger import means
from indices.ledger.history import History, Selection
from indices.methodology.base import Basis
from marketdata import vienna


def mean_page(
    request: HttpRequest, history: History, span: means.Span, found: Mapping[str, Any]
) -> HttpResponse:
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
        "days": [(day, by_day.get(day)) for day in vienna.days(span.start, span.end)],
        "published_days": len(by_day),
        "has_official": any(entry.basis == Basis.OFFICIAL for entry in days),
        "earlier": means.at(history, span - 1),
        "later": means.at(history, span + 1),
    }
    return render(request, "pages/mean.html", context, status=200 if mean else 404)

"""What the views share."""

import functools
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, TypeVar

from django.core.paginator import Page, Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

from indices.charts import series
from indices.http import bad_address, caching, language, queries
from indices.ledger import catalogue, means
from indices.ledger.history import History, Row
from indices.methodology import AnyIndex
from indices.models import Version
from marketdata import vienna
from marketdata.periods import Period

ROWS_A_PAGE = 24
PAGE = {"page": queries.whole_number(1)}
VERSION = {"version": queries.whole_number(1), "as_of": queries.as_of}
V = TypeVar("V", Version, means.Mean)


def page(view: caching.View) -> caching.View:
    @functools.wraps(view)
    def guarded(request: HttpRequest, **arguments: Any) -> HttpResponse:
        try:
            if request.GET.get("lang") and not language.named(request.GET.get("lang", "")):
                cause = _("is not one of %(choices)s") % {"choices": "de, en"}
                raise queries.BadParameter("lang", cause)
            return view(request, **arguments)
        except queries.BadParameter as error:
            return bad_address.page(request, error)

    return require_safe(caching.for_a_minute(guarded))


def query(request: HttpRequest, parsers: Mapping[str, queries.Parser]) -> dict[str, Any]:
    return queries.parse(request.GET, parsers, is_form=True)


def paged(rows: Sequence[Any], found: Mapping[str, Any]) -> Page[Any]:
    return Paginator(rows, ROWS_A_PAGE).get_page(found.get("page"))


def index_or_404(slug: str) -> AnyIndex:
    if index := catalogue.find(slug.lower()):
        return index
    raise Http404(f"There is no index {slug!r}. There are: {', '.join(catalogue.all_indices())}.")


def chosen_slugs(request: HttpRequest) -> list[str]:
    """The indices that a feed or a calendar is asked for: all, unless some are named."""
    slugs = list(catalogue.all_indices())
    found = queries.parse(request.GET, {"index": queries.SomeOf(*slugs)})
    return list(found.get("index", slugs))


def name_of(slugs: Sequence[str]) -> str:
    indices = catalogue.all_indices()
    if list(slugs) == [slug for slug, index in indices.items() if index.is_cegh]:
        return "CEGH index"
    return (
        "Index" if len(slugs) == len(indices) else ", ".join(indices[slug].name for slug in slugs)
    )


def period_or_404(index: AnyIndex, label: str) -> Period:
    try:
        return index.frequency.parse(label.upper(), index.first_year)
    except ValueError:
        raise Http404(f"{label!r} is not a {index.frequency} like those of {index.name}.") from None


def span_named(index: AnyIndex, label: str) -> means.Span | None:
    """The period of one of this index's means, if the label is one."""
    with suppress(ValueError):
        return means.Span.parse(label.upper(), means.offered_for(index.frequency))
    return None


def chosen_rows(history: History, found: Mapping[str, Any]) -> Sequence[Row]:
    """What the parameters of `queries.SELECTION` select."""
    index, view = history.index, found.get("view", "")
    if view and view not in (views := series.row_views(index)):
        cause = _("does not apply to %(index)s, whose views are: %(views)s")
        raise queries.BadParameter(
            "view", cause % {"index": index.name, "views": ", ".join(views) or "–"}
        )
    return series.rows(history, queries.selection(found), view)


def unpublished(what: str, found: Mapping[str, Any]) -> Http404:
    if "as_of" in found:
        return Http404(f"No {what} had been published by then ({vienna.iso(found['as_of'])}).")
    return Http404(f"No {what} has been published.")


def versions_of(index: AnyIndex, period: Period) -> list[Version]:
    return list(
        Version.objects.filter(index=index.slug, period_start=period.start).order_by("number")
    )


def chosen_version(versions: Sequence[V], found: Mapping[str, Any]) -> V:
    """The latest, unless `version` or `as_of` asks for an earlier one."""
    for version in reversed(versions):
        is_early_enough = version.published_at <= found.get("as_of", version.published_at)
        if is_early_enough and version.number == found.get("version", version.number):
            return version
    raise unpublished("such value", found)

"""What the views share."""

import functools
from collections.abc import Mapping, Sequence
from typing import Any

from django.core.paginator import Page, Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from indices.methodology import INDICES, AnyIndex
from indices.models import Version
from indices.presentation import caching, queries
from marketdata.periods import Period

ROWS_A_PAGE = 24
PAGE = {"page": queries.whole_number(1)}
VERSION = {"version": queries.whole_number(1), "as_of": queries.as_of}


def page(view: caching.View) -> caching.View:
    @functools.wraps(view)
    def guarded(request: HttpRequest, **arguments: Any) -> HttpResponse:
        try:
            return view(request, **arguments)
        except queries.BadParameter as error:
            others = request.GET.copy()
            others.pop(error.name, None)
            context = {"cause": str(error), "others": others.urlencode()}
            return render(request, "400.html", context, status=400)

    return require_safe(caching.for_a_minute(guarded))


def query(request: HttpRequest, parsers: Mapping[str, queries.Parser]) -> dict[str, Any]:
    return queries.parse(request.GET, parsers, is_form=True)


def paged(rows: Sequence[Any], found: Mapping[str, Any]) -> Page[Any]:
    return Paginator(rows, ROWS_A_PAGE).get_page(found.get("page"))


def index_or_404(slug: str) -> AnyIndex:
    if slug not in INDICES:
        raise Http404(f"There is no index {slug!r}. There are: {', '.join(INDICES)}.")
    return INDICES[slug]


def period_or_404(index: AnyIndex, label: str) -> Period:
    try:
        return index.frequency.parse(label)
    except ValueError:
        raise Http404(f"{label!r} is not a {index.frequency} like those of {index.name}.") from None


def versions_of(index: AnyIndex, period: Period) -> list[Version]:
    return list(
        Version.objects.filter(index=index.slug, period_start=period.start).order_by("number")
    )


def chosen_version(versions: Sequence[Version], found: Mapping[str, Any]) -> Version:
    """The latest, unless `version` or `as_of` asks for an earlier one."""
    for version in reversed(versions):
        is_early_enough = version.published_at <= found.get("as_of", version.published_at)
        if is_early_enough and version.number == found.get("version", version.number):
            return version
    raise Http404("No such value has been published.")

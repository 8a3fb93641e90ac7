"""A page's chart at an address of its own, with all that a reader needs to print it."""

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils import formats, timezone, translation
from django.utils.translation import gettext as _
from django.views.decorators.http import require_safe

from indices.charts import captions, picture, plots
from indices.exports import export_files
from indices.http import caching, context, queries, request_queue, shortcuts, tracking_parameters
from indices.methodology import AnyIndex
from indices.methodology.base import Basis
from indices.models.identity import Identity
from indices.templatetags.figures import credit, day, purpose, unit_name
from indices.web import chosen_history, downloads
from indices.web.explaining import front_page
from indices.web.sharing import chosen_comparison
from marketdata import vienna


class _Picture(NamedTuple):
    # None if the range has no values. The picture then says so, wherever it is embedded.
    figure: plots.Figure | None
    caption: picture.Caption
    stem: str


def _picture_view(describe: Callable[..., _Picture]) -> caching.View:
    """Every picture is a costly answer, also at a bare address."""

    @require_safe
    @functools.wraps(describe)
    def view(request: HttpRequest, extension: str, **arguments: str) -> HttpResponse:
        tracking_parameters.drop_tracking(request)
        today, language = vienna.day_of(timezone.now()), translation.get_language()
        key = caching.state(), today, language, request.build_absolute_uri()
        try:
            if not (body := caching.store.get(key)):
                with request_queue.turn(request):
                    body = caching.store.get(key) or caching.store.put(
                        key, _body(describe(request, **arguments), extension.lower())
                    )
            response = body.response(request)
        except queries.BadParameter as error:
            response = downloads.plain_text(str(error), 400)
        response["Access-Control-Allow-Origin"] = "*"
        return response

    return view


def _body(found: _Picture, extension: str) -> caching.Body:
    drawing = picture.svg(found.figure, found.caption)
    name = export_files.file_name(found.stem, extension)
    headers = {"Content-Disposition": f'inline; filename="{name}"'}
    if extension == "png":
        return caching.Body(picture.png(drawing), "image/png", headers)
    return caching.Body(drawing.encode(), "image/svg+xml", headers)


def _parse(request: HttpRequest, parsers: dict[str, queries.Parser]) -> dict[str, Any]:
    """As strictly as for a file: a mistyped parameter would put the wrong chart into print."""
    parsers = parsers | queries.LANGUAGE
    return queries.parse(queries.without_blanks(request.GET, parsers), parsers)


@_picture_view
def index_picture(request: HttpRequest, slug: str) -> _Picture:
    index = shortcuts.index_or_404(slug)
    found = _parse(request, chosen_history.parsers(index))
    chosen = chosen_history.context_for(request, slug)
    points = chosen["charted"]
    notes = [] if index.is_cegh else [purpose(index)]
    if chosen["view"] == "eur":
        notes.append(_euro_note())
    if any(point.row.period in chosen["summary"].history.provisional for point in points[-1:]):
        notes.append(_("The newest value is provisional."))
    bases = {entry.basis for entry in captions.entries_of(points)}
    has_official = index.is_cegh and Basis.OFFICIAL in bases
    notes += _source(request, reverse("index", args=[index.slug]), found, [index], has_official)
    caption = picture.Caption(captions.title(index), chosen["subtitle"], notes, _demo_warning())
    return _Picture(chosen["figure"] or None, caption, export_files.stem(index.slug, found))


@_picture_view
def comparison_picture(request: HttpRequest) -> _Picture:
    found = _parse(request, chosen_comparison.parsers())
    chosen = chosen_comparison.Comparison(found)
    indices, notes = [line.index for line in chosen.shown], chosen.remarks()
    subtitle = _("There are no values in this range.")
    if chosen.shown:
        units = dict.fromkeys(unit_name(line.unit) for line in chosen.shown)
        subtitle = f"{', '.join(units)} · {day(chosen.days[0])} – {day(chosen.days[1])}"
    if chosen.scale == "own":
        bases = [
            (line.index.name, captions.bases(line.index, line.points)) for line in chosen.shown
        ]
        notes.append(" · ".join(f"{name}: {base}" for name, base in bases if base))
    elif chosen.scale == "eur" and any(index.has_reference_price for index in indices):
        notes.append(_euro_note())
    notes += _source(request, reverse("compare"), found, indices, chosen.has_official)
    caption = picture.Caption(chosen.title, subtitle, notes, _demo_warning())
    return _Picture(chosen.figure(), caption, export_files.stem("compare", found))


@_picture_view
def front_picture(request: HttpRequest) -> _Picture:
    found = _parse(request, {})
    figure, shown = front_page.chart()
    subtitle = _("Nothing is published yet.")
    if figure:
        subtitle = _("In ct/kWh, without network charges, taxes and the supplier's margin")
    has_official = any(
        index.is_cegh and entry.basis == Basis.OFFICIAL
        for index, entries in shown.items()
        for entry in entries
    )
    notes = _source(request, reverse("overview"), found, list(shown), has_official)
    title = _("Wholesale price of gas in Austria")
    caption = picture.Caption(title, subtitle, notes, _demo_warning())
    return _Picture(figure, caption, "gas-price-austria")


def _euro_note() -> str:
    return _("Indices published in per cent are turned into EUR/MWh by their reference price.")


def _demo_warning() -> str:
    return _("Demo: all figures on this site are made up.") if settings.CEGH_DEMO else ""


def _source(
    request: HttpRequest,
    page: str,
    found: Mapping[str, Any],
    indices: Sequence[AnyIndex],
    has_official: bool,
) -> list[str]:
    identity, now = Identity.current(), timezone.now()
    notes = captions.credits(indices) if len(indices) > 1 else list(map(credit, indices))
    if has_official:
        notes.append(
            _("Includes CEGH's official values, given for information and not for commercial use.")
        )
    origin = [identity.notice]
    if not all(index.is_imported for index in indices):
        origin.insert(0, _("Its own calculation, unless marked official."))
    on = day(vienna.day_of(now))
    if "as_of" in found and found["as_of"] <= now:
        on = formats.date_format(found["as_of"].astimezone(vienna.ZONE), "DATETIME_FORMAT")
    address = urlsplit(context.absolute(request, page))
    source = _("Source: %(publisher)s, gas price indices for Austria, %(address)s. As of %(on)s.")
    source %= {
        "publisher": identity.name or identity.site_title,
        "address": f"{address.netloc}{address.path}".rstrip("/"),
        "on": on,
    }
    return [*notes, source, " ".join(origin)]

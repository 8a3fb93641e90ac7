"""The forecast of a futures index, as a page and as a file."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.http import urlencode
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.cache import never_cache

from indices.charts import plots
from indices.charts.series import Point
from indices.exports import export_files
from indices.fields import NumberField, between
from indices.http import queries, request_queue, shortcuts
from indices.http.context import INPUTS_ARE_CLOSED, shows_inputs
from indices.ledger import drafts, history
from indices.ledger.history import Entry, History
from indices.ledger.rulebook import Rulebook
from indices.methodology import AnyIndex
from indices.projections import changes, forecast
from indices.projections.band import Band
from indices.templatetags.figures import day, period_name, signed, unit_name
from indices.web import downloads
from marketdata import vienna
from marketdata.decimals import plain
from marketdata.snapshot import Snapshot

_USUAL_SHIFTS = tuple(map(Decimal, (-20, -10, 10, 20)))
_COLUMNS = (
    *("index", "period", "period_start", "period_end", "estimate", "unit", "status"),
    *("days_fixed", "days_total", "prices_on", "due_at", "band_low", "band_high"),
    *("shift_percent", "shifted_estimate", "obstacle"),
)


class _ShiftForm(forms.Form):
    shift = NumberField(
        between("-99", "1000"),
        label=gettext_lazy("Gas up or down by (%)"),
        required=False,
        # A phone's keypad for decimals has no minus sign.
        widget=forms.TextInput(attrs={"autocomplete": "off", "placeholder": "-15"}),
    )


def _futures_index(slug: str) -> AnyIndex:
    index = shortcuts.index_or_404(slug)
    if not index.has_estimate:
        raise Http404(f"{index.name} has no forecast.")
    return index


@shortcuts.page
def forecast_page(request: HttpRequest, slug: str) -> HttpResponse:
    index = _futures_index(slug)
    context: dict[str, Any] = {"layout": "pages/forecast.html", "index": index}
    if not shows_inputs(request):
        return render(request, "pages/forecast.html", context, status=403)
    found = shortcuts.query(request, {"shift": str, "period": str.upper})
    form = _ShiftForm(request.GET, label_suffix="")
    shift = form.cleaned_data["shift"] if form.is_valid() else None
    rulebook = Rulebook(index, Snapshot())
    with request_queue.turn(request):
        coming = forecast.coming(rulebook, timezone.now(), shift)
        if coming:
            # A link to a period that has been published since leads to the next one.
            asked = [each for each in coming if str(each.period) == found.get("period")]
            chosen = asked[0] if asked else coming[0]
            context |= _of_one(rulebook, history.histories()[index.slug], chosen, shift)
    context |= {
        "coming": coming,
        "found": found,
        "form": form,
        "shift": shift,
        "usual_shifts": _USUAL_SHIFTS,
        "file_query": "" if shift is None else urlencode({"shift": plain(shift)}),
    }
    return render(request, index.template_name, context, status=400 if form.errors else 200)


def _of_one(
    rulebook: Rulebook, past: History, chosen: forecast.Coming, shift: Decimal | None
) -> dict[str, Any]:
    if chosen.result is None:
        return {"chosen": chosen}
    parameters = rulebook.methodology(chosen.period).parameters
    # In the shape of a version, so that it is shown and compared as one. It is never stored.
    entry = Entry(
        index=rulebook.index,
        period=chosen.period,
        start=chosen.period.start,
        sequence=0,
        number=1,
        value=chosen.result.value,
        basis=chosen.result.basis,
        published_at=chosen.due_at,
        reason="",
        parameters_json=drafts.canonical(parameters.to_json()),
    )
    band, path = forecast.band_of(rulebook, past, chosen), forecast.path(rulebook, chosen)
    return {
        "chosen": chosen,
        "entry": entry,
        "version": entry,
        "working": chosen.result.working,
        "used": parameters,
        "is_estimate": not chosen.is_complete,
        "change": changes.against_previous(past, entry),
        "band": band,
        "path": path,
        "figure": _figure(rulebook.index, chosen, path, band, shift),
        "contract_prices": forecast.contract_prices(rulebook, chosen),
    }


def _figure(
    index: AnyIndex,
    chosen: forecast.Coming,
    path: Sequence[tuple[date, Decimal | None]],
    band: Band | None,
    shift: Decimal | None,
) -> plots.Figure:
    unit, last_day = unit_name(index.unit), chosen.days[-1]
    # An estimate holds until the next Exchange Day's prices come.
    ends = [following - vienna.DAY for following, _value in path[1:]] + [path[-1][0]]
    points = [
        Point(on, end, value, label=_("prices of %(day)s") % {"day": day(on)})
        for (on, value), end in zip(path, ends, strict=True)
        if value is not None
    ]
    traces = [plots.steps(points, _("Estimate"), unit, index.colour)]

    def ahead(value: Decimal, name: str, colour: str, **style: Any) -> plots.Figure:
        point = Point(path[-1][0] + vienna.DAY, last_day, value)
        return plots.steps([point], name, unit, colour, **style)

    if band and band.low is not None and band.high is not None:
        traces += [
            ahead(band.high, _("Band, upper end"), plots.MARK_COLOUR, dash="dot"),
            ahead(band.low, _("Band, lower end"), plots.MARK_COLOUR, dash="dot"),
        ]
    if chosen.value is not None and not chosen.is_complete:
        traces.append(ahead(chosen.value, _("If prices stay"), index.colour, dash="dot"))
        if chosen.shifted is not None:
            name = f"{_('Gas')} {signed(shift)} %"
            traces.append(ahead(chosen.shifted, name, index.colour, dash="dash"))
    title = _("Estimate of %(name)s for %(period)s: not a published value")
    return plots.figure(
        traces,
        title=title % {"name": index.name, "period": period_name(chosen.period)},
        stem=f"{index.slug}-{chosen.period}-estimate",
        yaxis=plots.axis(unit),
        shapes=[plots.band(chosen.days[0], last_day, _("Window"))],
    )


@never_cache
@downloads.download
def forecast_file(request: HttpRequest, slug: str) -> HttpResponse:
    index = _futures_index(slug)
    found = queries.parse(request.GET, downloads.DIALECT | {"shift": _shift})
    if not shows_inputs(request):
        return downloads.plain_text(INPUTS_ARE_CLOSED, 403)
    rulebook, past = Rulebook(index, Snapshot()), history.histories()[index.slug]
    with request_queue.turn(request):
        coming = forecast.coming(rulebook, timezone.now(), found.get("shift"))
        rows = [_row(rulebook, past, each, found.get("shift")) for each in coming]
    content = export_files.table_csv([_COLUMNS, *rows], for_excel=found.get("dialect") == "excel")
    stem = f"{index.slug}-forecast-{vienna.day_of(timezone.now())}-not-published-values"
    return downloads.attach(HttpResponse(content, downloads.CSV), stem, "csv")


def _shift(text: str) -> Decimal | None:
    form = _ShiftForm({"shift": text})
    if not form.is_valid():
        raise ValueError("must be a percentage between -99 and 1000")
    shift: Decimal | None = form.cleaned_data["shift"]
    return shift


def _row(
    rulebook: Rulebook, past: History, each: forecast.Coming, shift: Decimal | None
) -> list[object]:
    index, period = rulebook.index, each.period
    band = forecast.band_of(rulebook, past, each) or Band(0)
    status = "complete, not published" if each.is_complete else "estimate, not published"
    return [
        *(index.slug, str(period), period.start, period.end, each.value, index.unit, status),
        *(each.days_fixed, len(each.days), each.prices_on, each.due_at, band.low, band.high),
        *(shift, each.shifted, each.obstacle),
    ]

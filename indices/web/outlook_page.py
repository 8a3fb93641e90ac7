from typing import Any

import plotly.graph_objects as go
from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from indices.charts import plots
from indices.fields import NumberField, between
from indices.http import context, shortcuts
from indices.ledger import history
from indices.ledger.rulebook import Rulebook
from indices.methodology import ETS2_FQ22, FQ22
from indices.projections import outlook
from indices.templatetags.figures import figure, period_name
from marketdata import vienna
from marketdata.decimals import plain
from marketdata.snapshot import Snapshot


class ScenarioForm(forms.Form):
    carbon_price = NumberField(
        between("0", "2000"), label=gettext_lazy("Carbon price (EUR/t CO₂)"), required=False
    )
    factor = NumberField(
        between("0.01", "0.5"), label=gettext_lazy("Emission factor (t CO₂/MWh)"), required=False
    )
    start_year = forms.IntegerField(
        label=gettext_lazy("ETS2 starts in"), min_value=2026, max_value=2050, required=False
    )


@shortcuts.page
def outlook_page(request: HttpRequest) -> HttpResponse:
    shortcuts.query(request, dict.fromkeys(ScenarioForm.base_fields, str))
    form, snapshot, now = ScenarioForm(request.GET, label_suffix=""), Snapshot(), timezone.now()
    today, may_see = vienna.day_of(now), context.shows_inputs(request)
    found = None
    if form.is_valid():
        scenario = outlook.Scenario(**form.cleaned_data)
        found = outlook.at_latest_prices(snapshot, scenario, now) if may_see else None
        if not found and (published := history.histories()[FQ22.slug].current):
            found = outlook.from_published(snapshot, scenario, published[-1], now)
    factor = snapshot.factor(today)
    start = Rulebook(ETS2_FQ22, snapshot).methodologies[-1].parameters.ets2_start
    form["carbon_price"].help_text = (
        _("Empty: the latest ETS2 futures prices.")
        if found and found.prices_on
        else _("Enter the price that you expect, such as 60.")
    )
    form["factor"].help_text = (
        _("Empty: the published %(factor)s.") % {"factor": figure(plain(factor.t_co2_per_mwh))}
        if factor
        else _("None has been entered here yet. Natural gas has about 0.18.")
    )
    form["start_year"].help_text = _("Empty: %(year)s.") % {"year": start.year}
    priced = [quarter for quarter in found.quarters if quarter.total is not None] if found else []
    page: dict[str, Any] = {
        "form": form,
        "outlook": found,
        "is_stale": may_see and found and found.published,
        "fullest": max(priced, key=lambda quarter: quarter.quarters_with_carbon, default=None),
        "figure": priced and _figure(priced),
    }
    return render(request, "pages/outlook.html", page, status=400 if form.errors else 200)


def _figure(quarters: list[outlook.Quarter]) -> plots.Figure:
    parts = [
        (_("Gas (FQ 22)"), FQ22.colour, "", [quarter.gas for quarter in quarters]),
        (_("Carbon"), ETS2_FQ22.colour, "/", [quarter.carbon for quarter in quarters]),
    ]
    traces = [
        go.Bar(
            name=name,
            x=[period_name(quarter.period) for quarter in quarters],
            y=[float(value or 0) for value in values],
            marker={
                "color": colour,
                "pattern": {"shape": pattern, "fillmode": "overlay", "solidity": 0.1},
            },
            hovertemplate="%{y:,.3f}",
        ).to_plotly_json()
        for name, colour, pattern, values in parts
    ]
    return plots.figure(
        traces,
        title=_("Outlook for ETS2 FQ 22: not published values"),
        stem="outlook",
        barmode="stack",
        bargap=0.4,
        xaxis_type="category",
        yaxis=plots.axis(ETS2_FQ22.unit),
    )

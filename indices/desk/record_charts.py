"""Charts of stored data: a contract over time, and a day's trades against the window."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime, time
from html import escape

from django.utils import formats
from django.utils.translation import gettext as _

from indices.ledger.rulebook import Rulebook
from indices.methodology import CEGHIX
from indices.methodology.base import EUR_PER_MWH
from indices.methodology.ceghix import counted_trades
from indices.presentation import charts
from indices.templatetags.figures import figure
from marketdata import contracts, facts, vienna
from marketdata.snapshot import Snapshot

HELD_COLOUR = "#c98a00"
CANCELLED_COLOUR = "#d1453b"


def _marks(
    name: str, points: Sequence[tuple[str, float, str]], symbol: str, colour: str, unit: str
) -> charts.Figure:
    x, y, notes = map(list, zip(*points, strict=True))
    return {
        "type": "scatter",
        "mode": "markers",
        "name": name,
        "x": x,
        "y": y,
        "customdata": notes,
        "marker": {"symbol": symbol, "color": colour, "size": 8 if len(points) < 150 else 5},
        "hovertemplate": f"<b>%{{y:,.3f}} {unit}</b><br>%{{x}}<br>%{{customdata}}<extra></extra>",
    }


def _volume(fact: facts.Settlement | facts.Trade) -> str:
    return "" if fact.volume is None else f"{figure(fact.volume.normalize())} MWh"


def contract_over_time(contract: str, prices: Sequence[facts.Settlement]) -> charts.Figure | None:
    unit = "EUR/t" if contracts.is_ets2(contract) else EUR_PER_MWH
    points = defaultdict(list)
    for each in prices:
        if each.price is not None:
            points[bool(each.held)] += [(str(each.trading_day), float(each.price), _volume(each))]
    traces = []
    if good := points[False]:
        traces += [_marks(contract, good, "circle", CEGHIX.colour, unit) | {"mode": "lines+markers"}]
    if held := points[True]:
        traces += [_marks(_("held as suspect"), held, "diamond", HELD_COLOUR, unit)]
    if not traces:
        return None
    title = _("Settlement prices of %(contract)s") % {"contract": contract}
    return charts.figure(traces, title=title, stem=contract, yaxis=charts.axis(unit))


def trades_of_a_day(day: date, trades: Sequence[facts.Trade]) -> charts.Figure | None:
    rulebook = Rulebook(CEGHIX, snapshot := Snapshot())
    rules = rulebook.in_force(day).parameters
    deliveries = vienna.days(day + vienna.DAY, rulebook.calendar.next_open(day))
    # From all of the day's trades, not the listed ones: a weekend trade displaces day trades.
    counted = {
        trade
        for delivery in (deliveries if rulebook.calendar.is_open(day) else ())
        for trade in counted_trades(snapshot.trades(day, delivery), day, delivery, rules)
    }
    styles = [
        (_("cancelled"), "x", CANCELLED_COLOUR, lambda trade: trade.cancelled),
        (_("held as suspect"), "diamond", HELD_COLOUR, lambda trade: trade.held),
        (_("counts for CEGHIX"), "circle", CEGHIX.colour, counted.__contains__),
        (_("does not count"), "circle-open", charts.MARK_COLOUR, lambda trade: True),
    ]
    points = defaultdict(list)
    for trade in trades:
        if trade.traded_at and trade.price is not None:
            style = next(each[:3] for each in styles if each[3](trade))
            # Plotly reads some HTML in its labels, and an id is anybody's text.
            note = f"{trade.product} {escape(trade.trade_id, quote=False)}, {_volume(trade)}"
            points[style] += [(_on_the_clock(trade.traded_at), float(trade.price), note)]
    if not points:
        return None
    traces = [
        _marks(name, points[name, symbol, colour], symbol, colour, EUR_PER_MWH)
        for name, symbol, colour, _applies in styles
        if (name, symbol, colour) in points
    ]
    return charts.figure(
        traces,
        title=_("Trades of %(day)s") % {"day": formats.date_format(day)},
        stem=f"trades-{day}",
        yaxis=charts.axis(EUR_PER_MWH),
        hovermode="closest",
        hoverdistance=20,
        showlegend=True,
        xaxis_tickformat="%H:%M",
        xaxis_hoverformat="%H:%M:%S",
        xaxis_range=[f"{day} 00:00", f"{day + vienna.DAY} 00:00"],
        shapes=[_window(day, rules.window_start, rules.window_end)],
    )


def _on_the_clock(instant: datetime) -> str:
    return f"{instant.astimezone(vienna.ZONE):%Y-%m-%d %H:%M:%S}"


def _window(day: date, opens: time, closes: time) -> dict[str, object]:
    text = _("Window %(opens)s to %(closes)s") % {
        "opens": f"{opens:%H:%M}",
        "closes": f"{closes:%H:%M}",
    }
    return {
        "type": "rect",
        "layer": "below",
        "yref": "paper",
        "x0": f"{day} {opens}",
        "x1": f"{day} {closes}",
        "y0": 0,
        "y1": 1,
        "fillcolor": CEGHIX.colour,
        "opacity": 0.14,
        "line": {"width": 0},
        "name": text,
        "showlegend": True,
    }

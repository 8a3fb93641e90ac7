"""Charts of stored data: a contract over time, and a day's trades against the window."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, time
from html import escape
from itertools import zip_longest

from django.utils.translation import gettext as _

from indices.ledger.rulebook import Rulebook
from indices.methodology import CEGHIX
from indices.methodology.base import EUR_PER_MWH
from indices.methodology.ceghix import counted_trades
from indices.presentation import charts
from indices.presentation.series import Point
from indices.templatetags import figures
from marketdata import contracts, facts, vienna
from marketdata.calendars import Market
from marketdata.decimals import plain
from marketdata.snapshot import Snapshot

HELD_COLOUR = "#c98a00"
CANCELLED_COLOUR = "#d1453b"
WINDOW_COLOUR = "rgba(47,126,216,0.12)"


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
        "hovertemplate": f"<b>%{{y:,.3f}} {unit}</b><br>%{{customdata}}<extra></extra>",
    }


def _note(name: str, fact: facts.Settlement | facts.Trade) -> str:
    return name if fact.volume is None else f"{name}, {figures.figure(plain(fact.volume))} MWh"


def contract_over_time(contract: str, prices: Sequence[facts.Settlement]) -> charts.Figure | None:
    """A price holds until the next Exchange Day, so a day that is lacking breaks the line."""
    unit = "EUR/t" if contracts.is_ets2(contract) else EUR_PER_MWH
    calendar = Snapshot().calendar(Market.FUTURES)
    good, held = [], []
    for each, following in zip_longest(prices, prices[1:]):
        day = each.trading_day
        until = min(calendar.next_open(day), following.trading_day if following else date.max)
        if each.price is not None and each.held:
            held += [(f"{day} 12:00", float(each.price), _note(figures.day(day), each))]
        elif each.price is not None:
            good += [
                Point(day, until - vienna.DAY, each.price, label=_note(figures.day(day), each))
            ]
    traces = [charts.steps(good, contract, unit, CEGHIX.colour)] if good else []
    if held:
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
            at = f"{trade.traded_at.astimezone(vienna.ZONE):%Y-%m-%d %H:%M:%S}"
            name = f"{at[11:]}, {trade.product} {escape(trade.trade_id, quote=False)}"
            points[style] += [(at, float(trade.price), _note(name, trade))]
    if not points:
        return None
    traces = [
        _marks(name, sorted(points[name, symbol, colour]), symbol, colour, EUR_PER_MWH)
        for name, symbol, colour, _applies in styles
        if (name, symbol, colour) in points
    ]
    figure = charts.figure(
        traces,
        title=_("Trades of %(day)s") % {"day": figures.day(day)},
        stem=f"trades-{day}",
        yaxis=charts.axis(EUR_PER_MWH),
        hovermode="closest",
        hoverdistance=20,
        showlegend=True,
        shapes=[_window(day, rules.window_start, rules.window_end)],
    )
    hours = [f"{hour:02}:00" for hour in range(0, 24, 3)]
    figure["layout"]["xaxis"] |= {"tickvals": [f"{day} {at}" for at in hours], "ticktext": hours}
    return figure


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
        "fillcolor": WINDOW_COLOUR,
        "line": {"width": 0},
        "label": {"text": text, "textposition": "bottom left"},
    }

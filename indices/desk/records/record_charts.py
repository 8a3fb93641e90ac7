"""Charts of stored data: a contract over time, and a day's trades against the window."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, time
from html import escape
from itertools import zip_longest
from typing import NamedTuple

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django_stubs_ext import StrOrPromise

from indices.charts import plots
from indices.charts.series import Point
from indices.ledger.rulebook import Rulebook
from indices.methodology import CEGHIX
from indices.methodology.base import EUR_PER_MWH
from indices.methodology.ceghix import counted_trades
from indices.templatetags import figures
from marketdata import contracts, facts, vienna
from marketdata.calendars import Market
from marketdata.decimals import plain
from marketdata.snapshot import Snapshot

WINDOW_COLOUR = "rgba(47,126,216,0.12)"
# When, the price, and a note.
Mark = tuple[str, float, str]


class Look(NamedTuple):
    name: StrOrPromise
    symbol: str
    colour: str


COUNTED, LEFT_OUT, HELD, CANCELLED = LOOKS = (
    Look(gettext_lazy("counts for CEGHIX"), "circle", CEGHIX.colour),
    Look(gettext_lazy("does not count"), "circle-open", plots.MARK_COLOUR),
    Look(gettext_lazy("held as suspect"), "diamond", "#c98a00"),
    Look(gettext_lazy("cancelled"), "x", "#d1453b"),
)


def _look(trade: facts.Trade, is_counted: bool) -> Look:
    if trade.cancelled or trade.held:
        return CANCELLED if trade.cancelled else HELD
    return COUNTED if is_counted else LEFT_OUT


def _marks(look: Look, points: Sequence[Mark], unit: str) -> plots.Figure:
    x, y, notes = map(list, zip(*sorted(points), strict=True))
    return {
        "type": "scatter",
        "mode": "markers",
        "name": str(look.name),
        "x": x,
        "y": y,
        "customdata": notes,
        "marker": {"symbol": look.symbol, "color": look.colour, "size": 8 if len(x) < 150 else 5},
        "hovertemplate": f"<b>%{{y:,.3f}} {unit}</b><br>%{{customdata}}<extra></extra>",
    }


def _note(name: str, fact: facts.Settlement | facts.Trade) -> str:
    return name if fact.volume is None else f"{name}, {figures.figure(plain(fact.volume))} MWh"


def contract_over_time(contract: str, prices: Sequence[facts.Settlement]) -> plots.Figure | None:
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
    traces = [plots.steps(good, contract, unit, CEGHIX.colour)] if good else []
    if held:
        traces += [_marks(HELD, held, unit)]
    if not traces:
        return None
    title = _("Settlement prices of %(contract)s") % {"contract": contract}
    return plots.figure(traces, title=title, stem=contract, yaxis=plots.axis(unit))


def trades_of_a_day(day: date, trades: Sequence[facts.Trade]) -> plots.Figure | None:
    rulebook = Rulebook(CEGHIX, snapshot := Snapshot())
    rules = rulebook.in_force(day).parameters
    deliveries = vienna.days(day + vienna.DAY, rulebook.calendar.next_open(day))
    # From all of the day's trades, not the listed ones: a weekend trade displaces day trades.
    counted = {
        trade
        for delivery in (deliveries if rulebook.calendar.is_open(day) else ())
        for trade in counted_trades(snapshot.trades(day, delivery), day, delivery, rules)
    }
    points: dict[Look, list[Mark]] = defaultdict(list)
    for trade in trades:
        if trade.traded_at and trade.price is not None:
            at = f"{trade.traded_at.astimezone(vienna.ZONE):%Y-%m-%d %H:%M:%S}"
            # Plotly reads some HTML in its labels, and an id is anybody's text.
            name = f"{at[11:]}, {trade.product} {escape(trade.trade_id, quote=False)}"
            points[_look(trade, trade in counted)] += [(at, float(trade.price), _note(name, trade))]
    if not points:
        return None
    traces = [_marks(look, points[look], EUR_PER_MWH) for look in LOOKS if look in points]
    figure = plots.figure(
        traces,
        title=_("Trades of %(day)s") % {"day": figures.day(day)},
        stem=f"trades-{day}",
        yaxis=plots.axis(EUR_PER_MWH),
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
        "label": {"text": text, "textposition": "top left"},
    }

"""The prices and trades behind a value. Whoever calls this has checked that they may be shown."""

from collections import defaultdict
from datetime import date
from typing import Any

from indices.ledger import drafts
from indices.methodology import workings
from indices.methodology.base import Basis
from indices.methodology.ceghix import TradedWorking, counted_trades
from indices.methodology.futures import FuturesIndex
from indices.models import Calculation
from marketdata import facts
from marketdata.calendars import Calendar, Market
from marketdata.snapshot import Snapshot

COLUMNS = {
    Market.FUTURES: ("trading_day", "contract", "settlement_price", "volume_mwh", "counted"),
    Market.SPOT: (
        *("trade_id", "traded_at", "product", "delivery_start", "delivery_end"),
        *("price", "volume_mwh", "cancelled", "in_house", "counted"),
    ),
}
Row = dict[str, Any]


def rows(stored: Calculation) -> list[Row]:
    read = drafts.facts_read(stored, Snapshot(revision=stored.inputs["revision"]))
    if (market := stored.definition.market) is None:
        return []
    found = _trades(stored, read) if market is Market.SPOT else _prices(stored, read)
    return [dict(zip(COLUMNS[market], row, strict=True)) for row in found]


def _prices(stored: Calculation, read: list[Any]) -> list[tuple[Any, ...]]:
    index, days, left_out = stored.definition, [], set()
    if isinstance(index, FuturesIndex) and stored.basis == Basis.CALCULATED:
        noted = {
            date.fromisoformat(day): is_open for day, is_open in stored.inputs["calendar"].items()
        }
        parameters = drafts.recorded_parameters(stored)
        days = index.counted_days(stored.period, parameters, Calendar(None, noted), stored.working)
        left_out = index.prices_left_out(stored.working)
    prices = sorted(row[:4] for row in read if isinstance(row, facts.Settlement))
    return [(*row, row[0] in days and row[:2] not in left_out) for row in prices]


def _trades(stored: Calculation, read: list[Any]) -> list[tuple[Any, ...]]:
    trades = [row for row in read if isinstance(row, facts.Trade)]
    counted = set()
    if working := workings.read(TradedWorking, stored.working):
        trading_day = date.fromisoformat(working["trading_day"])
        parameters = drafts.recorded_parameters(stored)
        counted = set(counted_trades(trades, trading_day, stored.period_start, parameters))
    return [
        (
            *(trade.trade_id, trade.traded_at, trade.product, trade.delivery_start),
            *(trade.delivery_end, trade.price, trade.volume),
            *(bool(trade.cancelled), bool(trade.in_house), trade in counted),
        )
        for trade in sorted(trades, key=lambda trade: (trade.traded_at, trade.trade_id))
    ]


def for_page(stored: Calculation) -> dict[str, Any]:
    found = rows(stored)
    if stored.definition.market is Market.SPOT or not found:
        return {"trades": found}
    contracts = sorted({row["contract"] for row in found})
    by_day: dict[date, dict[str, Row]] = defaultdict(dict)
    for row in found:
        by_day[row["trading_day"]][row["contract"]] = row
    return {
        "contracts": contracts,
        "days": [
            (
                day,
                [prices.get(name) for name in contracts],
                any(p["counted"] for p in prices.values()),
            )
            for day, prices in by_day.items()
        ],
    }

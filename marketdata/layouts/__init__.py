"""Rows to facts. A new layout is one module, and one entry below."""

from marketdata.layouts import (
    cegh_day_ahead,
    eex_end_of_day,
    eex_futures,
    eex_spot,
    factors,
    official,
    settlements,
    trades,
)

LAYOUTS = (
    settlements.LAYOUT,
    trades.LAYOUT,
    official.OWN,
    factors.LAYOUT,
    cegh_day_ahead.LAYOUT,
    eex_spot.LAYOUT,
    eex_futures.PRICES,
    eex_futures.VOLUMES,
    eex_end_of_day.LAYOUT,
    official.DOWNLOAD,
    official.BARE,
)

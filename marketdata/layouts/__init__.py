"""Rows to facts. A new layout is one module, and one entry below."""

from marketdata.layouts import (
    cegh_day_ahead,
    eex_end_of_day,
    eex_futures,
    eex_spot,
    factors,
    official,
    settlements,
    statistik_austria,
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
    statistik_austria.LAYOUT,
    official.DOWNLOAD,
    official.BARE,
)

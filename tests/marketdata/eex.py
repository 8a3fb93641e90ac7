"""Rows as EEX's OpenAPI files describe them."""

from datetime import timedelta

from tests.market import day


def spot(trade_id, price, volume=240, *, on="2026-07-14", time="15:00:00.000", days=1, **other):
    start = day(on) + timedelta(1)
    return {
        "TrdDate": on,
        "Cmdty": "NATGAS",
        "Area": "CEGHVTP",
        "ShortCode": "CEGHVTPDA" if days == 1 else "CEGHVTPWE",
        "DeliveryDay": str(start),
        "UOM": "MW",
        "Currency": "EUR",
        "Tm": f"{on}T{time}Z",
        "UpdtAct": "New",
        "TrdID": trade_id,
        "TrdVersion": "1",
        "FromBrokenSpread": False,
        "Px": price,
        "Sz": volume / 24 / days,
        "TrdVol": float(volume),
        "Start": f"{start}T04:00:00Z",
        "End": f"{start + timedelta(days)}T04:00:00Z",
    } | other


def _future(on, code, maturity):
    return {"TrdDate": on, "Cmdty": "NATGAS", "ShortCode": code, "Maturity": maturity}


def settlement(price, *, on="2026-07-14", code="G8BM", maturity=202608, **other):
    sent = {"Px": price, "Currency": "EUR", "UpdtAct": "New", "Tm": f"{on}T16:30:00Z"}
    return _future(on, code, maturity) | sent | other


def statistic(volume, *, on="2026-07-14", code="G8BM", maturity=202608):
    return _future(on, code, maturity) | {"LastPx": 1.5, "TotTrdSz": 1.0, "TotTrdVol": volume}

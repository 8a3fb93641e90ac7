"""How much trading lay behind each value, and which values rest on little."""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

from indices.ledger import drafts
from indices.methodology import workings
from indices.methodology.base import Basis
from indices.methodology.ceghix import TradedWorking
from indices.models import Version
from marketdata import contracts, facts
from marketdata.decimals import total
from marketdata.snapshot import Archive, Snapshot

FEWEST_TRADES = 3
# Of the median volume among the values that are looked at.
_THIN_SHARE = Decimal("0.25")


@dataclass(frozen=True)
class Volume:
    version: Version
    # None where no source stated a volume.
    mwh: Decimal | None
    # A spot value has trades. A futures value has prices, some from days without trades.
    trades: int | None = None
    prices: int | None = None
    idle_prices: int | None = None
    is_thin: bool = False


def behind(versions: Sequence[Version], archive: Archive) -> list[Volume]:
    """For those of one index's versions that were made from market data."""
    found = [volume for version in versions if (volume := _volume(version, archive))]
    usual = median(found) or Decimal(0)
    return [replace(each, is_thin=_is_thin(each, usual)) for each in found]


def median(volumes: Sequence[Volume]) -> Decimal | None:
    known = [each.mwh for each in volumes if each.mwh is not None]
    return statistics.median(known) if known else None


def _is_thin(volume: Volume, usual: Decimal) -> bool:
    if volume.trades is not None and volume.trades < FEWEST_TRADES:
        return True
    if volume.prices and 2 * (volume.idle_prices or 0) > volume.prices:
        return True
    return volume.mwh is not None and volume.mwh < usual * _THIN_SHARE


def _volume(version: Version, archive: Archive) -> Volume | None:
    if version.basis == Basis.FALLBACK:
        return Volume(version, Decimal(0), trades=0)
    if version.basis != Basis.CALCULATED:
        return None
    if traded := workings.read(TradedWorking, version.working):
        return Volume(version, Decimal(traded["volume"]), trades=traded["trades"])
    calendar = drafts.recorded_calendar(version)
    read = drafts.facts_read(version, Snapshot(archive, revision=version.inputs["revision"]))
    # Allowances are counted in tonnes, so their volume does not add to that of gas.
    volumes = [
        fact.volume
        for fact in read
        if isinstance(fact, facts.Settlement)
        and calendar.is_open(fact.trading_day)
        and not contracts.is_ets2(fact.contract)
    ]
    known = [volume for volume in volumes if volume is not None]
    mwh = total(known) if known else None
    return Volume(version, mwh, prices=len(volumes), idle_prices=known.count(Decimal(0)))

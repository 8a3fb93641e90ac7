"""How a value compares with earlier ones, and why it moved."""

import copy
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from typing import Any, NamedTuple, cast

from indices.ledger import drafts, means
from indices.ledger.history import Entry, History, Row, Selection
from indices.methodology import workings
from indices.methodology.base import Basis, Inputs, Missing
from indices.methodology.fq22 import FourQuartersWorking
from indices.methodology.futures import FuturesIndex
from indices.models import Version
from marketdata.decimals import rounded
from marketdata.periods import Period
from marketdata.snapshot import Snapshot


class Comparison(NamedTuple):
    """A value set against an earlier one."""

    earlier: Row
    change: Decimal
    # None against zero.
    percent: Decimal | None


class Parts(NamedTuple):
    """They add up to the change against the period before."""

    roll: Decimal
    carbon: Decimal
    market: Decimal


class Obstacle(StrEnum):
    """Why a change cannot be split into its parts."""

    NOT_FUTURES = "not_futures"
    NO_PREVIOUS = "no_previous"
    ADOPTED = "adopted"
    OTHER_PARAMETERS = "other_parameters"
    MISSING_PRICE = "missing_price"


@dataclass(frozen=True)
class Change:
    previous: Comparison | None
    year_before: Comparison | None
    parts: Parts | None = None
    obstacle: Obstacle | None = None

    def as_json(self) -> dict[str, Decimal | None]:
        parts = self.parts._asdict() if self.parts else dict.fromkeys(Parts._fields)
        return {
            "previous": self.previous.change if self.previous else None,
            "year_before": self.year_before.change if self.year_before else None,
            **parts,
        }


def a_year_before(day: date) -> date:
    """The same date, or 28 February for the 29th."""
    if (day.month, day.day) == (2, 29):
        return date(day.year - 1, 2, 28)
    return day.replace(year=day.year - 1)


def percent_change(value: Decimal, earlier: Decimal, places: int = 1) -> Decimal | None:
    if not earlier:
        return None
    return rounded(Fraction(value - earlier) * 100 / Fraction(abs(earlier)), places)


def compare(row: Row | None, earlier: Row | None) -> Comparison | None:
    if row is None or row.value is None or earlier is None or earlier.value is None:
        return None
    return Comparison(earlier, row.value - earlier.value, percent_change(row.value, earlier.value))


def against_previous(
    history: History, entry: Entry, as_of: datetime | None = None
) -> Comparison | None:
    return compare(entry, _published(history, entry.period - 1, as_of))


def against_year_before(
    history: History, entry: Entry, as_of: datetime | None = None
) -> Comparison | None:
    period = history.index.frequency.containing(a_year_before(entry.start))
    return compare(entry, _published(history, period, as_of))


def _published(history: History, period: Period, as_of: datetime | None) -> Entry | None:
    found = history.select(Selection(period.start, period.start, as_of))
    return found[0] if found else None


def of_version(history: History, version: Version, as_of: datetime | None = None) -> Change:
    versions = history.versions(version.period)
    entry = versions[version.number - 1]
    as_of = _while_current(versions, entry, as_of)
    previous = against_previous(history, entry, as_of)
    year_before = against_year_before(history, entry, as_of)
    split = _split(version, previous)
    if isinstance(split, Obstacle):
        return Change(previous, year_before, obstacle=split)
    return Change(previous, year_before, split)


def of_mean(history: History, mean: means.Mean, as_of: datetime | None = None) -> Change:
    as_of = _while_current(means.versions_of(history, mean.period), mean, as_of)
    versions = means.versions(history, mean.period.kind)

    def against(span: means.Span | None) -> Comparison | None:
        found = Selection(span.start, span.start, as_of).among(versions) if span else []
        return compare(mean, found[0] if found else None)

    previous, year_before = against(mean.period - 1), against(mean.period.a_year_before())
    return Change(previous, year_before, obstacle=Obstacle.NOT_FUTURES)


def _while_current(
    versions: list[Entry] | list[means.Mean], row: Row, as_of: datetime | None
) -> datetime | None:
    """A superseded version is compared with what was published beside it.

    Say that July and August were corrected together. The old August is then set against the old
    July, since nobody ever saw it beside the new one.
    """
    later = [each.published_at for each in versions if each.number > row.number]
    if not later:
        return as_of
    last_instant = max(row.published_at, later[0] - datetime.resolution)
    return min(as_of, last_instant) if as_of else last_instant


def _split(version: Version, previous: Comparison | None) -> Parts | Obstacle:
    index = version.definition
    if not isinstance(index, FuturesIndex):
        return Obstacle.NOT_FUTURES
    if previous is None:
        return Obstacle.NO_PREVIOUS
    earlier = Version.objects.get(sequence=previous.earlier.sequence)
    if Basis.OFFICIAL in (version.basis, earlier.basis):
        return Obstacle.ADOPTED
    parameters = drafts.recorded_parameters(version)
    if _rules(version) != _rules(earlier):
        return Obstacle.OTHER_PARAMETERS

    snapshot = Snapshot(revision=version.inputs["revision"])
    outcome = _on_window(index, index.window(earlier.period, parameters)).calculate(
        version.period,
        index.without_carbon(parameters),
        snapshot.calendar(index.market),
        cast("Inputs", snapshot),
    )
    if isinstance(outcome, Missing):
        return Obstacle.MISSING_PRICE
    roll = outcome.value - _gas_value(earlier)
    carbon = previous.change - (_gas_value(version) - _gas_value(earlier))
    return Parts(roll, carbon, market=previous.change - roll - carbon)


def _rules(version: Version) -> dict[str, Any]:
    """Its parameters, but for the index's last period, which moves no value."""
    parameters = drafts.recorded_parameters(version)
    return {name: each for name, each in vars(parameters).items() if name != "last_period"}


def _on_window(index: FuturesIndex[Any], window: tuple[date, date]) -> FuturesIndex[Any]:
    """The same index, with each period's own contracts and weights, reading other days."""
    moved = copy.copy(index)
    moved.window = lambda period, parameters: window  # type: ignore[method-assign]
    return moved


def _gas_value(version: Version) -> Decimal:
    """The value without carbon."""
    if working := workings.read(FourQuartersWorking, version.working):
        return Decimal(working["gas_value"])
    assert version.shown_value is not None, "A withdrawn value has no change."
    return version.shown_value

"""The corrected values behind a result, so that a saved link never changes without a word."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import NamedTuple

from indices.ledger.history import Entry, History, Selection
from indices.tariffs.bill import Reckoning
from indices.tariffs.clause import Step
from indices.tariffs.comparison import Reading, versions_behind
from indices.tariffs.contract import Contract
from indices.tariffs.index_values import IndexValues
from marketdata.periods import Period


class Correction(NamedTuple):
    old: Entry
    # It has no value if it withdrew the old one.
    new: Entry

    @property
    def just_before(self) -> datetime:
        return self.new.published_at - datetime.resolution


class Caveats(NamedTuple):
    # The latest comes first.
    corrections: list[Correction]
    # Values that their source may still revise.
    provisional: list[Entry]


def behind_result(contract: Contract, reckoning: Reckoning, values: IndexValues) -> Caveats:
    """For a bill, only those that can move its amount."""
    steps, check = reckoning.steps, reckoning.check
    if check and (contract.clause.threshold or contract.clause.chain):
        steps = [step for step in steps if step.applies.start <= check.bill.last]
    elif check:
        steps = check.steps
    return behind_steps(contract, steps, values)


def behind_steps(contract: Contract, steps: Sequence[Step], values: IndexValues) -> Caveats:
    used = _versions_used(contract, steps, values)
    corrections = [
        Correction(*values[entry.index.slug].versions(entry.period)[-2:])
        for entry in used
        if entry.number > 1
    ]
    corrections.sort(key=lambda each: each.new.sequence, reverse=True)
    provisional = [each for each in used if each.period in values[each.index.slug].provisional]
    return Caveats(corrections, provisional)


def _versions_used(contract: Contract, steps: Sequence[Step], values: IndexValues) -> list[Entry]:
    readings: list[Reading | None] = [*contract.base_readings]
    gaps = [gap for step in steps for gap in step.gaps]
    for step in steps:
        readings += step.readings
        if indexation := contract.clause.indexation:
            for day in (step.applies.start, step.applies.end):
                readings += map(indexation.readings.at, contract.clause.standing_charge_months(day))
                gaps += contract.clause.standing_charge_gaps(day)
    # Many steps share one reading, and a mean of daily values is costly to unpack.
    distinct = {id(each): each for each in readings if each}.values()
    used = [entry for reading in distinct for entry in versions_behind(reading)]
    for gap in dict.fromkeys(gaps):
        used += _withdrawals(values[gap.of.slug], gap.period)
    return list({(each.index.slug, each.start): each for each in used}.values())


def _withdrawals(history: History, period: Period) -> Iterable[Entry]:
    """A month may lack its value because its quarter, or one of its days, was withdrawn."""
    first = history.index.frequency.containing(period.start).start
    versions = history.select(Selection(first, period.end, all_versions=True))
    latest = {entry.start: entry for entry in versions}
    return [entry for entry in latest.values() if entry.value is None]

"""The history that a draft, or an index with other parameters, would have. Nothing is stored."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import dropwhile
from typing import Any, NamedTuple, cast

from django.utils.translation import gettext as _

from indices.ledger import history
from indices.ledger.rulebook import Rulebook
from indices.methodology import AnyIndex
from indices.methodology.base import EUR_PER_MWH, Basis, Inputs, Lack, Missing, Outcome
from indices.projections.yardstick import Yardstick, in_euros
from indices.publishing import reach, wording
from indices.templatetags.figures import unit_name
from marketdata import facts, models
from marketdata.decimals import rounded, total
from marketdata.errors import Refusal
from marketdata.periods import Period
from marketdata.snapshot import Snapshot
from marketdata.storage import bulk

COLUMNS = ("period", "value", "against", "difference", "missing")


class Line(NamedTuple):
    period: Period
    value: Decimal | None
    against: Decimal | None
    # What the calculation lacks, in words.
    missing: str

    @property
    def difference(self) -> Decimal | None:
        return None if self.value is None or self.against is None else self.value - self.against


@dataclass(frozen=True)
class Backtest:
    index: AnyIndex
    yardstick: Yardstick | None
    # Of every figure in the lines.
    unit: str
    lines: list[Line]
    # The contracts that it would read, and of which no price at all is stored.
    unpriced: list[str]

    @cached_property
    def calculated(self) -> list[Line]:
        return [line for line in self.lines if line.value is not None]

    @cached_property
    def incomplete(self) -> list[Line]:
        return [line for line in self.lines if line.value is None]

    @cached_property
    def compared(self) -> list[Line]:
        return [line for line in self.lines if line.difference is not None]

    @property
    def mean_difference(self) -> Decimal | None:
        """With its sign, so that it says which of the two is higher."""
        return self._mean(line.difference or Decimal(0) for line in self.compared)

    @property
    def mean_distance(self) -> Decimal | None:
        """Without the sign, so that differences cannot cancel out."""
        return self._mean(abs(line.difference or Decimal(0)) for line in self.compared)

    @property
    def largest(self) -> Line | None:
        return max(self.compared, key=lambda line: abs(line.difference or Decimal(0)), default=None)

    def table(self) -> Iterator[tuple[object, ...]]:
        yield COLUMNS
        for line in self.lines:
            yield str(line.period), line.value, line.against, line.difference, line.missing

    def _mean(self, numbers: Iterable[Decimal]) -> Decimal | None:
        return rounded(Fraction(total(numbers)) / len(self.compared)) if self.compared else None


def draft_rules(index: AnyIndex, snapshot: Snapshot) -> Rulebook:
    """A draft by itself, even if an index with its slug has methodology versions."""
    return Rulebook(index, snapshot, index.methodologies)


def changed_rules(index: AnyIndex, snapshot: Snapshot, change: Callable[[Any], Any]) -> Rulebook:
    """An index in force, with `change` made to the parameters of each of its versions."""
    versions = Rulebook(index, snapshot).methodologies
    changed = [replace(each, parameters=change(each.parameters)) for each in versions]
    return Rulebook(index, snapshot, changed)


def run(rulebook: Rulebook, now: datetime, yardstick: Yardstick | None = None) -> Backtest:
    """From the first period with any input to the last that is due. Official values never
    stand in, since they would then agree with themselves.
    """
    index = rulebook.index
    unit = _common_unit(index, yardstick.index) if yardstick else index.unit
    lines: list[Line] = []
    lacking: dict[str, None] = {}
    with bulk.without_garbage_collection():
        for period, outcome in _from_first_input(rulebook, now):
            against = yardstick.value_for(period, unit) if yardstick else None
            if isinstance(outcome, Missing):
                lines.append(Line(period, None, against, wording.describe_needs(outcome.needs)))
                lacking |= {n.contract: None for n in outcome.needs if n.lack is Lack.PRICE}
            elif unit == index.unit:
                lines.append(Line(period, outcome.value, against, ""))
            else:
                value = in_euros(outcome.value, rulebook.methodology(period).parameters)
                lines.append(Line(period, value, against, ""))
    return Backtest(index, yardstick, unit, lines, without_prices(lacking))


def without_prices(contracts: Iterable[str]) -> list[str]:
    """Those of the contracts for which no settlement price has ever been stored."""
    names = list(contracts)
    stored = models.Settlement.objects.filter(
        contract__in=names, price__isnull=False, batch__revision__isnull=False
    )
    priced = set(stored.values_list("contract", flat=True).distinct())
    return [name for name in names if name not in priced]


def are_comparable(index: AnyIndex, other: AnyIndex) -> bool:
    return index.unit == other.unit or (index.has_euro_value and other.has_euro_value)


def _common_unit(index: AnyIndex, other: AnyIndex) -> str:
    if are_comparable(index, other):
        return index.unit if index.unit == other.unit else EUR_PER_MWH
    raise Refusal(
        _("Values in %(unit)s cannot be compared with %(other)s, which is in %(other_unit)s.")
        % {"unit": unit_name(index.unit), "other": other.name, "other_unit": unit_name(other.unit)}
    )


def _from_first_input(rulebook: Rulebook, now: datetime) -> Iterator[tuple[Period, Outcome]]:
    periods = _periods(rulebook, now)
    outcomes = _outcomes(rulebook, periods)
    if rulebook.index.first_period:
        return outcomes
    # The last period stays in any case, to say what is missing.
    return dropwhile(
        lambda each: (
            isinstance(each[1], Missing) and not each[1].has_inputs and each[0] != periods[-1]
        ),
        outcomes,
    )


def _periods(rulebook: Rulebook, now: datetime) -> list[Period]:
    index, last = rulebook.index, rulebook.last_due(now)
    if index.is_imported:
        officials = rulebook.snapshot.all(facts.OfficialValue)
        starts = [row.period_start for row in officials if row.series == index.slug]
        last = min(last, index.frequency.containing(max(starts))) if starts else last
    if first := reach.earliest(rulebook):
        return list(index.frequency.containing(first).through(last))
    return [] if index.is_imported else [last]


def _outcomes(rulebook: Rulebook, periods: Iterable[Period]) -> Iterator[tuple[Period, Outcome]]:
    inputs = _OwnValues(rulebook)
    for period in periods:
        parameters = rulebook.methodology(period).parameters
        outcome = rulebook.index.calculate(
            period, parameters, rulebook.calendar, cast("Inputs", inputs)
        )
        if not isinstance(outcome, Missing):
            inputs.values[period.start] = outcome.value
        yield period, outcome


class _OwnValues:
    """The stored inputs. A fallback copies the back-test's value, or else an adopted one."""

    def __init__(self, rulebook: Rulebook) -> None:
        self._rulebook = rulebook
        self.values: dict[date, Decimal] = {}

    def __getattr__(self, name: str) -> Any:
        return getattr(self._rulebook.snapshot, name)

    def published(self, period_start: date) -> Decimal | None:
        if period_start in self.values:
            return self.values[period_start]
        index = self._rulebook.index
        entry = history.histories()[index.slug].at(index.frequency.containing(period_start))
        return entry.value if entry and entry.basis == Basis.OFFICIAL else None

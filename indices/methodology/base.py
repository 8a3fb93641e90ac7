"""What every index declares, and what its calculation is given and gives back."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum
from typing import Generic, NamedTuple, Protocol, Self, TypeVar

from indices.methodology.parameters import Parameters
from indices.methodology.workings import Working as Working
from marketdata import facts
from marketdata.calendars import Calendar, Market
from marketdata.periods import FIRST_YEAR, Frequency, Period

P = TypeVar("P", bound=Parameters)

EUR_PER_MWH = "EUR/MWh"
PERCENT = "%"
POINTS = "points"


class Basis(StrEnum):
    CALCULATED = "calculated"
    FALLBACK = "fallback"
    OFFICIAL = "official"
    WITHDRAWN = "withdrawn"


class Lack(StrEnum):
    PRICE = "price"
    TRADED_DAY = "traded_day"
    EXCHANGE_DAY = "exchange_day"
    COVERAGE = "coverage"
    CEGHEDI = "ceghedi"
    EARLIER_VALUE = "earlier_value"
    FACTOR = "factor"
    ACCEPTANCE = "acceptance"
    OFFICIAL_VALUE = "official_value"


class Need(NamedTuple):
    lack: Lack
    day: date
    contract: str = ""


@dataclass(frozen=True)
class Result:
    """A value. Its working is public, so it holds sums and counts but no single price."""

    value: Decimal
    working: Working
    basis: Basis = Basis.CALCULATED


@dataclass(frozen=True)
class Missing:
    needs: Sequence[Need]
    has_inputs: bool

    @property
    def is_held(self) -> bool:
        return any(need.lack is Lack.ACCEPTANCE for need in self.needs)


Outcome = Result | Missing


class Inputs(Protocol):
    def settlements(self, contract: str, first: date, last: date) -> list[facts.Settlement]: ...

    def trades(self, traded_on: date, delivery: date) -> list[facts.Trade]: ...

    def coverage(self, day: date) -> facts.Coverage | None: ...

    def official(self, series: str, period_start: date) -> facts.OfficialValue | None: ...

    def factor(self, day: date) -> facts.EmissionFactor | None: ...

    def published(self, period_start: date) -> Decimal | None: ...


@dataclass(frozen=True)
class Methodology(Generic[P]):
    name: str
    parameters: P
    effective_date: date = date.min
    note: str = ""


class Schedule(NamedTuple):
    due_at: datetime
    fallback_at: datetime
    late_at: datetime


class Index(ABC, Generic[P]):
    slug: str
    name: str
    purpose: str
    unit: str
    colour: str
    frequency: Frequency
    # None for an index that needs no market data.
    market: Market | None
    methodologies: tuple[Methodology[P], ...]
    # The TypedDicts that `calculate` gives as its working.
    working_types: tuple[type[Working], ...] = ()
    # Raise it with any fix to `calculate`: the whole history is then assessed again.
    calculation_revision = 1
    # Without this, a new emission factor would not have the values that read it assessed again.
    uses_factor = False
    # False where a period names the time of calculation, not of delivery.
    is_for_delivery = True
    # False for an index that the operator defined. Its name and texts are then a user's.
    is_cegh = True
    # Somebody else calculates it. It has no timetable, waits for nothing, and is never late.
    is_imported = False
    # Whether its next value can be estimated from a window of futures prices.
    has_estimate = False
    # The decimals of its values, under the first version of its methodology.
    places = 3
    # Nothing before it is published or awaited.
    first_period: Period | None = None
    first_year = FIRST_YEAR
    # For a percentage: the period whose price is the first version's reference price.
    reference_period: Period | None = None
    # Only a defined index has these. `source` says whom to credit, and on what terms.
    purpose_de = source = source_de = ""

    @abstractmethod
    def calculate(
        self, period: Period, parameters: P, calendar: Calendar, inputs: Inputs
    ) -> Outcome: ...

    @abstractmethod
    def due_date(self, period: Period, calendar: Calendar) -> date: ...

    @abstractmethod
    def schedule(self, due_date: date, parameters: P) -> Schedule: ...

    @abstractmethod
    def periods_reading(self, first: date, last: date, calendar: Calendar) -> tuple[Period, Period]:
        """The first and last period that market data of these days can move.

        Too wide a range costs time. Too narrow a range loses corrections, without a word.
        """

    @property
    def has_reference_price(self) -> bool:
        return self.unit == PERCENT and not self.is_imported

    @property
    def has_euro_value(self) -> bool:
        """Whether its values are in EUR/MWh, or can be turned into that."""
        return self.unit == EUR_PER_MWH or self.has_reference_price

    @property
    def template_name(self) -> str:
        """The template with its methodology's text and its working."""
        return f"indices/{self.slug}.html"

    def places_of(self, parameters: P) -> int:
        return self.places

    def last_period_of(self, parameters: P) -> Period | None:
        return None

    def provisional_periods_of(self, parameters: P) -> int:
        """So many of the newest values may still be revised by their source."""
        return 0

    def without_carbon(self, parameters: P) -> P:
        """The parameters with which the calculation has no carbon term."""
        return parameters

    def methodology_date(self, period: Period, calendar: Calendar) -> date:
        """The version of the methodology that is in force on this day makes the value."""
        return self.due_date(period, calendar)

    def amended(self, methodologies: Iterable[Methodology[P]]) -> Self:
        """This index with further versions of its methodology, whose windows may reach further."""
        amended = copy.copy(self)
        amended.methodologies = (*self.methodologies, *methodologies)
        return amended

    def first_due_from(self, day: date, calendar: Calendar) -> Period:
        """The first period that is due on or after this day. No earlier one can read that day."""
        period = self.frequency.containing(day)
        while self.due_date(period, calendar) >= day:
            period -= 1
        while self.due_date(period, calendar) < day:
            period += 1
        return period

    @property
    def parameter_type(self) -> type[P]:
        return type(self.methodologies[0].parameters)

    def dependents(self, period: Period, calendar: Calendar) -> Iterable[Period]:
        """The periods that may copy this period's value."""
        return ()

    def bundle(self, period: Period, calendar: Calendar, *workings: Working) -> str:
        """A name shared by periods whose corrections are decided together."""
        return str(period)

    def __repr__(self) -> str:
        return self.slug

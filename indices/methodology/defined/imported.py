"""A defined index that somebody else calculates. Its official values are published as they come."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, time
from typing import Any, Self

from indices.methodology.base import (
    EUR_PER_MWH,
    PERCENT,
    POINTS,
    Basis,
    Inputs,
    Lack,
    Missing,
    Need,
    Outcome,
    Result,
    Schedule,
)
from indices.methodology.defined.base import DefinedIndex, DefinedParameters
from indices.methodology.defined.fields import Fields
from indices.methodology.parameters import gettext_noop, parameter
from indices.methodology.workings import AdoptedWorking
from marketdata import vienna
from marketdata.calendars import Calendar
from marketdata.decimals import plain, rounded
from marketdata.periods import EARLIEST_YEAR, Period

UNITS = (POINTS, PERCENT, EUR_PER_MWH)
MOST_PROVISIONAL = 36
# The public reason of a version that needed no approval.
REVISED = gettext_noop("The source revised a provisional value.")


@dataclass(frozen=True)
class ImportedParameters(DefinedParameters):
    provisional_periods: int = parameter(gettext_noop("Newest values that are provisional"), 0)

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        last = stored["last_period"]
        return cls(stored["places"], last and Period.parse(last), stored["provisional_periods"])

    def fields(self) -> dict[str, Any]:
        return super().fields() | {"provisional_periods": self.provisional_periods}


class Imported(DefinedIndex[ImportedParameters]):
    kind = "imported"
    own_fields = ("unit", "provisional_periods")
    first_year = EARLIEST_YEAR
    market = None
    is_imported = True
    working_types = (AdoptedWorking,)

    def _read_parameters(
        self, fields: Fields, places: int, last_period: Period | None
    ) -> ImportedParameters:
        provisional = fields.whole_number("provisional_periods", 0, MOST_PROVISIONAL, 0)
        return ImportedParameters(places, last_period, provisional)

    def _unit_from(self, fields: Fields) -> str:
        return fields.one_of("unit", UNITS)

    def calculate(
        self, period: Period, parameters: ImportedParameters, calendar: Calendar, inputs: Inputs
    ) -> Outcome:
        official = inputs.official(self.slug, period.start)
        if official is None:
            return Missing([Need(Lack.OFFICIAL_VALUE, period.start)], has_inputs=False)
        if official.held:
            return Missing([Need(Lack.ACCEPTANCE, period.start, self.slug)], has_inputs=True)
        working = AdoptedWorking(official=plain(official.value))
        return Result(rounded(official.value, parameters.places), working, Basis.OFFICIAL)

    def due_date(self, period: Period, calendar: Calendar) -> date:
        """Nothing is due. This day only says which methodology version applies."""
        return period.start

    def schedule(self, due_date: date, parameters: ImportedParameters) -> Schedule:
        start = vienna.at(due_date, time.min)
        return Schedule(start, start, start)

    def periods_reading(self, first: date, last: date, calendar: Calendar) -> tuple[Period, Period]:
        return self.frequency.containing(first), self.frequency.containing(last)

    def provisional_periods_of(self, parameters: ImportedParameters) -> int:
        return parameters.provisional_periods

"""The contracts that a defined futures index reads, and how it weighs and averages them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from typing import Any, NamedTuple, Self

from indices.methodology.defined.base import FREQUENCIES, DefinedParameters
from indices.methodology.defined.fields import Fields
from indices.methodology.parameters import gettext_noop, parameter
from marketdata import contracts, vienna
from marketdata.decimals import rounded, total
from marketdata.periods import Frequency, Period

MOST_CONTRACTS = 24
LONGEST_WINDOW_MONTHS = 36
# A price for a contract further ahead is taken for a mistyped year.
_FARTHEST_MONTHS = 120
_HEAVIEST = 1_000_000_000
_HIGHEST_REFERENCE_PRICE = 2000


class Weights(StrEnum):
    GIVEN = "given"
    HOURS = "hours"


class Average(StrEnum):
    DAYS = "days"
    MONTHS = "months"


class Contract(NamedTuple):
    """A contract, named by where it lies from the period."""

    term: Frequency
    ahead: int
    weight: Decimal = Decimal(1)

    def delivery(self, period: Period) -> Period:
        """For February 2027, the quarter with `ahead = 0` is Q2, since Q1 has begun by then."""
        return self.term.first_from(period.start) + self.ahead

    def name(self, period: Period) -> str:
        return contracts.for_period(self.delivery(period))

    def hours(self, period: Period) -> int:
        """In Vienna: 743 for March, and 745 for October."""
        delivery = self.delivery(period)
        start, end = (
            vienna.at(each.start, vienna.GAS_DAY_START) for each in (delivery, delivery + 1)
        )
        return round(end.timestamp() - start.timestamp()) // 3600

    def fields(self) -> dict[str, Any]:
        return {"term": self.term.value, "ahead": self.ahead, "weight": self.weight}


class Strip(tuple[Contract, ...]):
    """The contracts of one definition, in its order."""

    __slots__ = ()


@dataclass(frozen=True)
class StripParameters(DefinedParameters):
    contracts: Strip = parameter(gettext_noop("Contracts"), Strip())
    weights: Weights = parameter(gettext_noop("Weights"), Weights.GIVEN)
    window_months: int = parameter(gettext_noop("Window opens, months before the period"), 1)
    window_ends_months: int = parameter(gettext_noop("Window closes, months before the period"), 1)
    last_day: int = parameter(gettext_noop("Last calendar day of the window"), 22)
    average: Average = parameter(gettext_noop("Average"), Average.DAYS)
    traded_days_only: bool = parameter(gettext_noop("Only days with trades"), False)
    reference_price: Decimal | None = parameter(gettext_noop("Reference price (EUR/MWh)"), None)

    @classmethod
    def read(cls, fields: Fields, places: int, last_period: Period | None) -> Self:
        weights = fields.member("weights", Weights, Weights.GIVEN)
        opens = fields.whole_number("window_months", 1, LONGEST_WINDOW_MONTHS, 1)
        closes = fields.whole_number("window_ends_months", 0, LONGEST_WINDOW_MONTHS, 1)
        if closes > opens:
            cause = gettext_noop("The window would close before it opens.")
            raise fields.fault("window_ends_months", cause)
        reference_price = None
        if fields.has("reference_price"):
            reference_price = fields.positive_number("reference_price", _HIGHEST_REFERENCE_PRICE)
        return cls(
            places=places,
            last_period=last_period,
            contracts=_read_contracts(fields, weights),
            weights=weights,
            window_months=opens,
            window_ends_months=closes,
            last_day=fields.whole_number("last_day", 1, 31, 22),
            average=fields.member("average", Average, Average.DAYS),
            traded_days_only=fields.flag("traded_days_only"),
            reference_price=reference_price,
        )

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        last = stored["last_period"]
        return cls.read(Fields(stored), stored["places"], last and Period.parse(last))

    def fields(self) -> dict[str, Any]:
        return super().fields() | {
            "contracts": [contract.fields() for contract in self.contracts],
            "weights": self.weights.value,
            "window_months": self.window_months,
            "window_ends_months": self.window_ends_months,
            "last_day": self.last_day,
            "average": self.average.value,
            "traded_days_only": self.traded_days_only,
            "reference_price": self.reference_price,
        }

    def window(self, period: Period) -> tuple[date, date]:
        month = Frequency.MONTH.containing(period.start)
        closing = month - self.window_ends_months
        last = closing.start.replace(day=min(self.last_day, closing.end.day))
        return (month - self.window_months).start, last

    def due_date(self, period: Period) -> date:
        return self.window(period)[1] + vienna.DAY

    def weight_of(self, contract: Contract, period: Period) -> Decimal:
        if self.weights is Weights.HOURS:
            return Decimal(contract.hours(period))
        return contract.weight

    def value_of(self, price: Fraction) -> Decimal:
        """The only rounding after that of the monthly means."""
        if self.reference_price:
            return rounded(price / Fraction(self.reference_price) * 100, self.places)
        return rounded(price, self.places)


def weighted_mean(weights: Sequence[Decimal], means: Iterable[Fraction]) -> Fraction:
    products = (Fraction(weight) * mean for weight, mean in zip(weights, means, strict=True))
    return sum(products, Fraction(0)) / Fraction(total(weights))


def _read_contracts(fields: Fields, weights: Weights) -> Strip:
    listed = fields.value("contracts")
    if not isinstance(listed, list) or not all(isinstance(each, dict) for each in listed):
        cause = gettext_noop('Write a list like [{term = "month", ahead = 0}].')
        raise fields.fault("contracts", cause)
    if not 1 <= len(listed) <= MOST_CONTRACTS:
        cause = gettext_noop("Name 1 to %(most)s contracts, not %(count)s.")
        raise fields.fault("contracts", cause, most=MOST_CONTRACTS, count=len(listed))
    return Strip(
        _read_contract(Fields(each, f"contracts[{number}]."), weights)
        for number, each in enumerate(listed, 1)
    )


def _read_contract(fields: Fields, weights: Weights) -> Contract:
    fields.allow_only(Contract._fields)
    term = Frequency(fields.one_of("term", FREQUENCIES))
    ahead = fields.whole_number("ahead", 0, _FARTHEST_MONTHS // term.months)
    weight = fields.positive_number("weight", _HEAVIEST, 1)
    if weights is Weights.HOURS and weight != 1:
        cause = gettext_noop("The contracts are weighted by hours, so this weight would not count.")
        raise fields.fault("weight", cause)
    return Contract(term, ahead, weight)

"""A tariff's price for each month, under the terms that held in it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from indices.models.tariffs import TariffTerms
from indices.tariffs import contract as contracts
from indices.tariffs.bill import a_year_at
from indices.tariffs.book.entries import BookEntry, read_terms
from indices.tariffs.clause import Step
from indices.tariffs.contract import BadTerms, Contract
from indices.tariffs.index_values import IndexValues
from marketdata import vienna
from marketdata.decimals import quotient
from marketdata.periods import Frequency, Period

# For a tariff whose terms name no consumption.
TYPICAL_KWH = Decimal(15_000)
# No clause keeps a price for longer, outside a guarantee.
_MONTHS_AHEAD = 12


class Charges(NamedTuple):
    """All that a customer pays by. If any of it changes, the month has been restated."""

    net: Decimal | None = None
    gross: Decimal | None = None
    standing_charge: Decimal | None = None
    surcharge: Decimal | None = None
    levy_percent: Decimal | None = None


@dataclass(frozen=True)
class MonthPrice:
    month: Period
    terms: TariffTerms
    contract: Contract | None = None
    step: Step | None = None
    # Why the terms give no clause, as when the base value has been withdrawn.
    obstacle: str = ""

    @property
    def net(self) -> Decimal | None:
        return self.step.net if self.step else None

    @property
    def charges(self) -> Charges:
        if not (self.contract and self.step and self.step.net is not None):
            return Charges()
        step, clause = self.step, self.contract.clause
        return Charges(
            step.net, step.gross, self.standing_charge, clause.surcharge, clause.levy_percent
        )

    @property
    def why_unpriced(self) -> str:
        return self.step.why_unpriced if self.step else self.obstacle

    @property
    def has_new_terms(self) -> bool:
        return self.terms.valid_from == self.month.start

    @property
    def is_adjusted(self) -> bool:
        """Whether the clause looks at its index for this month."""
        step = self.step
        return bool(step and step.is_adjustment_day and step.applies.start == self.month.start)

    @property
    def standing_charge(self) -> Decimal | None:
        amount = (
            self.contract.clause.standing_charge_on(self.month.start) if self.contract else None
        )
        return None if amount is None else amount + Decimal("0.00")

    @property
    def typical_kwh(self) -> Decimal:
        return (self.contract and self.contract.clause.yearly_kwh) or TYPICAL_KWH

    @property
    def typical_year(self) -> Decimal | None:
        return self.a_year_with(self.typical_kwh)

    def a_year_with(self, kwh: Decimal) -> Decimal | None:
        if not (self.contract and self.step):
            return None
        return a_year_at(self.contract.clause, self.step, kwh, self.month.start)


class PriceList(NamedTuple):
    entry: BookEntry
    name: str
    # Oldest first, up to the present or the last price that is known ahead.
    months: list[MonthPrice]
    # None before the tariff begins.
    current: MonthPrice | None
    # The next month in which the price can change, whether or not it is known yet.
    coming: MonthPrice | None


def month_of(instant: datetime) -> Period:
    return Frequency.MONTH.containing(vienna.day_of(instant))


def prices_in(entry: BookEntry, months: Sequence[Period], values: IndexValues) -> list[MonthPrice]:
    """The months are in order. Those before the tariff's first are left out."""
    found: list[MonthPrice] = []
    for terms in entry.versions:
        if not (run := [month for month in months if entry.terms_in(month) is terms]):
            continue
        try:
            contract = contracts.build(read_terms(terms), values)
        except BadTerms as bad:
            obstacle = " ".join(bad.causes.values())
            found += [MonthPrice(month, terms, obstacle=obstacle) for month in run]
            continue
        for month, step in zip(run, contract.steps_in(run), strict=True):
            found.append(MonthPrice(month, terms, contract, step))
    return found


def all_prices(entry: BookEntry, values: IndexValues, this_month: Period) -> list[MonthPrice]:
    """From the tariff's first month until past its next adjustment."""
    terms = entry.nearest_terms(this_month)
    ahead = _MONTHS_AHEAD + int(read_terms(terms).get("guarantee_months", 0))
    last = max(this_month, entry.first_month) + ahead
    return prices_in(entry, list(entry.first_month.through(last)), values)


def price_list(entry: BookEntry, values: IndexValues, this_month: Period) -> PriceList:
    prices = all_prices(entry, values, this_month)
    changes = [
        each
        for each in prices
        if each.month > this_month and (each.has_new_terms or each.is_adjusted)
    ]
    last = max((each.month for each in changes if each.net is not None), default=this_month)
    return PriceList(
        entry,
        entry.nearest_terms(this_month).name,
        [each for each in prices if each.month <= last],
        next((each for each in prices if each.month == this_month), None),
        changes[0] if changes else None,
    )


def change_in_percent(old: Decimal | None, new: Decimal | None) -> Decimal | None:
    if not old or new is None:
        return None
    return quotient(100 * (new - old), abs(old), 2)

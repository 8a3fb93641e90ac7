"""What a clause makes of a gas bill. `work_out` serves the page, its CSV and the API."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

from indices.ledger.history import History
from indices.tariffs.clause import DAYS_OF_A_STANDING_CHARGE, Clause, Step, by_day, steps
from marketdata import vienna
from marketdata.decimals import rounded
from marketdata.periods import Frequency, Period


class Bill(NamedTuple):
    first: date
    last: date
    kwh: Decimal
    # EUR with VAT.
    billed: Decimal | None = None


class Line(NamedTuple):
    """A part of a bill. Its figures are rounded so that the lines add up to the whole."""

    period: Period
    days: int
    kwh: Decimal
    # The mean over its days by their consumption, in ct/kWh.
    net: Decimal | None
    # EUR without VAT, with the surcharge.
    amount: Decimal | None


class _Day(NamedTuple):
    day: date
    share: Fraction
    net: Decimal | None


class Check:
    """All is exact, and `expected` is rounded once. With a day unpriced there is no amount."""

    def __init__(self, clause: Clause, bill: Bill, found: Sequence[Step]) -> None:
        self.clause, self.bill = clause, bill
        prices = {day: step.net for day, step in by_day(found).items()}
        weights = {day: clause.profile.weight(day) for day in vienna.days(bill.first, bill.last)}
        whole = sum(weights.values())
        self._days = [_Day(day, weight / whole, prices.get(day)) for day, weight in weights.items()]
        self.days = len(self._days)
        self.gas = self.standing = self.vat = self.expected = self.difference = None
        if (price := _mean_price(self._days)) is None:
            return
        gas = self._cost(Fraction(1), price)
        standing = Fraction(clause.standing_charge) * self.days / DAYS_OF_A_STANDING_CHARGE
        self.expected = rounded((gas + standing) * Fraction(clause.vat_factor), 2)
        self.difference = None if bill.billed is None else bill.billed - self.expected
        self.gas, net = rounded(gas, 2), rounded(gas + standing, 2)
        self.standing, self.vat = net - self.gas, self.expected - net

    def _cost(self, share: Fraction, price: Fraction) -> Fraction:
        return share * Fraction(self.bill.kwh) * (price + Fraction(self.clause.surcharge)) / 100

    def lines(self, frequency: Frequency = Frequency.MONTH) -> list[Line]:
        kwh = _Running(max(1, -int(self.bill.kwh.as_tuple().exponent)))
        amount, found = _Running(2), []
        for period, group in groupby(self._days, lambda each: frequency.containing(each.day)):
            days = list(group)
            share, price = sum((each.share for each in days), Fraction(0)), _mean_price(days)
            found.append(
                Line(
                    period,
                    len(days),
                    kwh.add(share * Fraction(self.bill.kwh)),
                    None if price is None else rounded(price, max(3, self.clause.places)),
                    None if price is None else amount.add(self._cost(share, price)),
                )
            )
        return found


def _mean_price(days: Sequence[_Day]) -> Fraction | None:
    weighted = [each.share * Fraction(each.net) for each in days if each.net is not None]
    if len(weighted) < len(days):
        return None
    return sum(weighted, Fraction(0)) / sum(each.share for each in days)


class _Running:
    """Rounds the running total. Parts rounded one by one would not add up to the rounded whole."""

    def __init__(self, places: int) -> None:
        self.places, self.exact = places, Fraction(0)

    def add(self, part: Fraction) -> Decimal:
        before, self.exact = self.exact, self.exact + part
        return rounded(self.exact, self.places) - rounded(before, self.places)


@dataclass(frozen=True)
class Reckoning:
    steps: list[Step]
    check: Check | None

    @property
    def missing(self) -> list[Period]:
        return missing_from(self.steps)


def missing_from(found: Sequence[Step]) -> list[Period]:
    """The periods for whose lack of a value some step has no price."""
    return sorted({period for step in found for period in step.missing})


def work_out(clause: Clause, history: History, bill: Bill | None = None) -> Reckoning:
    """It reads nothing but its arguments: no database, no clock."""
    found = list(steps(clause, history, until=bill.last if bill else date.min))
    return Reckoning(found, bill and Check(clause, bill, found))

"""What a clause makes of a gas bill. `work_out` serves the page, its CSV and the API."""

import calendar
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

from indices.ledger.history import History
from indices.tariffs.adjustments import by_day, steps
from indices.tariffs.clause import DAYS_OF_A_STANDING_CHARGE, Clause, Step, Year
from indices.tariffs.comparison import ESTIMATE, Gap, versions_behind
from marketdata import vienna
from marketdata.decimals import rounded, total
from marketdata.periods import Frequency, Period


class BilledLine(NamedTuple):
    """A line as the supplier printed it. Without a surcharge or a levy it has the clause's."""

    first: date
    last: date
    kwh: Decimal
    # Net ct/kWh.
    price: Decimal | None = None
    surcharge: Decimal | None = None
    levy_percent: Decimal | None = None


class Bill(NamedTuple):
    first: date
    last: date
    kwh: Decimal
    # EUR with VAT.
    billed: Decimal | None = None
    # If there are any, they make up all of its days and kWh.
    lines: tuple[BilledLine, ...] = ()
    # Net EUR.
    discount: Decimal = Decimal(0)


class Line(NamedTuple):
    """A part of a bill. Its figures are rounded so that the lines add up to the whole."""

    period: Period
    days: int
    kwh: Decimal
    # The mean over its days by their consumption, in ct/kWh.
    net: Decimal | None
    # EUR without VAT, with the surcharge.
    amount: Decimal | None


class CheckedLine(NamedTuple):
    """One of the supplier's lines, held against the clause."""

    billed: BilledLine
    # The mean net price, weighted by kWh, to 3 decimals.
    expected_price: Decimal | None
    # EUR with levy and VAT, from the unrounded mean.
    difference: Decimal | None = None
    # False if the billed price is the mean as rounded, even where that leaves a few cents.
    differs: bool = False


class _Piece(NamedTuple):
    """Days of one month and one line. They share their use, their charges and the levy."""

    first: date
    days: int
    weight: Fraction
    kwh: Fraction
    # The mean over its days.
    net: Fraction | None
    surcharge: Decimal
    levy_percent: Decimal
    standing_charge: Decimal | None

    def energy_at(self, price: Fraction | Decimal) -> Fraction:
        return self.kwh * Fraction(price) / 100

    @property
    def gas(self) -> Fraction:
        return self.energy_at((self.net or 0) + Fraction(self.surcharge))


class _Amount(NamedTuple):
    """Exact, in EUR without VAT."""

    gas: Fraction
    standing_charge: Fraction
    levy: Fraction


def _pieces(
    clause: Clause,
    line: BilledLine,
    days: Iterable[date],
    prices: Mapping[date, Decimal | None],
    kwh_per_weight: Fraction,
    *,
    is_daily: bool = False,
) -> Iterator[_Piece]:
    for _key, group in groupby(days, lambda day: day if is_daily else (day.year, day.month)):
        run = list(group)
        known = [price for day in run if (price := prices.get(day)) is not None]
        weight = clause.profile.weight(run[0]) * len(run)
        yield _Piece(
            run[0],
            len(run),
            weight,
            weight * kwh_per_weight,
            Fraction(total(known)) / len(run) if len(known) == len(run) else None,
            clause.surcharge if line.surcharge is None else line.surcharge,
            clause.levy_percent if line.levy_percent is None else line.levy_percent,
            clause.standing_charge_on(run[0]),
        )


def _amount(pieces: Sequence[_Piece]) -> _Amount | None:
    gas = standing_charge = levy = Fraction(0)
    for piece in pieces:
        if piece.net is None or piece.standing_charge is None:
            return None
        fixed = Fraction(piece.standing_charge) * piece.days / DAYS_OF_A_STANDING_CHARGE
        gas += piece.gas
        standing_charge += fixed
        levy += (piece.energy_at(piece.net) + fixed) * Fraction(piece.levy_percent) / 100
    return _Amount(gas, standing_charge, levy)


def _mean_price(pieces: Sequence[_Piece]) -> Fraction | None:
    """By kWh. Where no gas was used, by the profile."""
    has_gas = any(piece.kwh for piece in pieces)
    summed = weights = Fraction(0)
    for piece in pieces:
        if piece.net is None:
            return None
        weight = piece.kwh if has_gas else piece.weight
        summed, weights = summed + weight * piece.net, weights + weight
    return summed / weights


def _published_prices(found: Sequence[Step]) -> dict[date, Decimal]:
    return {
        day: step.net
        for day, step in by_day(found).items()
        if step.net is not None and not step.is_estimate
    }


class Check:
    """All is exact, and `expected` is rounded once. With a day unpriced there is no amount."""

    def __init__(self, clause: Clause, bill: Bill, found: Sequence[Step]) -> None:
        self.clause, self.bill = clause, bill
        self.days = (bill.last - bill.first).days + 1
        self.steps = [
            step
            for step in found
            if step.applies.start <= bill.last and step.applies.end >= bill.first
        ]
        self._prices = _published_prices(self.steps)
        self._billed = bill.lines or (BilledLine(bill.first, bill.last, bill.kwh),)
        by_line = [self._spread(line) for line in self._billed]
        self._pieces = [piece for pieces in by_line for piece in pieces]
        self.checked_lines = list(map(self._checked, bill.lines, by_line))
        self.gas = self.standing = self.levy = self.vat = self.expected = self.difference = None
        if (amount := _amount(self._pieces)) is None:
            return
        running = _Running(2)
        self.gas, self.standing, self.levy = map(running.add, amount)
        net = sum(amount) - Fraction(bill.discount)
        self.expected = rounded(net * Fraction(clause.vat_factor), 2)
        self.vat = self.expected - (self.gas + self.standing + self.levy - bill.discount)
        self.difference = None if bill.billed is None else bill.billed - self.expected

    def _spread(self, line: BilledLine, *, is_daily: bool = False) -> list[_Piece]:
        days = list(vienna.days(line.first, line.last))
        per_weight = Fraction(line.kwh) / sum(map(self.clause.profile.weight, days))
        return list(_pieces(self.clause, line, days, self._prices, per_weight, is_daily=is_daily))

    def _checked(self, line: BilledLine, pieces: Sequence[_Piece]) -> CheckedLine:
        if (mean := _mean_price(pieces)) is None:
            return CheckedLine(line, None)
        if line.price is None:
            return CheckedLine(line, rounded(mean))
        net = Fraction(line.kwh) * (Fraction(line.price) - mean) / 100
        with_levy = net * (1 + Fraction(pieces[0].levy_percent) / 100)
        difference = rounded(with_levy * Fraction(self.clause.vat_factor), 2)
        places = max(3, -int(line.price.as_tuple().exponent))
        differs = bool(difference) and line.price != rounded(mean, places)
        return CheckedLine(line, rounded(mean), difference, differs)

    @property
    def gaps(self) -> list[Gap]:
        """Every value that the amount still needs."""
        found = [gap for step in self.steps for gap in step.gaps]
        for step in self.steps:
            if step.is_estimate:  # A bill is never worked out on an estimate.
                used = [entry for each in step.readings for entry in versions_behind(each)]
                found += [Gap(each.index, each.period) for each in used if each.basis == ESTIMATE]
        for piece in self._pieces:
            found += self.clause.standing_charge_gaps(piece.first)
        return list(dict.fromkeys(found))

    @property
    def has_own_surcharges(self) -> bool:
        return any(line.surcharge is not None for line in self.bill.lines)

    @property
    def standing_charges(self) -> list[tuple[Decimal | None, int]]:
        """Each yearly amount that held during the bill, with its days."""
        runs = groupby(self._pieces, lambda piece: piece.standing_charge)
        return [(amount, sum(piece.days for piece in run)) for amount, run in runs]

    def lines(self, frequency: Frequency = Frequency.MONTH) -> list[Line]:
        pieces = self._pieces
        if frequency is Frequency.DAY:
            pieces = [each for line in self._billed for each in self._spread(line, is_daily=True)]
        kwh = _Running(max(1, -int(self.bill.kwh.as_tuple().exponent)))
        amount, found = _Running(2), []
        for period, group in groupby(pieces, lambda each: frequency.containing(each.first)):
            within = list(group)
            price, gas = _mean_price(within), sum((each.gas for each in within), Fraction(0))
            found.append(
                Line(
                    period,
                    sum(each.days for each in within),
                    kwh.add(sum((each.kwh for each in within), Fraction(0))),
                    None if price is None else rounded(price, max(3, self.clause.places)),
                    None if price is None else amount.add(gas),
                )
            )
        return found


class _Running:
    """Rounds the running total. Parts rounded one by one would not add up to the rounded whole."""

    def __init__(self, places: int) -> None:
        self.places, self.exact = places, Fraction(0)

    def add(self, part: Fraction) -> Decimal:
        before, self.exact = self.exact, self.exact + part
        return rounded(self.exact, self.places) - rounded(before, self.places)


def years(clause: Clause, found: Sequence[Step]) -> list[Year]:
    """What each calendar year cost: the amount of a bill for its priced days."""
    prices, costs = _published_prices(found), []
    for year, group in groupby(prices, lambda day: day.year):
        days = list(group)
        line = BilledLine(days[0], days[-1], clause.yearly_kwh)
        per_weight = Fraction(clause.yearly_kwh) / clause.profile.weight_of_year(year)
        if amount := _amount(list(_pieces(clause, line, days, prices, per_weight))):
            cost = rounded(sum(amount) * Fraction(clause.vat_factor), 2)
            costs.append(Year(year, len(days), cost, len(days) == 365 + calendar.isleap(year)))
    return costs


def a_year_at(clause: Clause, step: Step, kwh: Decimal, day: date) -> Decimal | None:
    """The amount of a bill for 365 days, all at this step's price and this day's charges."""
    year = _Piece(
        day,
        DAYS_OF_A_STANDING_CHARGE,
        Fraction(1),
        Fraction(kwh),
        None if step.net is None else Fraction(step.net),
        clause.surcharge,
        clause.levy_percent,
        clause.standing_charge_on(day),
    )
    amount = _amount([year])
    return rounded(sum(amount) * Fraction(clause.vat_factor), 2) if amount else None


@dataclass(frozen=True)
class Reckoning:
    steps: list[Step]
    check: Check | None

    @property
    def gaps(self) -> list[Gap]:
        found = [gap for step in self.steps for gap in step.gaps]
        return list(dict.fromkeys(found + (self.check.gaps if self.check else [])))

    @property
    def missing(self) -> list[Period]:
        return sorted({gap.period for gap in self.gaps})


def missing_from(found: Sequence[Step]) -> list[Period]:
    """The periods for whose lack of a value some step has no price."""
    return sorted({period for step in found for period in step.missing})


def work_out(clause: Clause, history: History, bill: Bill | None = None) -> Reckoning:
    """It reads nothing but its arguments: no database, no clock."""
    found = list(steps(clause, history, until=bill.last if bill else date.min))
    return Reckoning(found, bill and Check(clause, bill, found))

"""A clause applied to the published history. Every price in the portal comes from `_walk`."""

import decimal
import functools
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import Literal, NamedTuple, TypeVar

from indices.ledger.history import History
from indices.tariffs.clause import Base, Clause, Step, Weighed
from indices.tariffs.comparison import ESTIMATE, Gap, Reading, Readings, month_number
from marketdata import vienna
from marketdata.decimals import plain, quotient
from marketdata.periods import Frequency, Period

# Decimals are many times quicker than fractions. In this context they raise rather than round.
# It has room for the product of a blend's six base values.
_EXACT = decimal.Context(prec=200, traps=[decimal.Inexact, decimal.InvalidOperation])
_ZERO, _ONE, _TEN, _HUNDRED = Decimal(0), Decimal(1), Decimal(10), Decimal(100)
_ONE_PER_CENT = Decimal("0.01")
_Report = TypeVar("_Report")


class NetPrice(NamedTuple):
    net: Decimal | None
    is_estimate: bool = False
    # Why there is none.
    gaps: tuple[Gap, ...] = ()


def steps(clause: Clause, history: History, *, until: date = date.min) -> Iterator[Step]:
    """As far as the values reach, and on to `until`."""
    readings = Readings(history, clause.mean)
    last = readings.last_step
    if until > last.start:
        last = max(last, readings.period_pricing[until])
    return iter(steps_for(clause, readings, list(clause.first.through(last))))


def steps_for(clause: Clause, readings: Readings, periods: Sequence[Period]) -> list[Step]:
    """The steps for these periods, which are in order and not before the clause's first."""
    return _walk(clause, readings, periods, lambda price, period: price.step(period))


def net_prices_for(clause: Clause, readings: Readings, periods: Sequence[Period]) -> list[NetPrice]:
    """As `steps_for`, without the working. That is quicker, for a book of many contracts."""
    return _walk(clause, readings, periods, lambda price, period: price.net_price(period))


def _walk(
    clause: Clause,
    readings: Readings,
    periods: Sequence[Period],
    report: Callable[["_Price", Period], _Report],
) -> list[_Report]:
    if not periods:
        return []
    days = _adjustment_days(
        clause.first.start,
        periods[-1].start,
        readings.frequency,
        clause.every_months,
        clause.guarantee_months,
    )
    if clause.guarantee_months and not clause.base:
        # With no base price to guarantee, the first period's price is the one that holds.
        days = (clause.first.start, *days)
    found, done = [], 0
    with decimal.localcontext(_EXACT):
        price = _Blend(clause, readings) if clause.is_blend else _Price(clause, readings)
        for period in periods:
            reached = bisect_right(days, period.start)
            if not (clause.threshold or clause.chain):
                # Such a price owes nothing to earlier adjustments.
                done = max(done, reached - 1)
            if reached > done:
                price.look(days[done:reached])
            done = reached
            found.append(report(price, period))
    return found


@functools.lru_cache(maxsize=2000)
def _months_from(first: int, last: int, every: int) -> tuple[date, ...]:
    return tuple(date(each // 12, each % 12 + 1, 1) for each in range(first, last + 1, every))


def _adjustment_days(
    first: date, last: date, frequency: Frequency, every_months: int, guarantee_months: int
) -> Sequence[date]:
    """The first day of each period in which the price is looked at."""
    # Of 1, 3, 6 and 12 months, each is a multiple of the shorter ones.
    every = max(every_months, frequency.months)
    start = month_number(first)
    if not every:
        (free_from,) = _months_from(start + guarantee_months, start + guarantee_months, 1)
        return list(vienna.days(max(first, free_from), last))
    # Quarterly with a guarantee of 4 months: the first adjustment comes after 6.
    skipped = (guarantee_months + every - 1) // every * every
    days = _months_from(start + skipped, month_number(last), every)
    if days and days[0] < first:  # Daily steps may start within a month.
        return (first, *days[1:])
    return days


class _Price:
    """The price as it stands, and the base against which the next adjustment is measured."""

    def __init__(self, clause: Clause, readings: Readings) -> None:
        self.clause, self.readings = clause, readings
        self.moves_its_base = clause.moves_its_base
        self.looked_on: date | None = None
        self.entry: Reading | None = None
        self.ignored: Reading | None = None
        self.change: Decimal | None = None
        self.blend: tuple[Weighed, ...] = ()
        self.ignored_blend: tuple[Weighed, ...] = ()
        # Before floor and cap, which do not move the base.
        self.unlimited: Decimal | None = None
        # The values that the threshold lets pass without an adjustment.
        self.band: tuple[Decimal, Decimal] | None = None
        # A price and the index value that gives it. Passed straight through, 10 EUR/MWh are 1 ct.
        self.base: tuple[Decimal, Decimal]
        if not clause.base:
            self.base = (clause.markup_factor, _TEN)
        else:
            self.base = _marked_up(clause, clause.base)
            self.unlimited = quotient(self.base[0] + clause.markup, _ONE, clause.places)
            if clause.threshold:
                self._set_band(clause.base.value)
        self.used = self.base

    def look(self, days: Sequence[date]) -> None:
        """Make the adjustment that is due on each of these days, in turn."""
        clause, starting, moves_its_base = self.clause, self.readings.starting, self.moves_its_base
        ignored = None
        for day in days:
            entry, ignored = starting[day], None
            if entry is None or (value := entry.value) is None:
                self._lose()
            elif self.band and self.band[0] <= value <= self.band[1]:
                ignored = entry
            else:
                self.entry = entry
                net = self._adjust(value, self.base[1])
                # Nothing can be measured against a value that is not above zero.
                if moves_its_base and value > _ZERO:
                    self.base = (net - clause.markup, value)
                if clause.threshold:
                    # A clause with no base measures against the value of its last adjustment.
                    self._set_band(self.base[1] if clause.base else value)
        self.looked_on, self.ignored = days[-1], ignored

    def _set_band(self, value: Decimal) -> None:
        width = self.clause.threshold
        if self.clause.threshold_is_percent:
            width *= abs(value) * _ONE_PER_CENT
        self.band = (value - width, value + width)

    def _adjust(self, dividend: Decimal, divisor: Decimal) -> Decimal:
        """The base price × dividend ÷ divisor + the mark-up."""
        clause, self.used = self.clause, self.base
        if clause.change_places is not None and clause.base:
            self.change = quotient(_HUNDRED * (dividend - divisor), divisor, clause.change_places)
            dividend, divisor = _HUNDRED + self.change, _HUNDRED
        self.unlimited = quotient(
            self.base[0] * dividend + clause.markup * divisor, divisor, clause.places
        )
        return self.unlimited

    def _lose(self) -> None:
        """A missing value is never guessed, and the price before it does not run on."""
        self.entry = self.unlimited = self.change = self.band = None

    def _gaps(self, day: date) -> tuple[Gap, ...]:
        return self.readings.gaps(self.readings.frequency.containing(day))

    def _is_estimate(self) -> bool:
        latest = self.ignored or self.entry
        return latest is not None and latest.basis == ESTIMATE

    def _limited(self, net: Decimal) -> tuple[Decimal, Literal["floor", "cap"] | None]:
        clause = self.clause
        if clause.floor is not None and net < clause.floor:
            return quotient(clause.floor, _ONE, clause.places), "floor"
        if clause.cap is not None and net > clause.cap:
            return quotient(clause.cap, _ONE, clause.places), "cap"
        return net, None

    def net_price(self, period: Period) -> NetPrice:
        if self.unlimited is None:
            return NetPrice(None, gaps=self._gaps(self.looked_on or period.start))
        return NetPrice(self._limited(self.unlimited)[0], self._is_estimate())

    def step(self, period: Period) -> Step:
        clause = self.clause
        applies = period + self.readings.delay if self.readings.delay else period
        is_due = self.looked_on == period.start
        base = Base(*self.used) if clause.base else None
        if self.unlimited is None:
            gaps = self.net_price(period).gaps
            missing = tuple(sorted({gap.period for gap in gaps}))
            return Step(
                applies, is_due, None, None, base, None, None, None, missing=missing, gaps=gaps
            )
        net, limit = self._limited(self.unlimited)
        gross = quotient(net * (_HUNDRED + clause.vat_percent), _HUNDRED, clause.places)
        return Step(
            applies,
            is_due,
            self.ignored if is_due else None,
            self.entry,
            base,
            net,
            gross,
            _yearly_cost(clause, gross, applies.start),
            self.change,
            limit,
            blend=self.blend,
            ignored_blend=self.ignored_blend if is_due else (),
            is_estimate=self._is_estimate(),
            is_guaranteed=clause.is_guaranteed(period),
        )


class _Blend(_Price):
    """The factor is (fixed share + Σ share × index ÷ base value) ÷ 100."""

    def __init__(self, clause: Clause, readings: Readings) -> None:
        super().__init__(clause, readings)
        self.sources = [readings, *(part.readings for part in clause.parts)]
        self.shares = [clause.first_share, *(part.share for part in clause.parts)]
        self.base_values = [self.base[1], *(part.base_value for part in clause.parts)]
        # The readings and base values of the last adjustment, and of a look that changed nothing.
        self.adjusted: tuple[list[Reading], list[Decimal]] | None = None
        self.passed: tuple[list[Reading], list[Decimal]] | None = None

    def _priced_from(self, day: date) -> date:
        if not self.readings.delay:
            return day
        return (self.readings.frequency.containing(day) + self.readings.delay).start

    def look(self, days: Sequence[date]) -> None:
        for day in days:
            self._look_on(day)

    def _look_on(self, day: date) -> None:
        clause, priced_from = self.clause, self._priced_from(day)
        self.looked_on, self.ignored, self.passed = day, None, None
        found: list[Reading] = []
        values: list[Decimal] = []
        dividend, divisor = clause.fixed_share, _ONE
        for source, share, base in zip(self.sources, self.shares, self.base_values, strict=True):
            reading = source.pricing[priced_from]
            if reading is None or (value := reading.value) is None:
                self._lose()
                self.adjusted = None
                return
            found.append(reading)
            values.append(value)
            # a/b + c/d = (ad + cb)/bd, so that nothing is divided before the end.
            dividend, divisor = dividend * base + share * value * divisor, divisor * base
        # Now dividend ÷ divisor is the factor in per cent.
        if self.band and abs(dividend - _HUNDRED * divisor) <= clause.threshold * divisor:
            self.ignored, self.passed = found[0], (found, self.base_values)
            return
        self.entry, self.adjusted = found[0], (found, self.base_values)
        net = self._adjust(dividend, _HUNDRED * divisor)
        if self.moves_its_base and min(values) > 0:
            self.base, self.base_values = (net - clause.markup, values[0]), values
        if clause.threshold and not self.band:
            self._set_band(self.base[1])

    def _gaps(self, day: date) -> tuple[Gap, ...]:
        priced_from = self._priced_from(day)
        return tuple(
            gap for each in self.sources for gap in each.gaps(each.period_pricing[priced_from])
        )

    def _is_estimate(self) -> bool:
        latest = self.passed or self.adjusted
        return latest is not None and any(each.basis == ESTIMATE for each in latest[0])

    def _weighed(self, look: tuple[list[Reading], list[Decimal]] | None) -> tuple[Weighed, ...]:
        if not look:
            return ()
        indices = [source.history.index for source in self.sources]
        return tuple(map(Weighed, indices, self.shares, *look))

    def step(self, period: Period) -> Step:
        self.blend, self.ignored_blend = self._weighed(self.adjusted), self._weighed(self.passed)
        return super().step(period)


def _marked_up(clause: Clause, base: Base) -> Base:
    """The mark-up in per cent goes into the base price once, or a chain would compound it."""
    if not clause.markup_percent:
        return base
    return Base(Decimal(plain(base.price * clause.markup_factor)), base.value)


def _yearly_cost(clause: Clause, gross: Decimal, day: date) -> Decimal | None:
    """In EUR, with VAT."""
    if (standing_charge := clause.standing_charge_on(day)) is None:
        return None
    cents = gross * clause.yearly_kwh
    if standing_charge or clause.levy_percent or clause.surcharge:
        cents += standing_charge * (_HUNDRED + clause.vat_percent)
        cents *= 1 + clause.levy_percent / 100
        cents += clause.surcharge * clause.yearly_kwh * clause.vat_factor
    return quotient(cents, _HUNDRED, 2)


def by_day(found: Sequence[Step]) -> dict[date, Step]:
    if found and found[0].applies.frequency is Frequency.DAY:
        return {step.applies.start: step for step in found}
    return {
        day: step for step in found for day in vienna.days(step.applies.start, step.applies.end)
    }

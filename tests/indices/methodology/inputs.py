"""Inputs as plain lists: a methodology needs no database."""

from decimal import Decimal

from indices.methodology.adoption import determine
from marketdata import facts, vienna
from marketdata.calendars import Calendar
from tests.market import day, weekdays

FACTOR = facts.EmissionFactor(day("2025-12-15"), Decimal("55.6"), Decimal("0.902"), "Zollamt")


class Inputs:
    def __init__(self, rows, published=None):
        self.rows, self._published = list(rows), published or {}

    def _all(self, kind):
        return [row for row in self.rows if isinstance(row, kind)]

    def settlements(self, contract, first, last):
        rows = self._all(facts.Settlement)
        return [row for row in rows if row.contract == contract and first <= row[0] <= last]

    def trades(self, traded_on, delivery):
        return [
            row
            for row in self._all(facts.Trade)
            if vienna.day_of(row.traded_at) == traded_on
            and row.delivery_start <= delivery <= row.delivery_end
        ]

    def coverage(self, on):
        return next((row for row in self._all(facts.Coverage) if row.day == on), None)

    def official(self, series, start):
        rows = self._all(facts.OfficialValue)
        return next((row for row in rows if row[:2] == (start, series)), None)

    def factor(self, on):
        return max((row for row in self._all(facts.EmissionFactor) if row[0] <= on), default=None)

    def published(self, start):
        return self._published.get(str(start))


def prices(first, last, price, *contracts, volume=720):
    """Of two rows for one day and contract, the later counts."""
    return [
        facts.Settlement(on, contract, Decimal(price), volume)
        for on in weekdays(first, last)
        for contract in contracts
    ]


def calculate(index, label, rows, *, parameters=None, overrides=None, published=None):
    period, calendar = index.frequency.parse(label), Calendar(index.market, overrides)
    due = index.due_date(period, calendar)
    in_force = [each for each in index.methodologies if each.effective_date <= due][-1]
    inputs = Inputs(rows, published)
    return determine(index, period, parameters or in_force.parameters, calendar, inputs)


def value(*arguments, **options):
    return str(calculate(*arguments, **options).value)


def needs(*arguments, **options):
    return [" ".join(map(str, need)).strip() for need in calculate(*arguments, **options).needs]

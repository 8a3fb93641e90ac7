"""What gas costs wholesale, in the terms that a household knows."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from indices.ledger.history import Entry, History
from indices.projections import changes
from marketdata.decimals import rounded
from marketdata.periods import Frequency, Period

USUAL_KWH = Decimal(15_000)


def cents(entry: Entry) -> Decimal | None:
    """The value in ct/kWh, unrounded: 39.446 EUR/MWh are 3.9446 ct/kWh."""
    if not entry.index.has_euro_value or entry.in_euros.value is None:
        return None
    return entry.in_euros.value.scaleb(-1)


@dataclass(frozen=True)
class Difference:
    """Two prices. They are compared in euros, since a percentage may have been rebased."""

    entry: Entry
    earlier: Entry

    @property
    def cents(self) -> Decimal:
        return _price(self.entry) - _price(self.earlier)

    @property
    def earlier_cents(self) -> Decimal:
        return _price(self.earlier)

    @property
    def percent(self) -> Decimal | None:
        """In whole per cent. None against a price of zero or less, where it would mislead."""
        if self.earlier_cents <= 0:
            return None
        return changes.percent_change(_price(self.entry), self.earlier_cents, places=0)

    def euros_for(self, kwh: Decimal) -> Decimal:
        return rounded(Fraction(self.cents) * Fraction(kwh) / 100, 2)


def _price(entry: Entry) -> Decimal:
    found = cents(entry)
    assert found is not None, "Only published prices are compared."
    return found


@dataclass(frozen=True)
class Price:
    """A published price, with those that it is compared with."""

    history: History
    entry: Entry

    @property
    def cents(self) -> Decimal:
        return _price(self.entry)

    @property
    def against_previous(self) -> Difference | None:
        return self._against(self.entry.period - 1)

    @property
    def against_year_before(self) -> Difference | None:
        frequency = self.history.index.frequency
        return self._against(frequency.containing(changes.a_year_before(self.entry.start)))

    def _against(self, period: Period) -> Difference | None:
        earlier = self.history.at(period)
        return Difference(self.entry, earlier) if earlier else None


def _with_prices(histories: Sequence[History]) -> list[History]:
    return [past for past in histories if past.index.has_euro_value and past.current]


def headline(histories: Sequence[History], gas_day: date) -> Price | None:
    """The price that says best what gas costs on this day.

    That is the one for the shortest delivery period that includes the day. Failing that, it is
    the one whose period lies nearest.
    """
    prices = []
    for past in _with_prices(histories):
        begun = [entry for entry in past.current if entry.start <= gas_day]
        prices.append(Price(past, begun[-1] if begun else past.current[0]))

    def rank(price: Price) -> tuple[bool, int, int]:
        entry = price.entry
        days_away = max(0, (gas_day - entry.end).days, (entry.start - gas_day).days)
        return not entry.index.is_for_delivery, days_away, entry.index.frequency.months

    return min(prices, key=rank, default=None)


def monthly(histories: Sequence[History], gas_day: date) -> Price | None:
    """Next month's price once it is fixed, and until then this month's."""
    this_month = Frequency.MONTH.containing(gas_day)
    for past in _with_prices(histories):
        if past.index.frequency is not Frequency.MONTH or not past.index.is_for_delivery:
            continue
        if entry := past.at(this_month + 1) or past.at(this_month):
            return Price(past, entry)
    return None

"""What a back-test is set beside: an index as it is published, or its official values."""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any

from django.utils.translation import gettext as _

from indices.ledger import history
from indices.ledger.rulebook import Rulebook
from indices.methodology import AnyIndex
from marketdata import facts, vienna
from marketdata.decimals import rounded, total, with_places
from marketdata.periods import Frequency, Period
from marketdata.snapshot import Snapshot


def in_euros(percentage: Decimal, parameters: Any) -> Decimal:
    return rounded(Fraction(percentage) * Fraction(parameters.reference_price) / 100)


class Yardstick:
    def __init__(self, index: AnyIndex, snapshot: Snapshot, *, is_official: bool = False) -> None:
        self.index, self.is_official = index, is_official
        # By first day: the value, and the parameters that turn it into euros.
        self._values: dict[date, tuple[Decimal, Any]] = {}
        if is_official:
            rulebook = Rulebook(index, snapshot)
            for row in snapshot.all(facts.OfficialValue):
                if row.series == index.slug and not row.held:
                    version = rulebook.methodology(index.frequency.containing(row.period_start))
                    value = with_places(row.value, index.places)
                    self._values[row.period_start] = value, version.parameters
        else:
            for entry in history.histories()[index.slug].current:
                if entry.value is not None:
                    self._values[entry.start] = entry.value, entry.parameters

    @property
    def name(self) -> str:
        if self.is_official:
            return _("%(index)s, official values") % {"index": self.index.name}
        return self.index.name

    def value_for(self, period: Period, unit: str) -> Decimal | None:
        """Where the frequencies differ, a month takes its quarter's value, and a quarter takes
        the mean of its three months, or of all its days. A mean with a gap does not exist.
        """
        frequency = self.index.frequency
        if frequency is Frequency.DAY:
            starts = list(vienna.days(period.start, period.end))
        else:
            first, last = (Frequency.MONTH.containing(day) for day in (period.start, period.end))
            starts = [frequency.containing(month.start).start for month in first.through(last)]
        if not all(start in self._values for start in starts):
            return None
        values = [self._value(start, unit) for start in starts]
        return (
            values[0] if len(set(starts)) == 1 else rounded(Fraction(total(values)) / len(values))
        )

    def _value(self, start: date, unit: str) -> Decimal:
        value, parameters = self._values[start]
        return value if unit == self.index.unit else in_euros(value, parameters)

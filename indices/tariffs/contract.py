"""From terms that have been read to a clause on the published values, and its bill."""

from collections.abc import Callable, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple, TypeVar

from django.utils.translation import gettext as _

from indices.methodology import AnyIndex
from indices.methodology.base import EUR_PER_MWH
from indices.tariffs.adjustments import NetPrice, net_prices_for, steps_for
from indices.tariffs.bill import Bill, BilledLine, Reckoning, work_out
from indices.tariffs.clause import Base, Clause, Indexation, Part, Step
from indices.tariffs.clause_fields import BLEND_FIELDS, FURTHER_INDICES, LINE_FIELDS, LINES
from indices.tariffs.comparison import ESTIMATE, Reading, Readings
from indices.tariffs.conflicts import BILL_FIELDS, Given, conflicts, used_numbers
from indices.tariffs.consumption import Profile
from indices.tariffs.index_values import IndexValues
from indices.templatetags.figures import day
from marketdata.decimals import plain, total
from marketdata.periods import Frequency, Period

DEFAULTS = {
    "clause": "relative",
    "every": "0",
    "threshold_unit": "points",
    "places": "3",
    "vat": "20",
    "profile": "even",
}
ZERO = Decimal(0)
_Found = TypeVar("_Found")
_PROFILES = {profile.value: profile for profile in Profile}


class BadTerms(Exception):
    """By field, what is wrong."""

    def __init__(self, causes: dict[str, str]) -> None:
        self.causes = causes

    def __str__(self) -> str:
        return " ".join(f"{name}: {cause}" for name, cause in self.causes.items())


class Contract(NamedTuple):
    clause: Clause
    # Of the first index.
    readings: Readings
    bill: Bill | None
    # What the base values were taken from, where the terms name none.
    base_readings: list[Reading]

    @property
    def first_step(self) -> Period:
        return self.clause.first + self.readings.delay

    @property
    def first_day(self) -> date:
        return self.first_step.start

    @property
    def indices(self) -> list[AnyIndex]:
        every = [self.readings, *(part.readings for part in self.clause.parts)]
        if self.clause.indexation:
            every.append(self.clause.indexation.readings)
        return list(dict.fromkeys(readings.history.index for readings in every))

    @property
    def changes_daily(self) -> bool:
        return self.readings.frequency is Frequency.DAY and not self.clause.every_months

    def reckoning(self) -> Reckoning:
        return work_out(self.clause, self.readings.history, self.bill)

    def steps_in(self, months: Sequence[Period]) -> list[Step | None]:
        """The step with which each month ends. None for the months before the clause's first."""
        return self._by_month(months, steps_for)

    def net_prices_in(self, months: Sequence[Period]) -> list[NetPrice | None]:
        return self._by_month(months, net_prices_for)

    def _by_month(
        self,
        months: Sequence[Period],
        work_out_for: Callable[[Clause, Readings, Sequence[Period]], list[_Found]],
    ) -> list[_Found | None]:
        periods: list[Period] = []
        before: list[_Found | None] = []
        for month in months:
            period = self.readings.period_ending[month.start]
            if period.start < self.clause.first.start:
                before.append(None)
            else:
                periods.append(period)
        return [*before, *work_out_for(self.clause, self.readings, periods)]


def build(given: Given, values: IndexValues, *, needed_from: date | None = None) -> Contract:
    """`given` includes the `DEFAULTS`. Without a base period, prices start by `needed_from`."""
    if causes := conflicts(given):
        raise BadTerms(causes)
    bill = _bill(given)
    readings = _readings(given, values)
    if given["clause"] == "direct" and readings.history.index.unit != EUR_PER_MWH:
        readings = _readings(given, values, in_euros=True)
    first = _first(given, readings, bill.first if bill else needed_from)
    if bill and bill.first < (start := (first + readings.delay).start):
        cause = _("The clause gives prices from %(day)s on. Is the base period right?")
        name = f"line{used_numbers(LINES, given)[0]}_from" if bill.lines else "bill_from"
        raise BadTerms({name: cause % {"day": day(start)}})

    base, parts = None, []
    taken: list[Reading] = []
    if given["clause"] == "relative":
        value = given.get("base_value") or _base_value(readings, first, taken)
        base = Base(given["base_price"], value)
    if not BLEND_FIELDS.isdisjoint(given):
        start = (first + readings.delay).start if readings.delay else first.start
        for number in used_numbers(FURTHER_INDICES, given):
            further = _readings(given, values, str(number))
            value = given.get(f"base_value{number}") or _base_value(
                further, further.period_pricing[start], taken, is_further=True
            )
            parts.append(Part(further, given[f"share{number}"], value))
    clause = Clause(
        first=first,
        base=base,
        markup=given.get("markup", ZERO),
        every_months=int(given["every"]),
        threshold=given.get("threshold", ZERO),
        threshold_is_percent=given["threshold_unit"] == "percent",
        places=int(given["places"]),
        vat_percent=Decimal(given["vat"]),
        yearly_kwh=given.get("consumption", ZERO),
        mean=readings.mean,
        change_places=int(given["change_places"]) if "change_places" in given else None,
        chain=given.get("chain", False),
        floor=given.get("floor"),
        cap=given.get("cap"),
        markup_percent=given.get("markup_percent", ZERO),
        profile=_PROFILES[given["profile"]],
        surcharge=given.get("surcharge", ZERO),
        standing_charge=given.get("standing_charge", ZERO),
        parts=tuple(parts),
        fixed_share=given.get("fixed_share", ZERO),
        guarantee_months=int(given.get("guarantee_months", 0)),
        indexation=_indexation(given, values) if "standing_index" in given else None,
        levy_percent=given.get("levy_percent", ZERO),
    )
    return Contract(clause, readings, bill, taken)


def default_start(readings: Readings) -> Period:
    """A January, so that the months of adjustment stay the same as the history grows."""
    return (readings.januaries[-2:] or readings.periods)[0]


def _bill(given: Given) -> Bill | None:
    lines: tuple[BilledLine, ...] = ()
    if "bill_from" in given:
        first, last, kwh = (given[name] for name in BILL_FIELDS)
    elif not LINE_FIELDS.isdisjoint(given):
        lines = tuple(_line(given, f"line{number}") for number in used_numbers(LINES, given))
        first, last = lines[0].first, lines[-1].last
        # Without trailing zeros: 14230.000 kWh would read like 14 million.
        kwh = Decimal(plain(total(line.kwh for line in lines)))
    else:
        return None
    return Bill(first, last, kwh, given.get("billed"), lines, given.get("discount", ZERO))


def _line(given: Given, line: str) -> BilledLine:
    return BilledLine(
        given[f"{line}_from"],
        given[f"{line}_to"],
        given[f"{line}_kwh"],
        given.get(f"{line}_price"),
        given.get(f"{line}_surcharge"),
        given.get(f"{line}_levy_percent"),
    )


def _readings(
    given: Given, values: IndexValues, number: str = "", *, in_euros: bool = False
) -> Readings:
    """Of the first index, or of a further one, which has the first's mean unless it has its own."""
    name, months, lag = "index", given.get("mean_months", 0), given.get("lag_months", 0)
    if number:
        name, lag = f"index{number}", given.get(f"lag_months{number}", lag)
        # A delay alone means a single month's value.
        months = given.get(f"mean_months{number}", months or min(lag, 1))
    if in_euros and not values[given[name]].index.has_euro_value:
        cause = _("Only an index in EUR/MWh, or a percentage of such a price, can be used so.")
        raise BadTerms({"clause": cause})
    places = int(given.get("index_places", 3))
    readings = values.readings(given[name], int(months), int(lag), places, in_euros=in_euros)
    if not readings.history.current:
        raise BadTerms({name: _("This index has no published values yet.")})
    if not readings.periods:
        raise BadTerms({name: _("This index has no complete month yet.")})
    return readings


def _first(given: Given, readings: Readings, needed_from: date | None) -> Period:
    if "base_period" not in given:
        first = default_start(readings)
        if needed_from and (needed := readings.period_pricing[needed_from]).start < first.start:
            return readings.containing[date(needed.start.year, 1, 1)]
        return first
    first = readings.containing[given["base_period"]]
    if not readings.earliest_start <= first.start <= readings.last_step.start:
        raise BadTerms({"base_period": _no_value(readings)})
    return first


def _base_value(
    readings: Readings, period: Period, taken: list[Reading], *, is_further: bool = False
) -> Decimal:
    """Adds the reading that it comes from to `taken`."""
    found = readings.at(period)
    if found and found.value is not None and found.basis != ESTIMATE:
        if found.value > 0:
            taken.append(found)
            return found.value
        cause = _("Its value is not above zero, so it cannot be a base.")
    elif found or not readings.mean:
        cause = _no_value(readings)
    else:
        cause = _("Its mean lacks %(months)s. Give the base value that the contract names.")
        cause %= {"months": ", ".join(map(str, readings.missing(period)))}
    if is_further:
        cause = f"{readings.history.index.name}: {cause}"
    raise BadTerms({"base_period": cause})


def _no_value(readings: Readings) -> str:
    cause = _("There is no value for this period. Values run from %(first)s to %(last)s.")
    return cause % {"first": readings.periods[0], "last": readings.periods[-1]}


def _indexation(given: Given, values: IndexValues) -> Indexation:
    readings = values.without_estimates.readings(given["standing_index"])
    if readings.frequency is not Frequency.MONTH:
        raise BadTerms({"standing_index": _("A standing charge follows a monthly index.")})
    return Indexation(readings, int(given.get("standing_lag_months", 0)))

"""From the calculator's fields to a clause and a bill, or to what is wrong with which field."""

from collections.abc import Mapping
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from indices.ledger.history import Histories
from indices.methodology.base import EUR_PER_MWH
from indices.tariffs.bill import Bill, Reckoning, work_out
from indices.tariffs.clause import Base, Clause
from indices.tariffs.clause_fields import ClauseFields
from indices.tariffs.comparison import Averaging, Readings
from indices.tariffs.consumption import Profile
from indices.templatetags.figures import day
from marketdata.periods import Frequency, Period

LONGEST_BILL = timedelta(days=3653)
BILL_FIELDS = ("bill_from", "bill_to", "bill_kwh")
ZERO = Decimal(0)


class TermsForm(ClauseFields):
    """Once valid, it has the clause as `result`, its `history`, and the `bill` if there is one."""

    DEFAULTS = {
        "clause": "relative",
        "every": "0",
        "threshold_unit": "points",
        "places": "3",
        "vat": "20",
        "profile": "even",
    }

    def __init__(self, given: Mapping[str, str], histories: Histories) -> None:
        self.histories = histories
        super().__init__(self.DEFAULTS | dict(given), label_suffix="")

    def reckoning(self) -> Reckoning:
        return work_out(self.result, self.history, self.bill)

    def notices(self) -> list[str]:
        if self.result.mean or self.history.index.frequency is not Frequency.DAY:
            return []
        notice = _(
            "This takes single days' values: an adjustment for a month goes by its first day, not "
            "by its mean. That is rarely what a contract means."
        )
        return [notice]

    def clean(self) -> None:
        filled = {name: each for name, each in self.cleaned_data.items() if each not in (None, "")}
        self.given: dict[str, Any] = self.DEFAULTS | {"vat": 0} | filled
        for name, cause in self._conflicts().items():
            # A field that could not be read is absent too, and has its own cause already.
            if name not in self.errors:
                self.add_error(name, cause)
        if not self.errors:
            self.history = self.histories[self.given["index"]]
            self.bill = self._bill()
            self.result = self._clause()

    def _conflicts(self) -> dict[str, str]:
        """All that shows without the history, so that a visitor hears of it at once."""
        given, found = self.given, {}
        if given["clause"] == "relative" and "clause" not in self.errors:
            if "base_price" not in given:
                found["base_price"] = _("Give the base price.")
            if "base_value" not in given and "base_value" not in self.errors:
                found["base_period"] = _("Give a base period or a base value.")
            if given.get("chain"):
                found["base_period"] = _("A chain depends on when the contract began.")
        if given.get("threshold"):
            found["base_period"] = _(
                "With a threshold, the price depends on when the contract began."
            )
        if given.get("lag_months"):
            found["mean_months"] = _("A delay needs a mean. For a single month, enter 1.")
        if given.keys() & {*BILL_FIELDS, "billed"}:
            found |= dict.fromkeys(BILL_FIELDS, _("To check a bill, this is needed too."))
        found = {name: cause for name, cause in found.items() if name not in given}
        if "floor" in given and given.get("cap", given["floor"]) < given["floor"]:
            found["cap"] = _("The highest price lies below the lowest.")
        if "bill_from" in given and "bill_to" in given:
            if given["bill_to"] < given["bill_from"]:
                found["bill_to"] = _("The last day lies before the first.")
            elif given["bill_to"] - given["bill_from"] > LONGEST_BILL:
                found["bill_to"] = _("A bill can cover ten years at most.")
        return found

    def _bill(self) -> Bill | None:
        if "bill_from" not in self.given:
            return None
        first, last, kwh = (self.given[name] for name in BILL_FIELDS)
        return Bill(first, last, kwh, self.given.get("billed"))

    def _clause(self) -> Clause:
        given, mean = self.given, None
        if "mean_months" in given:
            lag, places = given.get("lag_months", 0), given.get("index_places", 3)
            mean = Averaging(int(given["mean_months"]), int(lag), int(places))
        readings = Readings(self.history, mean)
        if not self.history.current:
            raise ValidationError({"index": _("This index has no published values yet.")})
        if not readings.periods:
            raise ValidationError({"index": _("This index has no complete month yet.")})
        first = self._first(readings)
        return Clause(
            first=first,
            base=self._base(readings, first),
            markup=given.get("markup", ZERO),
            every_months=int(given["every"]),
            threshold=given.get("threshold", ZERO),
            threshold_is_percent=given["threshold_unit"] == "percent",
            places=int(given["places"]),
            vat_percent=Decimal(given["vat"]),
            yearly_kwh=given.get("consumption", ZERO),
            mean=mean,
            change_places=int(given["change_places"]) if "change_places" in given else None,
            chain=given.get("chain", False),
            floor=given.get("floor"),
            cap=given.get("cap"),
            markup_percent=given.get("markup_percent", ZERO),
            profile=Profile(given["profile"]),
            surcharge=given.get("surcharge", ZERO),
            standing_charge=given.get("standing_charge", ZERO),
        )

    def _first(self, readings: Readings) -> Period:
        containing, earliest = readings.frequency.containing, readings.periods[0]
        if "base_period" not in self.given:
            first = default_start(readings)
            if self.bill and self.bill.first < (first + readings.delay).start:
                needed = containing(self.bill.first) - readings.delay
                return containing(date(needed.start.year, 1, 1))
            return first
        first = containing(self.given["base_period"])
        if not earliest - 12 <= first <= readings.last_step:
            raise _no_value(readings)
        if self.bill and self.bill.first < (start := (first + readings.delay).start):
            cause = _("The clause gives prices from %(day)s on. Is the base period right?")
            raise ValidationError({"bill_from": cause % {"day": day(start)}})
        return first

    def _base(self, readings: Readings, first: Period) -> Base | None:
        given = self.given
        if given["clause"] == "direct":
            if self.history.index.unit != EUR_PER_MWH:
                cause = _("Only an index in EUR/MWh can be passed straight through.")
                raise ValidationError({"clause": cause})
            return None
        if "base_value" in given:
            return Base(given["base_price"], given["base_value"])
        self.base_reading = found = readings.at(first)
        if not found or found.value is None:
            if not readings.mean:
                raise _no_value(readings)
            cause = _("Its mean lacks %(months)s. Give the base value that the contract names.")
            months = ", ".join(map(str, readings.missing(first)))
            raise ValidationError({"base_period": cause % {"months": months}})
        if found.value <= 0:
            cause = _("Its value is not above zero, so it cannot be a base.")
            raise ValidationError({"base_period": cause})
        return Base(given["base_price"], found.value)


def _no_value(readings: Readings) -> ValidationError:
    cause = _("There is no value for this period. Values run from %(first)s to %(last)s.")
    span = {"first": readings.periods[0], "last": readings.periods[-1]}
    return ValidationError({"base_period": cause % span})


def default_start(readings: Readings) -> Period:
    """A January, so that the months of adjustment stay the same as the history grows."""
    januaries = [each for each in readings.periods if (each.start.month, each.start.day) == (1, 1)]
    return (januaries[-2:] or readings.periods)[0]

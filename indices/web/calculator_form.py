import contextlib
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from indices.ledger.history import Histories, History
from indices.methodology import FM22, INDICES
from indices.methodology.base import EUR_PER_MWH
from indices.models import index_names
from indices.presentation.fields import CellField, NumberField, between
from indices.projections.clause import Base, Clause
from indices.templatetags.figures import figure
from marketdata.cells import BadCell, names
from marketdata.periods import Frequency, Period


def _start(text: str) -> date:
    """Any of a day, a month or a quarter, so that the index can be changed without the period."""
    for frequency in Frequency:
        with contextlib.suppress(BadCell):
            return names.period_start(text, frequency, lambda: True)
    raise BadCell(gettext("is not a period such as 2025-01 or 2025-Q1"))


def _choice(label: Any, choices: dict[Any, Any]) -> forms.ChoiceField:
    return forms.ChoiceField(label=label, choices=choices, required=False)


class ClauseForm(forms.Form):
    FOLDED = ("base_value", "threshold", "threshold_unit", "places", "vat")
    DEFAULTS = {
        "clause": "relative",
        "every": "0",
        "threshold_unit": "points",
        "places": "3",
        "vat": "20",
    }

    index = forms.ChoiceField(label=_("Index"), choices=index_names)
    clause = _choice(
        _("The price"),
        {"relative": _("moves with the index"), "direct": _("is the index ÷ 10")},
    )
    base_price = NumberField(
        between("0.001", "200"), label=_("Base price (ct/kWh)"), required=False
    )
    base_period = CellField(
        _start, label=_("Base period"), required=False, help_text=_("Such as 2025-01 or 2025-Q1.")
    )
    markup = NumberField(between("-100", "100"), label=_("Fixed mark-up (ct/kWh)"), required=False)
    every = _choice(
        _("Adjusted"),
        {
            "0": _("with each new value"),
            "1": _("monthly"),
            "3": _("quarterly"),
            "6": _("twice a year"),
            "12": _("once a year"),
        },
    )
    consumption = NumberField(
        between("0", "1000000000", is_whole=True),
        label=_("Yearly consumption (kWh)"),
        required=False,
    )
    base_value = NumberField(
        between("0.001", "20000"),
        label=_("Base value"),
        required=False,
        help_text=_("If the contract names one. Empty: the base period's value."),
    )
    threshold = NumberField(
        between("0", "1000"),
        label=_("Threshold"),
        required=False,
        help_text=_("Changes up to this size are ignored."),
    )
    threshold_unit = _choice(
        _("Threshold in"), {"points": _("index points"), "percent": _("per cent")}
    )
    places = _choice(_("Decimals of the price"), {str(places): places for places in range(5)})
    vat = NumberField(between("0", "100"), label=_("VAT (%)"), required=False)

    def __init__(self, given: dict[str, str], histories: Histories) -> None:
        self.histories = histories
        super().__init__(self.DEFAULTS | (given or self._example()), label_suffix="")

    def _example(self) -> dict[str, str]:
        histories = [self.histories[slug] for slug in (FM22.slug, *INDICES)]
        past = next((each for each in histories if each.current), histories[0])
        return {
            "index": past.index.slug,
            "base_price": figure("4.50"),
            "base_period": str(_default_start(past)) if past.current else "",
            "markup": figure("1.20"),
            "consumption": "15000",
        }

    def clean(self) -> None:
        if self.errors:
            return
        given = {
            name: value for name, value in self.cleaned_data.items() if value not in (None, "")
        }
        given = self.DEFAULTS | {"vat": 0} | given
        self.history = past = self.histories[given["index"]]
        if not past.current:
            raise forms.ValidationError(
                {"index": gettext("This index has no published values yet.")}
            )
        if given.get("threshold") and "base_period" not in given:
            message = gettext("With a threshold, the price depends on when the contract began.")
            raise forms.ValidationError({"base_period": message})
        start = given.get("base_period") or _default_start(past).start
        first = past.index.frequency.containing(start)
        if not past.current[0].period - 12 <= first <= past.current[-1].period:
            raise self._no_value(past)
        self.result = Clause(
            first=first,
            base=self._base(given, past),
            markup=given.get("markup", Decimal(0)),
            every_months=int(given["every"]),
            threshold=given.get("threshold", Decimal(0)),
            threshold_is_percent=given["threshold_unit"] == "percent",
            places=int(given["places"]),
            vat_percent=Decimal(given["vat"]),
            yearly_kwh=given.get("consumption", Decimal(0)),
        )

    def _base(self, given: dict[str, Any], past: History) -> Base | None:
        if given["clause"] == "direct":
            if past.index.unit != EUR_PER_MWH:
                message = gettext("Only an index in EUR/MWh can be passed straight through.")
                raise forms.ValidationError({"clause": message})
            return None
        if "base_price" not in given:
            raise forms.ValidationError({"base_price": gettext("Give the base price.")})
        if "base_value" in given:
            return Base(given["base_price"], given["base_value"])
        if "base_period" not in given:
            raise forms.ValidationError(
                {"base_period": gettext("Give a base period or a base value.")}
            )
        entry = past.at(past.index.frequency.containing(given["base_period"]))
        if not entry or entry.value is None:
            raise self._no_value(past)
        if entry.value <= 0:
            message = gettext("Its value is not above zero, so it cannot be a base.")
            raise forms.ValidationError({"base_period": message})
        return Base(given["base_price"], entry.value)

    def _no_value(self, past: History) -> forms.ValidationError:
        message = gettext(
            "There is no value for this period. Values run from %(first)s to %(last)s."
        )
        span = {"first": past.current[0].period, "last": past.current[-1].period}
        return forms.ValidationError({"base_period": message % span})


def _default_start(past: History) -> Period:
    """A January, so that the months of adjustment stay the same as the history grows."""
    januaries = [entry for entry in past.current if (entry.start.month, entry.start.day) == (1, 1)]
    return (januaries[-2:] or past.current)[0].period

"""The usual shapes of a contract. A shape chooses the fields on show, and never moves a result."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from django.utils.functional import Promise
from django.utils.translation import gettext_lazy as _

from indices.methodology import CEGHIX, FM22, FQ22, AnyIndex

BASE = ("base_price", "base_period")
LIMITS = ("floor", "cap")
TOTALS = ("places", "vat", "consumption")
BILL = ("bill_from", "bill_to", "bill_kwh", "billed", "surcharge", "standing_charge", "profile")


@dataclass(frozen=True)
class Shape:
    name: str
    title: Promise
    description: Promise | str
    # The index of its example.
    index: AnyIndex
    asks: tuple[str, ...]
    # Behind "More terms".
    folds: tuple[str, ...]
    # Terms that make the shape what it is, so that nobody need be asked.
    implies: Mapping[str, str] = field(default_factory=dict)
    example: Mapping[str, str] = field(default_factory=dict)


USUAL = (
    Shape(
        "monthly",
        _("It floats monthly"),
        _("A starting price moves up and down with an index each month, often FM 22."),
        FM22,
        asks=("index", *BASE, "markup"),
        folds=("base_value", "lag_months", *LIMITS, "chain", "change_places", *TOTALS),
        implies={"mean_months": "1"},
        example={"base_price": "4.50", "markup": "1.20"},
    ),
    Shape(
        "exchange",
        _("Exchange price plus a mark-up"),
        _("Each month costs that month's mean exchange price, plus the supplier's mark-up."),
        CEGHIX,
        asks=("index", "markup", "markup_percent"),
        folds=("base_period", "lag_months", *LIMITS, "index_places", *TOTALS),
        implies={"clause": "direct", "mean_months": "1"},
        example={"markup": "1.20"},
    ),
    Shape(
        "quarterly",
        _("It changes each quarter"),
        _("A starting price follows FQ 22, in January, April, July and October."),
        FQ22,
        asks=("index", *BASE, "markup"),
        folds=("base_value", *LIMITS, "chain", "change_places", *TOTALS),
        example={"base_price": "4.50", "markup": "1.20"},
    ),
    Shape(
        "yearly",
        _("It is adjusted once a year"),
        _("The price follows a twelve-month mean, if that has moved by more than a threshold."),
        FM22,
        asks=("index", *BASE, "mean_months", "lag_months", "threshold", "threshold_unit"),
        folds=("base_value", "markup", *LIMITS, "index_places", "change_places", *TOTALS),
        implies={"every": "12"},
        example={
            "base_price": "6.00",
            "mean_months": "12",
            "lag_months": "3",
            "threshold": "5",
            "threshold_unit": "percent",
        },
    ),
)
OTHER = Shape(
    "other",
    _("None of these: show every field"),
    "",
    FM22,
    asks=("index", "clause", *BASE, "markup", "every", "mean_months", "lag_months"),
    folds=(
        *("base_value", "markup_percent", "threshold", "threshold_unit", "chain", *LIMITS),
        *("index_places", "change_places", *TOTALS),
    ),
    example={"base_price": "4.50", "markup": "1.20", "mean_months": "1"},
)
SHAPES = {shape.name: shape for shape in (*USUAL, OTHER)}

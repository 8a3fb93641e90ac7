"""The usual shapes of a contract. A shape chooses the fields on show, and never moves a result."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from django.utils.functional import Promise
from django.utils.translation import gettext_lazy as _

from indices.ledger import catalogue
from indices.ledger.history import Histories
from indices.methodology import CEGHIX, FM22, FQ22, AnyIndex
from indices.tariffs.comparison import Averaging, Readings
from indices.tariffs.contract import default_start

BASE = ("base_price", "base_period")
LIMITS = ("floor", "cap")
TOTALS = ("places", "vat")
_THRESHOLD = ("threshold", "threshold_unit")
# On show for every shape.
BILL = ("bill_from", "bill_to", "bill_kwh", "billed", "standing_charge", "consumption")
# Folded away below those.
CHARGES = ("surcharge", "levy_percent", "discount", "standing_index", "standing_lag_months")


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
    # Only what every such contract has. A figure that may be left empty would stay unnoticed.
    example: Mapping[str, str] = field(default_factory=dict)
    takes_further_indices: bool = False


USUAL = (
    Shape(
        "monthly",
        _("It floats monthly"),
        _("A starting price moves up and down with an index each month, often FM 22."),
        FM22,
        asks=("index", *BASE, "markup"),
        folds=(
            *("guarantee_months", "base_value", "lag_months", *LIMITS, "chain", "change_places"),
            *TOTALS,
        ),
        implies={"mean_months": "1"},
        example={"base_price": "4.5"},
    ),
    Shape(
        "exchange",
        _("Exchange price plus a mark-up"),
        _("Each month costs that month's mean exchange price, plus the supplier's mark-up."),
        CEGHIX,
        asks=("index", "markup", "markup_percent"),
        folds=("base_period", "lag_months", *LIMITS, "index_places", *TOTALS),
        implies={"clause": "direct", "mean_months": "1"},
    ),
    Shape(
        "quarterly",
        _("It changes each quarter"),
        _("A starting price follows an index every three months, often FQ 22."),
        FQ22,
        asks=("index", *BASE, "markup", *_THRESHOLD),
        folds=(
            *("guarantee_months", "base_value", "mean_months", "lag_months", *LIMITS, "chain"),
            *("change_places", *TOTALS),
        ),
        implies={"every": "3"},
        example={"base_price": "4.5", "threshold_unit": "percent"},
    ),
    Shape(
        "yearly",
        _("It is adjusted once a year"),
        _("The price follows a twelve-month mean, if that has moved by more than a threshold."),
        FM22,
        asks=("index", *BASE, "mean_months", "lag_months", *_THRESHOLD),
        folds=(
            *("guarantee_months", "base_value", "markup", *LIMITS, "index_places"),
            *("change_places", *TOTALS),
        ),
        implies={"every": "12"},
        example={
            "base_price": "6",
            "mean_months": "12",
            "lag_months": "3",
            "threshold_unit": "percent",
        },
    ),
)
BLEND = Shape(
    "blend",
    _("Partly gas, partly inflation"),
    _("One share of the price follows a gas index, and another the consumer price index."),
    FM22,
    asks=("index", *BASE, "every", "mean_months", "lag_months"),
    folds=(
        *("fixed_share", "guarantee_months", "base_value", "markup", *_THRESHOLD, "chain"),
        *(*LIMITS, "index_places", "change_places", *TOTALS),
    ),
    example={
        "base_price": "6",
        "every": "12",
        "mean_months": "1",
        "lag_months": "3",
        "share2": "30",
        "threshold_unit": "percent",
    },
    takes_further_indices=True,
)
OTHER = Shape(
    "other",
    _("None of these: show every field"),
    "",
    FM22,
    asks=("index", "clause", *BASE, "markup", "every", "mean_months", "lag_months"),
    folds=(
        *("guarantee_months", "base_value", "markup_percent", "fixed_share", *_THRESHOLD, "chain"),
        *(*LIMITS, "index_places", "change_places", *TOTALS, "as_of", "estimate"),
    ),
    example={"base_price": "4.5", "mean_months": "1"},
    takes_further_indices=True,
)
# The terms come from the tariff book, so none need be asked for.
TARIFF = Shape(
    "tariff",
    _("A tariff"),
    "",
    FM22,
    asks=(),
    folds=(*OTHER.asks, *OTHER.folds),
    example=OTHER.example,
)
SHAPES = {shape.name: shape for shape in (*USUAL, BLEND, OTHER, TARIFF)}


def on_offer() -> list[Shape]:
    return [*USUAL, BLEND] if catalogue.consumer_price_index() else list(USUAL)


def first_with_values(histories: Histories) -> Shape:
    return next((shape for shape in USUAL if histories[shape.index.slug].current), OTHER)


def example(shape: Shape, histories: Histories) -> dict[str, str]:
    past = histories[shape.index.slug]
    if shape is OTHER and not past.current:
        others = (histories[slug] for slug in catalogue.all_indices())
        past = next((each for each in others if each.current), past)
    terms = {"index": past.index.slug, "profile": "heating", **shape.implies, **shape.example}
    if "share2" in terms and (consumer_prices := catalogue.consumer_price_index()):
        terms["index2"] = consumer_prices.slug
    readings = Readings(past, Averaging(1) if "mean_months" in terms else None)
    if "base_price" in terms and readings.periods:
        terms["base_period"] = str(default_start(readings))
    return terms

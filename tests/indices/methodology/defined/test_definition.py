"""Reading a definition, and writing it back."""

import json
from decimal import Decimal

import pytest

from indices.methodology.defined.definition import from_toml, index_from, stored_form, to_toml
from indices.methodology.defined.fields import BadDefinition
from indices.methodology.defined.templates import TEMPLATES

MONTH = {"term": "month", "ahead": 0}
FUTURES = {"slug": "own", "name": "Own", "kind": "futures", "frequency": "month"} | {
    "contracts": [MONTH]
}
IMPORTED = FUTURES | {"kind": "imported", "contracts": None, "unit": "points"}


@pytest.mark.parametrize(
    ("fields", "fault"),
    [
        (FUTURES | {"colour": "red"}, "colour: There is no such field"),
        (FUTURES | {"unit": "%"}, "unit: There is no such field"),
        (IMPORTED | {"last_day": 3}, "last_day: There is no such field"),
        (FUTURES | {"kind": None}, "kind: This field is needed"),
        (FUTURES | {"kind": ["futures"]}, "kind: ['futures'] is not one of: futures, imported"),
        (FUTURES | {"slug": "Own"}, "slug: 'Own' may have only lower-case"),
        (FUTURES | {"slug": "-own"}, "slug: '-own' may have only"),
        (FUTURES | {"slug": "own\n"}, "slug: 'own\\n' may have only"),
        (FUTURES | {"slug": "o" * 61}, "slug: The text is longer than 60"),
        (FUTURES | {"name": " "}, "name: This field is needed"),
        (FUTURES | {"name": 7}, "name: 7 is not text"),
        (FUTURES | {"name": "a\0b"}, "name: The text holds a control character"),
        (FUTURES | {"frequency": "day"}, "frequency: 'day' is not one of"),
        (FUTURES | {"places": 4}, "places: 4 is not a whole number from 0 to 3"),
        (FUTURES | {"places": True}, "places: true is not a whole number"),
        (
            FUTURES | {"first_period": "2027-Q1"},
            "first_period: '2027-Q1' is not a period like 2027-01",
        ),
        (FUTURES | {"first_period": "1999-12"}, "in the years 2000 to 2099"),
        (IMPORTED | {"first_period": "1949-12"}, "in the years 1950 to 2099"),
        (
            FUTURES | {"first_period": "2027-02", "last_period": "2027-01"},
            "last_period: It lies before",
        ),
        (FUTURES | {"contracts": []}, "contracts: Name 1 to 24 contracts, not 0"),
        (FUTURES | {"contracts": [MONTH] * 25}, "contracts: Name 1 to 24 contracts, not 25"),
        (FUTURES | {"contracts": ["2027-01"]}, "contracts: Write a list like"),
        (
            FUTURES | {"contracts": [MONTH, {"term": "week", "ahead": 0}]},
            "contracts[2].term: 'week'",
        ),
        (FUTURES | {"contracts": [{"term": "year"}]}, "contracts[1].ahead: This field is needed"),
        (FUTURES | {"contracts": [MONTH | {"ahead": -1}]}, "contracts[1].ahead: -1 is not"),
        (FUTURES | {"contracts": [MONTH | {"weigth": 2}]}, "contracts[1].weigth: There is no such"),
        (
            FUTURES | {"contracts": [MONTH | {"weight": 0}]},
            "contracts[1].weight: 0 is not a number above 0",
        ),
        (FUTURES | {"contracts": [MONTH | {"weight": Decimal("nan")}]}, "weight: NaN is not"),
        (FUTURES | {"contracts": [MONTH | {"weight": 2}], "weights": "hours"}, "would not count"),
        (FUTURES | {"window_months": 37}, "window_months: 37 is not a whole number from 1 to 36"),
        (FUTURES | {"window_ends_months": 2}, "window_ends_months: The window would close before"),
        (FUTURES | {"last_day": 0}, "last_day: 0 is not"),
        (FUTURES | {"average": "weeks"}, "average: 'weeks' is not one of: days, months"),
        (FUTURES | {"traded_days_only": "no"}, "traded_days_only: 'no' is neither true nor false"),
        (FUTURES | {"reference_price": Decimal("1e-400")}, "reference_price: 1E-400 has more than"),
        (FUTURES | {"reference_price": True}, "reference_price: true is not a number"),
        (IMPORTED | {"unit": None}, "unit: This field is needed"),
        (IMPORTED | {"provisional_periods": -1}, "provisional_periods: -1 is not"),
    ],
)
def test_a_fault_names_its_field_and_its_cause(fields, fault):
    with pytest.raises(BadDefinition) as raised:
        index_from(fields)
    assert fault in str(raised.value)


AWKWARD = FUTURES | {
    "name": 'A "quoted" \\ name, ö 😀',
    "frequency": "year",
    "first_period": 2020,
    "contracts": [MONTH | {"weight": Decimal("0.1")}, MONTH | {"ahead": 1, "weight": 100}],
}


@pytest.mark.parametrize("fields", [AWKWARD, *TEMPLATES.values()], ids=lambda each: each["slug"])
def test_a_definition_reads_back_from_toml_and_from_its_stored_form(fields):
    index = index_from(fields)
    assert index_from(from_toml(to_toml(index.fields()))).fields() == index.fields()
    assert index_from(json.loads(stored_form(index))).fields() == index.fields()
    parameters = index.methodologies[0].parameters
    assert (
        index.parameter_type.from_json(json.loads(json.dumps(parameters.to_json()))) == parameters
    )


def test_other_parameters_cannot_change_what_never_changes():
    index = index_from(FUTURES)
    parameters = index.methodologies[0].parameters
    assert index.changed_parameters(parameters, {"last_day": 15}).last_day == 15
    with pytest.raises(BadDefinition, match="reference_price: This would change the unit"):
        index.changed_parameters(parameters, {"reference_price": 20})
    with pytest.raises(BadDefinition, match="frequency: There is no such field"):
        index.changed_parameters(parameters, {"frequency": "year"})

"""Each limit of a methodology's parameters, from both sides."""

from datetime import date, time
from decimal import Decimal

import pytest

from indices.methodology.ceghix import SpotParameters
from indices.methodology.fq22 import CarbonParameters
from indices.methodology.wsi import SeasonParameters


def weights(winter, summer):
    return {"winter_weight": Decimal(winter), "summer_weight": Decimal(summer)}


@pytest.mark.parametrize(
    ("kind", "allowed", "refused"),
    [
        (SpotParameters, {"window_end": time(21)}, {"window_end": time(21, 1)}),
        (SpotParameters, {"window_start": time(17, 59)}, {"window_start": time(18)}),
        (CarbonParameters, {"reference_price": Decimal("0.1")}, {"reference_price": Decimal(0)}),
        (CarbonParameters, {"last_day": 1}, {"last_day": 0}),
        (CarbonParameters, {"last_day": 22}, {"last_day": 23}),
        (CarbonParameters, {"contract_month": 1}, {"contract_month": 0}),
        (CarbonParameters, {"contract_month": 12}, {"contract_month": 13}),
        (CarbonParameters, {"ets2_repeal": date(2029, 4, 1)}, {"ets2_repeal": date(2029, 5, 1)}),
        (SeasonParameters, weights("0", "1"), weights("-0.1", "1.1")),
        (SeasonParameters, weights("1", "0"), weights("1.1", "-0.1")),
        (SeasonParameters, weights("0.6", "0.4"), weights("0.6", "0.5")),
    ],
)
def test_a_parameter_keeps_to_its_limits(kind, allowed, refused):
    assert kind.from_json(kind(**allowed).to_json()) == kind(**allowed)
    with pytest.raises(ValueError, match="must"):
        kind(**refused)


def test_only_the_repeal_may_be_left_empty():
    assert [each.name for each in CarbonParameters.declared() if each.is_optional] == [
        "ets2_repeal"
    ]

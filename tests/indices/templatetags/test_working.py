"""Every printed working adds up to its last digit."""

from decimal import Decimal
from fractions import Fraction

import pytest

from indices.templatetags.working import Term, printed, printed_mean
from tests.indices.web.reading import text
from tests.market import curve


def test_a_mean_just_below_a_half_is_not_printed_as_one():
    assert printed_mean("301244996", "10000000", Decimal("30.124")).mean == "30.1244996"
    assert printed_mean("723", "24", Decimal("30.125")).mean == "30.125000"


def test_a_percentage_gets_the_digits_that_it_needs():
    # 38.4460961… ÷ 19.223 = 200.00050012 %, where 38.446096 would give 200.00049940 %.
    step = printed_mean("807.368019", 21, Decimal("200.001"), Decimal("19.223"))
    assert step.operand == "38.44609614"


def test_where_no_number_of_digits_would_do_the_division_is_printed():
    # A third of 0.0015 is exactly a half, and 0.333… never gets there.
    (step,) = printed([Term(Decimal(1), Decimal(3), Fraction("0.0015"))], Decimal("0.001"))
    assert step == ("0.333333", "(1.000 ÷ 3)")


@pytest.mark.one_database
def test_the_weighted_seasons_add_up_when_the_exact_result_ends_in_a_half(portal, client):
    # (0.75 × 880.001 + 0.25 × 704.041) ÷ 22 = 38.0005. Six decimals would give 38.00049975.
    last_day = "2026-06-30,2026-WIN,40.001,1\n2026-06-30,2027-SUM,32.041,1\n"
    portal.publish(curve("2026-06-01", "2026-06-29", {"2026-WIN": 40, "2027-SUM": 32}) + last_day)
    page = text(client.get("/indices/wsi/2026-06/"))
    assert "0.75 × 40.0000455 + 0.25 × 32.0018636 = 38.001" in page

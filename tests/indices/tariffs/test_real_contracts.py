"""Blends, guarantees, levies and a bill's own lines. Each figure was worked out by hand."""

from decimal import Decimal as D
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from indices.methodology import CEGHIX, FM22, FQ22, WSI
from indices.tariffs.adjustments import steps, steps_for
from indices.tariffs.bill import Bill, BilledLine, a_year_at, work_out, years
from indices.tariffs.clause import Base, Clause, Indexation, Part
from indices.tariffs.comparison import Averaging, Readings
from indices.tariffs.consumption import Profile
from marketdata.decimals import quotient, rounded
from marketdata.periods import Frequency
from tests.indices.tariffs.test_clauses import JANUARY, TEN_AT_100, column, history, month
from tests.market import day

PER_CENT = {"threshold_is_percent": True}


def part(values, share, base=200, index=FM22, mean=None):
    return Part(Readings(history(values, index), mean), D(share), D(base))


@pytest.mark.parametrize(
    ("values", "terms", "net"),
    [
        # (20 + 50 × 1.2 + 30 × 1.05) ÷ 100 = 1.115
        (
            "100 120",
            {"parts": (part("200 210", 30),), "fixed_share": D(20), "markup": D(1)},
            "11.000 12.150",
        ),
        ("100 120", {"fixed_share": D(75)}, "10.000 10.500"),
        # 50 × 1.1 + 50 × 1.005 = 105.25, and 5.25 % are rounded to 5.3.
        ("110", {"parts": (part("201", 50),), "change_places": 1}, "10.530"),
        # The factor is 1.05, and then 1.06. Gas alone would have passed 5 % at once.
        (
            "110 112",
            {"parts": (part("200 200", 50),), "threshold": D(5), **PER_CENT},
            "10.000 10.600",
        ),
        # Both bases move: 10 × (1.2 + 1.1) ÷ 2, and then 11.5 × (0.5 + 1) ÷ 2.
        ("120 60", {"parts": (part("220 220", 50),), "chain": True}, "11.500 8.625"),
        ("120 60", {"parts": (part("220 220", 50),)}, "11.500 8.500"),
        ("100 100 100", {"parts": (part("200 - 220", 50),)}, "10.000 - 10.500"),
        # Its own mean and delay: March takes January and February, which is 210.
        (
            "100 100 100",
            {"parts": (part("200 220", 50, mean=Averaging(2, lag=1)),)},
            "- - 10.250",
        ),
        (
            "100 100 100 100",
            {"parts": (part("200 300", 10, index=FQ22),)},
            "10.000 " * 3 + "10.500",
        ),
        ("90 110 120", {"guarantee_months": 2, "markup": D(1)}, "11.000 11.000 13.000"),
        # The guarantee ends with April, but the next quarter starts in July.
        (
            "100 101 102 103 104 105 106",
            {"guarantee_months": 4, "every_months": 3},
            "10.000 " * 6 + "10.600",
        ),
        ("100 - 104 110", {"guarantee_months": 2, "threshold": D(5)}, "10.000 " * 3 + "11.000"),
    ],
)
def test_each_term_by_hand(values, terms, net):
    assert column(history(values), **terms) == net


def test_a_guarantee_on_the_exchange_price_keeps_the_first_months_price():
    terms = {"base": None, "mean": Averaging(1), "guarantee_months": 2}
    assert column(history("40 50 60", WSI), **terms) == "4.000 4.000 6.000"


def test_a_daily_guarantee_ends_with_a_month():
    past = history("100 " * 30 + "150 120", CEGHIX)
    first = Frequency.DAY.parse("2025-01-30")
    assert column(past, first=first, guarantee_months=1) == "10.000 10.000 12.000"


def test_a_blend_names_the_index_that_lacks_a_value():
    clause = Clause(JANUARY, TEN_AT_100, parts=(part("200", 50, index=FQ22),))
    (gap,) = work_out(clause, history("100 100 100 100")).gaps
    assert (gap.of, str(gap.period)) == (FQ22, "2025-Q2")


def test_statistik_austrias_two_examples():
    """From the handbook for its calculator, with the index values that it quotes."""
    terms = {"base": Base(D(5), D("99.8")), "change_places": 1}
    assert column(history("125.6"), **terms) == "6.295"
    terms = {"base": Base(D(10), D("119.1")), "change_places": 1, "places": 4, "threshold": D(5)}
    found = column(history("124.7 125.6 131.8 133.6"), **terms, **PER_CENT)
    assert found == "10.0000 10.5500 10.5500 11.2252"


def line(first, last, kwh, *figures):
    return BilledLine(day(first), day(last), D(kwh), *(each and D(each) for each in figures))


def check(values, *lines, discount=0, **terms):
    kwh = sum(each.kwh for each in lines)
    bill = Bill(lines[0].first, lines[-1].last, kwh, None, lines, D(discount))
    return work_out(Clause(JANUARY, TEN_AT_100, **terms), history(values), bill).check


def test_the_levy_spares_the_surcharge_and_the_discount_comes_after_it():
    # (100 + 6.20) × 1.06 + 15 − 10 = 117.572 EUR before VAT.
    terms = {"surcharge": D("1.5"), "standing_charge": D(73), "levy_percent": D(6)}
    found = check("100", line("2025-01-01", "2025-01-31", 1000), discount=10, **terms)
    assert found.expected == D("141.09")
    assert [found.gas, found.standing, found.levy, found.vat] == [
        115,
        D("6.2"),
        D("6.37"),
        D("23.52"),
    ]


def test_a_lines_own_surcharge_and_levy_replace_the_general_ones():
    # January: (100 + 31) × 1.06 + 10. February: (100 + 28) × 1.00 + 15.
    found = check(
        "100 200",
        line("2025-01-01", "2025-01-31", 1000),
        line("2025-02-01", "2025-02-28", 500, None, "3", "0"),
        surcharge=D(1),
        levy_percent=D(6),
        standing_charge=D(365),
        vat_percent=D(0),
    )
    assert found.expected == D("291.86")


def test_a_line_is_held_against_its_unrounded_mean():
    # 17.0 at 10 ct and 14.8 at 20 ct: the mean is 466 ÷ 31.8 = 14.654088.
    def checked(price):
        billed = line("2025-01-01", "2025-02-28", 31_800, price)
        found = check("100 200", billed, profile=Profile.HEATING, levy_percent=D(6))
        return found.checked_lines[0][1:]

    # (4,770 − 4,660) × 1.06 × 1.2
    assert checked("15") == (D("14.654"), D("139.92"), True)
    # Rounding alone leaves 2.8 cents before levy and VAT, but the price is right.
    assert checked("14.654") == (D("14.654"), D("-0.04"), False)
    assert checked(None) == (D("14.654"), None, False)


def test_two_lines_may_share_a_month_and_one_may_have_no_gas():
    found = check(
        "100 200",
        line("2025-01-01", "2025-01-10", 300),
        line("2025-01-11", "2025-01-31", 100),
        line("2025-02-01", "2025-02-28", 0, "9"),
    )
    assert [(each.kwh, each.net, each.amount) for each in found.lines()] == [
        (400, 10, 40),
        (0, 20, 0),
    ]
    assert found.checked_lines[2][1:] == (20, 0, False)


def test_the_standing_charge_follows_its_index_every_twelve_months():
    # From October 2024 at 120 to October 2025 at 125: 100 × 125 ÷ 120 = 104.17.
    prices = history("120 " + "1 " * 11 + "125", first="2024-10-01")
    terms = {"standing_charge": D(100), "indexation": Indexation(Readings(prices, None), 3)}
    found = check("100 " * 25, line("2025-12-01", "2026-01-31", 0), vat_percent=D(0), **terms)
    assert found.standing_charges == [(100, 31), (D("104.17"), 31)]
    assert found.expected == D("17.34")
    later = check("100 " * 25, line("2027-01-01", "2027-01-31", 0), **terms)
    assert (later.expected, [gap.period for gap in later.gaps]) == (None, [month("2026-10")])


prices = st.integers(1000, 400_000).map(lambda units: D(units) / 1000)


@given(st.lists(prices, min_size=12, max_size=12), st.sampled_from(Profile))
def test_a_years_cost_is_the_amount_of_a_bill_for_that_year(values, profile):
    terms = {"standing_charge": D("35.99"), "surcharge": D("1.234"), "levy_percent": D(7)}
    clause = Clause(JANUARY, TEN_AT_100, yearly_kwh=D(15_555), profile=profile, **terms)
    bill = Bill(day("2025-01-01"), day("2025-12-31"), D(15_555))
    found = work_out(clause, history(" ".join(map(str, values))), bill)
    assert years(clause, found.steps)[0].cost == found.check.expected


def test_a_year_at_one_price_is_rounded_once():
    # 15,000 kWh × 10.004 ct × 1.2. The price with VAT, rounded to 12.005, would give 1,800.75.
    clause = Clause(JANUARY, TEN_AT_100)
    (step,) = steps(clause, history("100.04"))
    assert a_year_at(clause, step, D(15_000), JANUARY.start) == D("1800.72")


@given(
    st.lists(st.one_of(prices, st.just("-")), min_size=14, max_size=14),
    st.sampled_from([0, 3, 12]),
    st.sampled_from([0, 20]),
    st.booleans(),
    st.integers(0, 5),
    st.sampled_from([0, 30]),
)
def test_one_step_alone_is_what_it_is_among_all(values, every, threshold, chain, guarantee, fixed):
    past = history(" ".join(map(str, [*values, 100])))
    terms = {"every_months": every, "threshold": D(threshold), "chain": chain, **PER_CENT}
    clause = Clause(JANUARY, TEN_AT_100, guarantee_months=guarantee, fixed_share=D(fixed), **terms)
    readings = Readings(past, None)
    for step in list(steps(clause, past))[-3:]:
        (alone,) = steps_for(clause, readings, [step.applies])
        assert (alone.net, alone.entry, alone.gaps) == (step.net, step.entry, step.gaps)


@given(
    st.integers(-(10**9), 10**9), st.sampled_from([1, 2, 3, -8, 7, 2000, 10**12]), st.integers(0, 4)
)
def test_the_quick_quotient_is_the_exact_one(dividend, divisor, places):
    assert str(quotient(D(dividend), D(divisor), places)) == str(
        rounded(Fraction(dividend, divisor), places)
    )

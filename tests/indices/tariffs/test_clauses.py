"""The pure function. Each expected figure was worked out by hand."""

from datetime import UTC, datetime
from decimal import Decimal as D
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from indices.ledger.history import Entry, History
from indices.methodology import CEGHIX, FM22, FQ22, WSI
from indices.tariffs.bill import Bill, work_out, years
from indices.tariffs.clause import Base, Clause
from indices.tariffs.comparison import Averaging
from indices.tariffs.consumption import Profile
from marketdata.periods import Frequency
from tests.market import day

month = Frequency.MONTH.parse
JANUARY = month("2025-01")
TEN_AT_100 = Base(D(10), D(100))


def history(values, index=FM22, first="2025-01-01"):
    """A dash is a period without a value."""
    start, at = index.frequency.containing(day(first)), datetime(2026, 1, 1, tzinfo=UTC)
    entries = [
        Entry(index, start + n, (start + n).start, n, 1, D(text), "calculated", at, "")
        for n, text in enumerate(values.split())
        if text != "-"
    ]
    return History(index, entries)


def column(past, name="net", first=JANUARY, base=TEN_AT_100, **terms):
    steps = work_out(Clause(first, base, **terms), past).steps
    if name == "index":
        return " ".join(str(step.entry.value) if step.entry else "-" for step in steps)
    return " ".join(str(getattr(step, name) or "-") for step in steps)


def check(values, first, last, kwh, billed=None, index=FM22, **terms):
    bill = Bill(day(first), day(last), D(kwh), billed and D(billed))
    clause = Clause(index.frequency.containing(JANUARY.start), TEN_AT_100, **terms)
    return work_out(clause, history(values, index), bill).check


def test_a_suppliers_example_of_a_threshold():
    terms = {"base": Base(D(10), D("18.99")), "threshold": D(5), "threshold_is_percent": True}
    assert column(history("19.16 16.43"), **terms) == "10.000 8.652"


def test_a_suppliers_example_of_a_mean_to_two_decimals():
    past = history("18.3 " * 17 + "18.335")  # 329.435 in all
    assert column(past, "index", month("2026-06"), mean=Averaging(18, places=2)) == "18.30"


@pytest.mark.parametrize(
    ("values", "terms", "net"),
    [
        # March takes January to March, and April takes February to April.
        ("100 110 150 40", {"mean": Averaging(3)}, "- - 12.000 10.000"),
        # With a delay, the prices reach beyond the last value.
        ("100 110 150", {"mean": Averaging(2, lag=2)}, "- - - 10.500 13.000"),
        # The mean 100.5 is rounded, away from zero, before it is used.
        ("100 101", {"mean": Averaging(2, places=0)}, "- 10.100"),
        ("103.45 96.55", {"change_places": 1}, "10.350 9.650"),
        ("103.45 96.55", {"change_places": 0}, "10.300 9.700"),
        # The threshold looks at the change as it is, 5.04 %, and not at the 5 % that is applied.
        ("105.04", {"change_places": 0, "threshold": D(5)}, "10.500"),
        # 10.4 becomes 10, which then doubles; unchained it would be 20.8.
        ("104 208", {"chain": True, "places": 0}, "10 20"),
        ("104 208", {"places": 0}, "10 21"),
        ("50 100 200", {"floor": D(7), "cap": D(15), "markup": D(1)}, "7.000 11.000 15.000"),
        # The base is 5 at 50, not 8 at 50, and then 20 at 200.
        (
            "50 90 200 110",
            {"floor": D(8), "cap": D(15), "chain": True},
            "8.000 9.000 15.000 11.000",
        ),
        ("101", {"threshold": D(5), "cap": D(9)}, "9.000"),
        ("100 200", {"markup_percent": D(5), "markup": D(1)}, "11.500 22.000"),
        ("100 200", {"markup_percent": D(5), "markup": D(1), "chain": True}, "11.500 22.000"),
        ("100", {"surcharge": D(2), "standing_charge": D(50)}, "10.000"),
        ("100 120 130 140", {"mean": Averaging(1), "every_months": 3}, "10.000 " * 3 + "14.000"),
    ],
)
def test_each_term_by_hand(values, terms, net):
    assert column(history(values), **terms) == net


def test_a_mark_up_in_per_cent_on_the_exchange_price():
    terms = {"base": None, "mean": Averaging(1), "markup_percent": D(10), "markup": D(1)}
    assert column(history("40", WSI), **terms) == "5.400"


def test_a_quarters_value_counts_for_each_of_its_months():
    past = history("90 120", FQ22)
    assert column(past, "index", mean=Averaging(3)) == "- - 90.000 100.000 110.000 120.000"


def test_a_mean_takes_the_seasons_index_by_its_month_of_calculation():
    assert column(history("40 50", WSI), "applies", mean=Averaging(1)) == "2025-01 2025-02"
    assert column(history("40 50", WSI), "applies") == "2025-02 2025-03"


def test_a_daily_index_counts_by_its_rounded_monthly_means():
    # January is 30.000483…, so 30.000; February is 30.000714…, so 30.001. March is not complete.
    past = history("30.015 " + "30 " * 30 + "30.02 " + "30 " * 28, CEGHIX)
    assert column(past, "index", mean=Averaging(2, places=4)) == "- 30.0005"


def test_a_missing_month_gives_no_price_and_is_named():
    found = work_out(Clause(month("2025-02"), None, mean=Averaging(2)), history("1 2 - 4 5", WSI))
    assert [step.net for step in found.steps] == [D("0.15"), None, None, D("0.45")]
    assert found.missing == [month("2025-03")]


class TestBill:
    def test_an_even_spread_goes_by_days(self):
        # 31 days at 10 ct and 28 at 20 ct, 10 kWh a day: 87 EUR, and 20 % VAT.
        found = check("100 200", "2025-01-01", "2025-02-28", 590, "110")
        assert (found.expected, found.difference) == (D("104.40"), D("5.60"))

    def test_heating_goes_by_the_months_shares(self):
        # 17.0 and 14.8 of 31.8: 1,700 kWh at 10 ct and 1,480 at 20 ct make 466 EUR.
        found = check("100 200", "2025-01-01", "2025-02-28", 3180, profile=Profile.HEATING)
        assert [line.kwh for line in found.lines()] == [1700, 1480]
        assert (found.expected, found.difference) == (D("559.20"), None)

    def test_a_part_of_a_month_has_a_part_of_its_share(self):
        # Half of February is 7.4, and March 12.1: 740 kWh at 20 ct and 1,210 at 10 ct.
        found = check("0 200 100", "2025-02-15", "2025-03-31", 1950, profile=Profile.HEATING)
        assert found.expected == D("322.80")

    def test_the_surcharge_and_the_standing_charge_bear_vat(self):
        # 1,000 kWh at 10 + 1.5 ct, and 73 EUR × 31 ÷ 365 = 6.20 EUR.
        terms = {"surcharge": D("1.5"), "standing_charge": D(73)}
        assert check("100", "2025-01-01", "2025-01-31", 1000, **terms).expected == D("145.44")

    def test_a_leap_years_standing_charge_is_366_days_of_365(self):
        terms = {"standing_charge": D(365), "vat_percent": D(0)}
        assert check("100 " * 48, "2028-01-01", "2028-12-31", 0, **terms).expected == 366

    def test_it_is_rounded_once_from_the_net_price(self):
        # 10.004 EUR × 1.2 = 12.0048. The rounded gross price, 12.005 ct, would give 12.01.
        assert check("100.04", "2025-01-01", "2025-01-31", 100).expected == D("12.00")
        # 10.004 EUR × 1.25 = 12.505. The rounded net amount would give 12.50.
        found = check("100.04", "2025-01-01", "2025-01-31", 100, vat_percent=D(25))
        assert found.expected == D("12.51")

    def test_daily_prices_are_weighted_by_their_days(self):
        found = check("100 200 600", "2025-01-02", "2025-01-03", 10, index=CEGHIX)
        assert (found.lines()[0].net, found.expected) == (40, D("4.80"))

    def test_a_yearly_price_holds_beyond_the_last_value(self):
        assert check("100", "2025-01-01", "2025-12-31", 1000, every_months=12).expected == 120
        assert check("100", "2025-01-01", "2026-01-01", 1000, every_months=12).expected is None

    def test_a_day_without_a_price_gives_no_amount(self):
        found = check("100 - 100", "2025-01-01", "2025-03-31", 900, "50")
        assert (found.expected, found.difference) == (None, None)
        assert [line.amount for line in found.lines()] == [31, None, 31]


def test_a_years_cost_follows_the_profile_and_has_the_charges():
    terms = {"yearly_kwh": D(1000), "surcharge": D(1), "standing_charge": D(10)}
    clause = Clause(JANUARY, TEN_AT_100, profile=Profile.HEATING, **terms)
    steps = work_out(clause, history("200 " + "100 " * 11)).steps
    # 170 kWh at 21 ct, 830 at 11 ct, and 10 EUR: 137 EUR before VAT.
    assert years(clause, steps) == [(2025, 365, D("164.40"), True)]
    assert steps[-1].yearly_cost == D("144.00")


prices = st.integers(1000, 400_000).map(lambda units: D(units) / 1000)
days_of_2025 = st.dates(day("2025-01-01"), day("2025-12-31"))


@given(
    st.lists(prices, min_size=12, max_size=12),
    st.lists(days_of_2025, min_size=2, max_size=2).map(sorted),
    prices,
    st.sampled_from(Profile),
)
def test_a_bills_months_add_up_to_it(values, span, kwh, profile):
    terms = {"profile": profile, "standing_charge": D("35.99"), "surcharge": D("1.234")}
    found = check(" ".join(map(str, values)), *map(str, span), kwh * 100, **terms)
    lines = found.lines()
    assert sum(line.amount for line in lines) + found.standing + found.vat == found.expected
    assert sum(line.kwh for line in lines) == kwh * 100
    for line in lines:
        # Within a cent, and within what the rounding of its kWh is worth.
        assert abs(line.amount - line.kwh * (line.net + D("1.234")) / 100) < D("0.06")


@given(prices, st.integers(1, 12), st.integers(0, 12), st.booleans(), st.sampled_from([0, 3, 12]))
def test_a_flat_index_gives_a_flat_price(value, months, lag, chain, every):
    terms = {"mean": Averaging(months, lag), "chain": chain, "every_months": every}
    found = column(history(f"{value} " * 40), "net", month("2027-01"), Base(D(7), value), **terms)
    assert set(found.split()) == {"7.000"}


@given(st.lists(prices, min_size=31, max_size=31))
def test_a_mean_lies_within_its_days(values):
    past = history(" ".join(map(str, values)), CEGHIX)
    mean = D(column(past, "index", mean=Averaging(1)))
    assert min(values) <= mean <= max(values)
    assert abs(Fraction(mean) - Fraction(sum(values)) / 31) <= Fraction(1, 2000)

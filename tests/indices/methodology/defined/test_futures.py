"""The calculation of a defined futures index, by hand and against a second calculator."""

import calendar
from datetime import date, datetime, timedelta
from decimal import ROUND_HALF_UP, Decimal, localcontext
from random import Random
from zoneinfo import ZoneInfo

import pytest

from indices.methodology.base import Methodology, Missing
from indices.methodology.defined.definition import index_from
from indices.methodology.defined.templates import TEMPLATES
from marketdata import facts
from marketdata.calendars import Calendar, Market
from marketdata.periods import Period
from tests.indices.methodology.inputs import calculate, needs, prices, value
from tests.market import day

CALENDAR = Calendar(Market.FUTURES)


def futures(frequency="month", contracts="month 0", **fields):
    listed = [
        {"term": term, "ahead": int(ahead)} | ({"weight": Decimal(weight[0])} if weight else {})
        for term, ahead, *weight in map(str.split, contracts.split(", "))
    ]
    named = {"slug": "own", "name": "Own", "kind": "futures"}
    return index_from(named | {"frequency": frequency, "contracts": listed} | fields)


def reads(index, label):
    period, parameters = Period.parse(label), index.methodologies[0].parameters
    first, last = index.window(period, parameters)
    due = index.due_date(period, CALENDAR)
    return f"{' '.join(index.contracts(period, parameters))}, {first} to {last}, due {due}"


@pytest.mark.parametrize(
    ("index", "label", "expected"),
    [
        (futures(), "2027-02", "2027-02, 2027-01-01 to 2027-01-22, due 2027-01-23"),
        (
            futures("month", "quarter 0, season 0, season 1, year 0", last_day=31),
            "2027-03",
            "2027-Q2 2027-SUM 2027-WIN 2028-CAL, 2027-02-01 to 2027-02-28, due 2027-03-01",
        ),
        (
            futures("year", "year 0, year 1", window_months=36, window_ends_months=4, last_day=30),
            "2027",
            "2027-CAL 2028-CAL, 2024-01-01 to 2026-09-30, due 2026-10-01",
        ),
        (
            index_from(TEMPLATES["oegpi-season"]),
            "2027-WIN",
            "2027-WIN, 2027-04-01 to 2027-09-22, due 2027-09-23",
        ),
        (
            index_from(TEMPLATES["oegpi-year"]),
            "2027-Q2",
            "2027-Q2 2027-Q3 2027-Q4 2028-Q1, 2026-10-01 to 2027-03-22, due 2027-03-23",
        ),
    ],
)
def test_contracts_window_and_due_day(index, label, expected):
    assert reads(index, label) == expected


def test_weights_are_given_or_hours_in_vienna():
    rows = prices("2027-02-01", "2027-02-22", 30, "2027-03")
    rows += prices("2027-02-01", "2027-02-22", 60, "2027-10")
    # (30 + 3 × 60) ÷ 4, and (743 × 30 + 745 × 60) ÷ 1488 = 45.0201…
    assert value(futures("month", "month 0, month 7 3"), "2027-03", rows) == "52.500"
    assert value(futures("month", "month 0, month 7", weights="hours"), "2027-03", rows) == "45.020"


def test_days_weigh_alike_or_months_do():
    # 21 Exchange Days in June at 30.0004, and 16 in July at 40.
    rows = prices("2026-06-02", "2026-06-30", "30.0004", "2026-08")
    rows += prices("2026-07-01", "2026-07-22", "40.0009", "2026-08")
    closed = {day("2026-06-01"): False}
    # (630.0084 + 640.0144) ÷ 37 = 34.32494…
    assert value(futures(window_months=2), "2026-08", rows, overrides=closed) == "34.325"
    # (30.000 + 40.001) ÷ 2 = 35.0005. Unrounded months would give 35.00065.
    by_months = futures(window_months=2, average="months")
    assert calculate(by_months, "2026-08", rows, overrides=closed).working["price"] == "35.000500"


def test_it_is_rounded_once_to_its_own_decimals():
    rows = prices("2026-07-01", "2026-07-22", "9.8446", "2026-08")
    # By way of 9.845 it would be 9.85.
    assert value(futures(places=2), "2026-08", rows) == "9.84"
    assert value(futures(places=0, reference_price=Decimal("0.8")), "2026-08", rows) == "1231"


def test_a_day_without_trades_is_left_out_for_its_own_contract_only():
    rows = prices("2026-07-01", "2026-07-21", 30, "2026-08", "2026-09")
    rows += prices("2026-07-22", "2026-07-22", 46, "2026-08", volume=0)
    rows += prices("2026-07-22", "2026-07-22", 46, "2026-09", volume=None)
    index = futures("month", "month 0, month 1", traded_days_only=True)
    assert value(index, "2026-08", rows) == "30.500"
    assert value(futures("month", "month 0, month 1"), "2026-08", rows) == "31.000"


def test_nothing_is_skipped():
    july = prices("2026-07-01", "2026-07-22", 30, "2026-08")
    assert needs(futures(), "2026-08", july[1:]) == ["price 2026-07-01 2026-08"]
    held = [july[0]._replace(held=True), *july[1:]]
    assert needs(futures(), "2026-08", held) == ["acceptance 2026-07-01 2026-08"]
    quiet_june = prices("2026-06-01", "2026-06-30", 30, "2026-08", volume=0) + july
    index = futures(window_months=2, average="months", traded_days_only=True)
    assert needs(index, "2026-08", quiet_june) == ["traded_day 2026-06-30 2026-08"]


def test_a_version_that_moves_the_due_day_leaves_what_was_due_before_it():
    index = futures(last_day=15)
    later = Methodology("Later", futures().methodologies[0].parameters, day("2027-01-20"))
    amended = index.amended([later])
    due = [str(amended.due_date(Period.parse(each), CALENDAR)) for each in ("2027-02", "2027-03")]
    assert due == ["2027-01-16", "2027-02-23"]

    parameters = futures(window_months=6, window_ends_months=6).methodologies[0].parameters
    amended = index.amended([Methodology("Earlier", parameters, day("2027-01-20"))])
    months = Period.parse("2027-01").through(Period.parse("2028-12"))
    due = [amended.due_date(month, CALENDAR) for month in months]
    assert due == sorted(due)
    assert due[-1] == day("2028-06-23")


class _Market:
    """A made-up price and volume for any contract on any day."""

    def __init__(self):
        self.days_read = set()

    def quote(self, contract, on):
        mixed = (on.toordinal() * 7919 + sum(map(ord, contract)) * 104_729) % 60_000
        return Decimal(15_000 + mixed) / 1000, (0, None, 720, 720, 720)[mixed % 5]

    def settlements(self, contract, first, last):
        days = [first + timedelta(count) for count in range((last - first).days + 1)]
        self.days_read |= {first, last}
        return [facts.Settlement(on, contract, *self.quote(contract, on)) for on in days]


def _second_calculator(fields, start, market):
    """From the definition's own words, with months counted from the year 0."""

    def first_of(month):
        return date(month // 12, month % 12 + 1, 1)

    def to(places, number):
        return number.quantize(Decimal(1).scaleb(-places), ROUND_HALF_UP)

    terms = {"month": (1, 0), "quarter": (3, 0), "season": (6, 3), "year": (12, 0)}
    period = start.year * 12 + start.month - 1
    closing = first_of(period - fields["window_ends_months"])
    last = closing.replace(
        day=min(fields["last_day"], calendar.monthrange(closing.year, closing.month)[1])
    )
    window = CALENDAR.open_days(first_of(period - fields["window_months"]), last)
    weighted = weights = 0
    for contract in fields["contracts"]:
        length, offset = terms[contract["term"]]
        month = next(each for each in range(period, period + 12) if each % length == offset)
        month += contract["ahead"] * length
        begins, ends = first_of(month), first_of(month + length)
        suffix = {
            "month": f"{begins.month:02}",
            "quarter": f"Q{begins.month // 3 + 1}",
            "season": "SUM" if begins.month == 4 else "WIN",
            "year": "CAL",
        }[contract["term"]]
        groups = {}
        for on in window:
            price, volume = market.quote(f"{begins.year}-{suffix}", on)
            if volume != 0 or not fields["traded_days_only"]:
                groups.setdefault(on.strftime("%Y-%m"), []).append(price)
        if fields["average"] == "months":
            counted = [to(3, sum(group) / len(group)) for group in groups.values()]
        else:
            counted = [price for group in groups.values() for price in group]
        weight = contract.get("weight", 1)
        if fields["weights"] == "hours":
            clocks = [
                datetime(d.year, d.month, 1, tzinfo=ZoneInfo("Europe/Vienna"))
                for d in (begins, ends)
            ]
            weight = int(clocks[1].timestamp() - clocks[0].timestamp()) // 3600
        weighted += weight * sum(counted) / len(counted)
        weights += weight
    price = weighted / weights
    reference = fields["reference_price"]
    return to(fields["places"], price * 100 / reference if reference else price)


def test_random_definitions_agree_with_a_second_calculator_and_reach_what_they_read():
    chance, terms = Random(1), ["month", "quarter", "season", "year"]
    for _ in range(150):
        months, weights = chance.choice([1, 2, 3, 7, 14]), chance.choice(["given", "hours"])
        contracts = [
            {"term": chance.choice(terms), "ahead": chance.randrange(4)}
            | ({"weight": Decimal(chance.randint(1, 99)) / 10} if weights == "given" else {})
            for _ in range(chance.randint(1, 4))
        ]
        fields = {
            "frequency": chance.choice(terms),
            "contracts": contracts,
            "weights": weights,
            "window_months": months,
            "window_ends_months": chance.randint(0, months),
            "last_day": chance.randint(10, 31),
            "average": chance.choice(["days", "months"]),
            "traded_days_only": chance.random() < 0.5,
            "reference_price": chance.choice([None, Decimal("19.223")]),
            "places": chance.randint(0, 3),
        }
        index, market = (
            index_from({"slug": "x", "name": "X", "kind": "futures"} | fields),
            _Market(),
        )
        period = index.frequency.containing(date(2024, 1, 1) + timedelta(chance.randrange(1500)))
        outcome = index.calculate(period, index.methodologies[0].parameters, CALENDAR, market)
        assert not isinstance(outcome, Missing), fields
        with localcontext(prec=60):
            assert str(outcome.value) == str(_second_calculator(fields, period.start, market))
        for on in market.days_read:
            first, last = index.periods_reading(on, on, CALENDAR)
            assert first <= period <= last, fields

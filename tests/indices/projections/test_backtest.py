import pytest
from django.core.management import CommandError

from marketdata.models import Import
from tests.defining import define
from tests.market import AUGUST, OFFICIAL, TRADES, curve, quiet, trade

DRAFT = """
slug = "own"
name = "Own"
kind = "futures"
frequency = "month"
contracts = [{term = "month", ahead = 0}]
"""


def rows(portal, *arguments):
    header, *lines = portal.command("backtest", *arguments).splitlines()
    assert header == "period,value,against,difference,missing"
    return lines


def test_other_parameters_and_a_draft_beside_a_published_index(portal):
    portal.clock("2026-09-23 08:00")
    # September's 15 days: 10 at 20 up to the 14th, and 5 at 35, which is 25 or 130.053 %.
    portal.publish(
        AUGUST,
        curve("2026-08-03", "2026-08-14", {"2026-09": 20}),
        curve("2026-08-17", "2026-08-21", {"2026-09": 35}),
        OFFICIAL + "fm22,2026-08,199\n",
    )
    imports = Import.objects.count()
    *complete, october = rows(portal, "fm22", "--set", "last_day=15", "--against", "fm22")
    assert complete == ["2026-08,200.000,200.000,0.000,", "2026-09,104.042,130.053,-26.011,"]
    assert october == "2026-10,,,,11 settlement prices of 2026-10 on 2026-09-01 to 2026-09-15"
    assert "mean difference is −13.006 percentage points" in portal.warnings
    assert "The largest is −26.011, in September 2026" in portal.warnings
    assert "No prices are stored for 2026-10." in portal.warnings

    # A price and a percentage meet in EUR/MWh, whichever of them is tested.
    draft = portal.file(DRAFT)
    assert rows(portal, draft, "--set", "last_day=15", "--against", "fm22")[1] == (
        "2026-09,20.000,25.000,-5.000,"
    )
    assert (
        rows(portal, draft, "--against", "fm22", "--official")[0] == "2026-08,38.446,38.254,0.192,"
    )
    assert Import.objects.count() == imports
    define("oegpi-month")
    portal.tick()
    assert rows(portal, "fm22", "--against", "oegpi-month")[0] == "2026-08,38.446,38.45,-0.004,"
    assert rows(portal, "oegpi-month", "--set", "places=1")[0] == "2026-08,38.4,,,"


def test_a_quarter_is_set_beside_the_mean_of_its_months(portal):
    define("vpi2020", slug="monthly", unit="EUR/MWh")
    define("vpi2020", slug="quarterly", unit="EUR/MWh", frequency="quarter")
    months = "".join(f"monthly,2026-0{month},{month}0\n" for month in (1, 2, 3, 4))
    portal.publish(OFFICIAL + months + "quarterly,2026-Q1,25\nquarterly,2026-Q2,45\n")
    assert rows(portal, "quarterly", "--against", "monthly") == [
        "2026-Q1,25.0,20.000,5.000,",
        "2026-Q2,45.0,,,",
    ]
    assert rows(portal, "monthly", "--against", "quarterly")[2] == "2026-03,30.0,25.0,5.0,"


def test_a_fallback_copies_the_back_tests_own_value(portal):
    portal.clock("2026-07-15 22:00")
    early = "2,2026-07-14 09:00,DA,2026-07-15,,20,24,\n"
    portal.publish(TRADES + trade("2026-07-14", "2026-07-15", 30) + early + quiet("2026-07-15"))
    assert rows(portal, "ceghix", "--set", "window_start=10:00", "--against", "ceghix") == [
        "2026-07-15,30.000,25.000,5.000,",
        "2026-07-16,30.000,25.000,5.000,",
    ]


@pytest.mark.one_database
def test_refusals(portal):
    define("vpi2020")
    for arguments, cause in [
        (["fm23"], "is no file, index or template"),
        (["fm22", "--set", "lastday=15"], "lastday: There is no such field"),
        (["fm22", "--set", "last_day=x"], "last_day: .* is not a number"),
        (["fm22", "--set", "last_day=25"], "last_day: The window must end between"),
        (["ceghix", "--set", "window_end=six"], "window_end: .* is not a time"),
        (["oegpi-year", "--set", "window_months=0"], "window_months: 0 is not a whole number"),
        (["fm22", "--against", "nothing"], "There is no index 'nothing'"),
        (["fm22", "--against", "vpi2020"], "cannot be compared with VPI 2020, which is in points"),
    ]:
        with pytest.raises(CommandError, match=cause):
            portal.command("backtest", *arguments)

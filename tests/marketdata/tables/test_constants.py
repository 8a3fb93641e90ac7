"""What holds for all rows is taken from a title or an answer only where it is certain."""

import pytest
from django.core.management import CommandError

from marketdata import facts
from marketdata.errors import Refusal

pytestmark = pytest.mark.one_database

BY_CONTRACT = "Kontrakt;Preis\nAugust 2026;31,2\n"
BY_DAY = "Handelstag;Preis\n08.06.2026;31,2\n"


def stored(portal):
    return [(str(row[0]), row.contract) for row in portal.facts(facts.Settlement)]


def answered(portal, content, *answers):
    options = [f"--answer={answer}" for answer in answers]
    return portal.command("import_marketdata", portal.file(content), *options)


def test_a_trading_day_with_an_unknown_word_before_it_takes_an_answer(portal):
    for label in ("Letzter Handelstag", "Next trading day", "Vorheriger Handelstag"):
        with pytest.raises(Refusal, match="trading_day"):
            portal.load(f"{label}: 10.06.2026\n{BY_CONTRACT}")
    portal.load(f"Huber, Handelstag: 08.06.2026\nNächster Handelstag: 09.06.2026\n{BY_CONTRACT}")
    answered(portal, f"Letzter Handelstag: 10.06.2026\n{BY_CONTRACT}", "trading-day=title")
    assert stored(portal) == [("2026-06-08", "2026-08"), ("2026-06-10", "2026-08")]


def test_a_longer_period_in_the_title_is_not_read_as_one_of_its_months(portal):
    for title in ("Jul - Sep 2026", "Quarter Aug-26"):
        with pytest.raises(CommandError, match="lacks: contract"):
            answered(portal, f"{title}\n{BY_DAY}", "contract=title", "holds=prices")
    answered(portal, f"Quarter Oct-26\n{BY_DAY}", "contract=title", "holds=prices")
    assert stored(portal) == [("2026-06-08", "2026-Q4")]


def test_ignoring_a_column_hides_no_market_or_unit_that_its_heading_makes_known(portal):
    for heading, value in (("Hub", "DE"), ("Unit", "kWh")):
        content = f"Handelstag;Kontrakt;Preis;{heading}\n08.06.2026;August 2026;31,2;{value}\n"
        with pytest.raises(CommandError, match=f"No row could be used.*{value}"):
            answered(portal, content, f"column:{heading}=ignore")


def test_a_rate_of_inflation_is_no_value_of_an_index_in_points(portal):
    portal.command("define_index", "--template", "vpi2020")
    for content in ("Monat;VPI 2020 (%)\n2026-04;3,2\n", "Monat;Wert\n2026-04;3,2 %\n"):
        with pytest.raises(Refusal, match=r"is in %\. Prices must be in points"):
            portal.load(content, index="vpi2020")
    portal.publish("Monat;VPI 2020 (Punkte)\n2026-04;128,2\n")
    assert portal.values("vpi2020") == {"2026-04": "128.2"}


def test_a_day_below_one_table_is_not_taken_for_that_of_the_next(portal):
    with pytest.raises(Refusal, match="row 1 has no title with its trading day"):
        portal.load(f"{BY_CONTRACT}Handelstag: 08.06.2026\n\n{BY_CONTRACT}Handelstag: 09.06.2026\n")
    portal.load(f"Handelstag: 08.06.2026\n{BY_CONTRACT}\nHandelstag: 09.06.2026\n{BY_CONTRACT}")
    assert stored(portal) == [("2026-06-08", "2026-08"), ("2026-06-09", "2026-08")]

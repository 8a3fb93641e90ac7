import io
from datetime import timedelta

import pytest
from django.core.management import CommandError
from django.utils import timezone
from python_calamine import CalamineWorkbook

from indices.decisions import AcceptedGap
from indices.oversight.report import Report
from marketdata.facts import CalendarDay
from tests.defining import define
from tests.indices.web.reading import text
from tests.market import OFFICIAL, TRADES, amendment, day, quiet, trade

HEADER = "index,due,published,on_time,late,fallbacks,adopted,corrections,withdrawals"


def three(traded_on, delivery, price=30, volume=100):
    return "".join(trade(traded_on, delivery, price, volume, name=name) for name in "abc")


@pytest.fixture
def week(portal, approver):
    """CEGHIX for the trading days from Monday 6 to Tuesday 14 July, live from the 7th."""
    portal.clock("2026-07-07 18:05")
    portal.publish(TRADES + three("2026-07-06", "2026-07-07") + three("2026-07-07", "2026-07-08"))
    portal.clock("2026-07-08 21:01")
    portal.publish(TRADES + quiet("2026-07-08"))
    # Thursday's file comes on Friday morning.
    portal.clock("2026-07-10 08:00")
    portal.publish(TRADES + trade("2026-07-09", "2026-07-10", 31, 10))
    # Of Friday's three values, Saturday's is adopted in time, and Sunday's gap is accepted.
    portal.clock("2026-07-10 19:00")
    adopted = portal.publish(OFFICIAL + "ceghix,2026-07-11,29\n", adopt=True)
    portal.enter(AcceptedGap(day("2026-07-12"), "ceghix"))
    portal.clock("2026-07-13 18:10")
    slip = three("2026-07-13", "2026-07-14") + trade("2026-07-13", "2026-07-14", 300, name="d")
    portal.publish(TRADES + slip + "e,2026-07-13 09:00,DA,2026-07-14,,30,1,\n", feed=True)
    portal.clock("2026-07-13 20:40")
    portal.accept(approver)
    portal.tick()
    portal.clock("2026-07-14 18:30")
    portal.publish(TRADES + trade("2026-07-09", "2026-07-10", 32, 10))
    portal.retract(adopted.import_)
    portal.enter(amendment("2027-01-01", "20"), user=approver)
    portal.tick()
    portal.approve("Put right.", user=approver)


def test_the_command_counts_the_periods_due_in_the_span(portal, week):
    def counts(first, last):
        lines = portal.command("oversight_report", "--from", first, "--to", last).splitlines()
        assert lines[0] == HEADER
        return dict(line.split(",", 1) for line in lines[1:])

    # Deliveries of the 7th to the 15th. The 7th was filled in; the 8th, 9th, 11th and 14th were
    # on time; the 10th came late and the 13th never; the 15th is due, but not yet late.
    assert counts("2026-07-06", "2026-07-31") == {
        "ceghix": "9,6,4,2,1,1,1,1",
        **dict.fromkeys(["fm22", "fq22", "ets2-fq22", "wsi"], "0,0,0,0,0,0,0,0"),
    }
    assert counts("2026-07-09", "2026-07-09")["ceghix"] == "1,1,0,1,0,0,1,0"
    # An index that never went live is not late.
    assert counts("2026-06-23", "2026-06-23")["fm22"] == "1,0,0,0,0,0,0,0"
    for first, cause in ("2026-08-01", "before the first"), ("July", "--from must be a day"):
        with pytest.raises(CommandError, match=cause):
            counts(first, "2026-07-31")


def test_the_page_and_the_workbook_tell_what_stood_out(portal, week, client, approver):
    client.force_login(approver)
    span = "?first=2026-07-06&last=14.7.2026"
    page = text(client.get(f"/admin/oversight/{span}"))
    for line in [
        "CEGHIX 2026-07-10 2026-07-09 18:00 2026-07-09 21:15 2026-07-10 08:00 14 h 0 min late",
        "31.000 32.000 1.000 3.23 2026-07-14 18:30 approver Put right.",
        "price 31 → 32",
        "2026-07-13 18:10 2026-07-13 20:40 2 h 30 min accepted approver",
        "FM 22 Rebased 2027-01-01 Reference price (EUR/MWh) 19.223 → 20",
    ]:
        assert line in page
    content = client.get(f"/admin/oversight.xlsx{span}").content
    book = CalamineWorkbook.from_filelike(io.BytesIO(content))

    def rows(name):
        return book.get_sheet_by_name(name).to_python()

    assert rows("Summary")[1] == ["CEGHIX", 9, 6, 4, 2, 1, 1, 1, 1]
    assert [row[1:4] for row in rows("Thin trading")[1:-2]] == [
        ["2026-07-09", 0, 0],
        ["2026-07-10", 10, 1],
    ]
    assert rows("Held data")[1][3] == timedelta(hours=2, minutes=30)
    assert len(rows("All periods")) == 1 + 9
    assert "lies before the first" in text(client.get("/admin/oversight.xlsx?last=2020-01-01"))
    assert "Corrections of earlier values: none" in page

    # What was due on the 9th and the 10th was restated on the 14th. That day's report tells it.
    later = text(client.get("/admin/oversight/?first=2026-07-14&last=2026-07-14"))
    earlier_values = later.partition("Corrections of earlier values")[2]
    assert "CEGHIX 2026-07-10 31.000 32.000 1.000 3.23" in earlier_values
    assert "CEGHIX 2026-07-11 29.000 withdrawn" in earlier_values
    between = text(client.get("/admin/oversight/?first=2026-07-13&last=2026-07-13&lang=de"))
    assert "Korrekturen früherer Werte: keine" in between
    # The delays were 5 min, 1 h, 3 h 1 min and 14 h. The median lies between the middle two.
    delays = text(client.get("/admin/oversight/?first=2026-07-07&last=2026-07-10"))
    assert "CEGHIX 4 2 h 0 min 14 h 0 min" in delays


@pytest.mark.one_database
def test_a_later_change_of_the_calendar_makes_nothing_late_and_imports_never_are(portal):
    define(template="vpi2020")
    portal.clock("2026-07-06 18:05")
    portal.publish(TRADES + three("2026-07-06", "2026-07-07"))
    portal.clock("2026-07-07 18:05")
    portal.publish(TRADES + three("2026-07-07", "2026-07-08"), OFFICIAL + "vpi2020,2026-06,128\n")
    portal.enter(CalendarDay(day("2026-07-07"), "spot", False))
    report = Report(day("2026-06-01"), day("2026-07-07"), timezone.now())
    counts = {each.index.slug: each.counts for each in report.indices}
    assert (counts["ceghix"].on_time, counts["ceghix"].late) == (2, 0)
    assert counts["vpi2020"][1:] == (1, 0, 0, 0, 0, 0, 0)

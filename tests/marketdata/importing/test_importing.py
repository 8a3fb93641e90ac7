import hashlib
import io
import zipfile
from decimal import Decimal

import pytest
import xlsxwriter
from django.core.management import CommandError
from django.utils import timezone

from marketdata import facts
from marketdata.errors import Refusal
from marketdata.importing import spool, staging
from marketdata.importing.report import Report
from marketdata.models import Import, Settlement, SourceFile, Trade
from marketdata.readers import delimited, limits
from marketdata.storage import source_files
from tests.market import AUGUST, AUGUST_CORRECTED, FACTOR, SETTLEMENTS, TRADES, day, trade


def price(figure, volume="720", on="2026-07-10"):
    return SETTLEMENTS + f"{on},2026-08,{figure},{volume}\n"


def current(portal):
    return [(row.price, row.volume) for row in portal.facts(facts.Settlement)]


def refusal(portal, *contents, **options):
    with pytest.raises(Refusal) as caught:
        portal.load(*contents, **options)
    assert not Import.objects.exists()
    return str(caught.value)


def test_a_second_import_of_the_same_file_changes_nothing(portal):
    path = portal.file(AUGUST)
    assert "16 new, 0 changed, 0 unchanged" in portal.command("import_marketdata", path)
    assert "0 new, 0 changed, 16 unchanged" in portal.command("import_marketdata", path)
    assert (Import.objects.count(), Settlement.objects.count()) == (2, 16)


def test_the_source_file_is_kept_with_its_hash(portal, clerk):
    portal.load(AUGUST, user=clerk)
    kept = SourceFile.objects.get(batch__user=clerk)
    assert kept.sha256 == hashlib.sha256(AUGUST.encode()).hexdigest()
    assert b"".join(source_files.content(kept)) == AUGUST.encode()


def test_one_bad_file_stores_none_and_errors_come_together(portal):
    bad = price("abc") + "2026-02-30,2026-08,30,1\n2026-07-13,2026-08,38446,1\n"
    assert refusal(portal, FACTOR, bad).splitlines() == [
        "file2: Row 2, column settlement_price: “abc” is not a number.",
        "file2: Row 3, column trading_day: “2026-02-30” is not a date or time that exists.",
        "file2: Row 4, column settlement_price: “38446” lies beyond ±2000: "
        "the decimal mark has probably slipped.",
    ]


def test_the_list_of_errors_has_an_end(portal):
    assert len(refusal(portal, SETTLEMENTS + "2026-07-10,2026-08,x,1\n" * 500).splitlines()) == 21


def test_a_failure_while_storing_leaves_nothing(portal, monkeypatch):
    monkeypatch.setattr(source_files, "keep", lambda *given: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        portal.load(AUGUST)
    assert (Import.objects.count(), Settlement.objects.count()) == (0, 0)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ("a,b,c\n1,2,3\n", "No known header"),
        ("trading_day,contract\n2026-07-10,2026-08\n", "lacks: settlement_price"),
        (price(30, on="2026-07-24"), "trading day in the future"),
        (TRADES + trade("2026-07-24", "2026-07-25", 30), "trading day in the future"),
        (TRADES + trade("2026-07-14", "2026-07-15", 30, 0), "above zero"),
        (price(30) + "2026-07-10,2026-08,31,720\n", "Rows 2 and 3 differ"),
        (price("30,5"), "needs quotation marks"),
        (price(30) + "2026-07-13,2026-08,3", "cut off"),
        (price(30) + '2026-07-13,"2026-08,3,1\n', "stray quotation mark"),
        ("Trading Day;Month+1;Month+2\n10.07.2026;30;31\n", "rolling columns"),
        ("TTF futures\n" + price(30), "another market, TTF"),
        ("Datum;Kontrakt;Preis (ct/kWh)\n10.07.2026;2026-08;3,1\n", "must be in EUR/MWh"),
        ("date,contract,price,price\n2026-07-10,2026-08,30,31\n", "Two columns"),
        ("<html><body>Log in</body></html>", "HTML"),
        (b"PK\x03\x04broken", "not a readable XLSX/ODS/ZIP"),
        ('[{"Px": 1}, {"Px"', "breaks off"),
    ],
)
def test_a_bad_file_is_refused_for_its_cause(portal, content, cause):
    assert cause in refusal(portal, content)


def test_a_missing_file_is_no_traceback(portal):
    with pytest.raises(CommandError, match="No such file"):
        portal.command("import_marketdata", portal.folder / "absent.csv")


def test_an_ambiguous_date_is_settled_by_the_file_or_by_an_option(portal):
    ambiguous = price(30, on="03/06/2026")
    assert "--date-order" in refusal(portal, ambiguous)
    portal.load(ambiguous, date_order="mdy")
    portal.load(ambiguous + "15/06/2026,2026-08,30,720\n")
    stored = [str(row.trading_day) for row in portal.facts(facts.Settlement)]
    assert stored == ["2026-03-06", "2026-06-03", "2026-06-15"]


def test_an_ambiguous_volume_is_settled_by_an_option(portal):
    rows = trade("2026-07-14", "2026-07-15", 30, "1.200")
    assert "--decimal-mark" in refusal(portal, TRADES + rows)
    portal.command("import_marketdata", "--decimal-mark", "comma", portal.file(TRADES + rows))
    assert portal.facts(facts.Trade)[0].volume == 1200


def test_a_changed_record_supersedes_the_earlier_one_which_is_kept(portal):
    portal.load(price(30))
    assert "0 new, 1 changed" in portal.load(price(31)).summary()[1]
    assert (current(portal), Settlement.objects.count()) == ([(31, 720)], 2)


def test_a_dash_means_no_trades_and_unknown_never_replaces_known(portal):
    portal.load(price(30, "-"))
    assert portal.load(price(30, "")).import_ is None
    portal.load(price(31, ""))
    assert current(portal) == [(31, 0)]


@pytest.mark.parametrize("how", ["superseded", "voided", "withdrawn"])
def test_only_a_person_brings_back_what_no_longer_stands(portal, how):
    import_ = portal.load(price(30), feed=True).import_
    if how == "superseded":
        portal.load(price(31))
    else:
        portal.retract(import_ if how == "withdrawn" else Settlement.objects.get())
    portal.load(price(30), feed=True)
    assert (30, 720) not in current(portal)
    portal.load(price(30))
    assert current(portal) == [(30, 720)]


def test_a_weekend_trade_gets_its_last_day_from_the_spot_calendar(portal):
    portal.load(TRADES + trade("2026-05-22", "2026-05-23", 30, product="WE"))
    assert portal.facts(facts.Trade)[0].delivery_end == day("2026-05-25")


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (price("0.01"), "the price 0.01 is below 1"),
        (price(30) + "2026-07-13,2026-08,45,1\n", "jumps from 30 to 45"),
        (TRADES + "1,2026-07-14 15:59,DA,2026-07-15,,30,24,\n", "looks cut short"),
    ],
)
def test_a_person_is_warned_of_suspect_data(portal, content, warning):
    assert "Stored" in portal.command("import_marketdata", portal.file(content))
    assert warning in portal.warnings


def test_a_dry_run_shows_what_would_move_and_stores_nothing(portal):
    portal.publish(AUGUST)
    output = portal.command("import_marketdata", "--dry-run", portal.file(AUGUST_CORRECTED))
    assert "settlement prices (CSV)" in output
    assert "FM 22 2026-08: 200.000 → 205.202" in output
    assert (Import.objects.count(), Settlement.objects.count()) == (1, 16)


def test_a_dry_run_knows_that_its_own_trades_cover_their_day(portal):
    report = portal.load(TRADES + trade("2026-07-14", "2026-07-15", 30), dry_run=True)
    assert "CEGHIX: 1 value could then be published (2026-07-15: 30.000)." in report.effects


def test_staged_rows_are_unseen_and_a_rival_import_is_not_overwritten_unseen(portal, monkeypatch):
    activate = staging.Stage.activate

    def with_a_rival(stage):
        monkeypatch.undo()
        assert current(portal) == []
        portal.load(price(31))
        return activate(stage)

    monkeypatch.setattr(staging.Stage, "activate", with_a_rival)
    assert "1 changed" in portal.load(price(30)).summary()[1]
    assert current(portal) == [(30, 720)]


def test_what_a_killed_import_left_behind_is_cleared(portal):
    stage = staging.Stage(staging.Author(Import.Origin.FILE, timezone.now()), "", Report())
    stage.add({(day("2026-07-10"), "x"): facts.Settlement(day("2026-07-10"), "x", Decimal(30))})
    portal.clock("2026-07-25 08:00")
    staging.discard_abandoned(timezone.now())
    assert not Settlement.objects.exists()


def test_control_characters_from_a_file_do_not_reach_the_terminal(portal):
    assert "\\x1b[2J" in refusal(portal, price("\x1b[2J"))


class TestLimits:
    def test_size(self, portal):
        path = portal.file("")
        with path.open("wb") as file:
            file.truncate(500_000_001)
        with pytest.raises(CommandError, match="limit of 500 MB"):
            portal.command("import_marketdata", path)

    def test_rows(self, portal):
        assert "5,000,000 rows" in refusal(portal, SETTLEMENTS + "1\n" * 5_000_001)

    def test_line(self, portal):
        assert "line is longer" in refusal(portal, SETTLEMENTS + "1" * 1_000_001 + "\n")

    def test_unpacked_size(self, portal, monkeypatch):
        monkeypatch.setattr(limits, "UNPACKED_BYTES", 1_000_000)
        with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("xl/workbook.xml", " " * 1_000_001)
        assert "unpacks to more" in refusal(portal, packed.getvalue())

    def test_one_far_off_cell(self, portal):
        with xlsxwriter.Workbook(packed := io.BytesIO()) as book:
            sheet = book.add_worksheet()
            sheet.write("A1", 1)
            sheet.write("XFD1048576", 1)
        assert "sheet spans more" in refusal(portal, packed.getvalue())
        assert not Trade.objects.exists()


class TestStoringWhileReading:
    """Each row is a block of its own here, and two fit into memory."""

    ROWS = [trade(f"2026-0{month}-03", f"2026-0{month}-04", 30) for month in (2, 3, 6)]

    @pytest.fixture(autouse=True)
    def _little_memory(self, monkeypatch):
        monkeypatch.setattr(spool, "IN_MEMORY", 2)
        monkeypatch.setattr(delimited, "BLOCK_CHARACTERS", 1)

    def test_a_file_in_order_is_not_parked(self, portal, monkeypatch):
        monkeypatch.delattr(spool, "pickle")
        portal.load(TRADES + "".join(self.ROWS))
        assert Trade.objects.count() == 3

    def test_a_late_row_still_meets_its_month(self, portal):
        late = self.ROWS[0].replace(",30,", ",31,")
        assert "Rows 2 and 5 differ" in refusal(portal, TRADES + "".join([*self.ROWS, late]))

    def test_a_late_error_leaves_nothing(self, portal):
        assert "Row 5" in refusal(portal, TRADES + "".join(self.ROWS) + trade("2026", "x", 30))
        assert not Trade.objects.exists()

    def test_a_late_doubt_holds_what_came_before_it(self, portal):
        portal.load(TRADES + "".join(self.ROWS) + "9 rows\n", feed=True)
        assert list(Trade.objects.values_list("held", flat=True)) == [True] * 3

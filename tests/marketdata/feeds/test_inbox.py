"""No file may block the inbox, and none is taken for whole too soon."""

import fcntl
import os
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest
from django.db import OperationalError
from django.utils import timezone

from indices import tasks
from indices.intake.rules import index_rules
from marketdata import facts, jobs
from marketdata.feeds import inbox
from marketdata.feeds.delivery import Delivery
from marketdata.importing import suspects
from marketdata.models import Import
from marketdata.snapshot import Snapshot
from tests.market import AUGUST, AUGUST_CORRECTED, SETTLEMENTS, TRADES
from tests.marketdata.test_feeds import errors


class Panic(BaseException):
    """As a library written in Rust raises it."""


@pytest.fixture
def folder(portal, tmp_path, settings, monkeypatch):
    """Holds a.csv, and after it b.csv."""
    monkeypatch.setattr(inbox, "SETTLES_AFTER", timedelta.min)
    settings.CEGH_INBOX_DIR = str(tmp_path)
    for name in ("a.csv", "b.csv"):
        (tmp_path / name).write_text(AUGUST)
    return tmp_path


@pytest.fixture
def reading_a_raises(monkeypatch):
    def set_up(failure):
        def store(self, files, index, real=Delivery.store):
            if files[0].name == "a.csv":
                raise failure
            return real(self, files, index)

        monkeypatch.setattr(Delivery, "store", store)

    return set_up


def held():
    return suspects.held(Snapshot())


def imported():
    return [import_.description for import_ in Import.objects.all()]


@pytest.mark.parametrize("failure", [Panic("out of bounds"), MemoryError(), ValueError("odd")])
def test_whatever_the_reader_raises_the_file_is_set_aside(folder, reading_a_raises, failure):
    reading_a_raises(failure)
    tasks.poll_feeds()
    (report,) = folder.glob("failed/*a.csv.report.txt")
    assert (report.read_text(), imported()) == (f"{failure!r}\n", ["b.csv"])


def test_a_busy_database_is_not_held_against_the_file(folder, reading_a_raises):
    reading_a_raises(OperationalError("database is locked"))
    tasks.poll_feeds()
    assert ((folder / "a.csv").exists(), imported()) == (True, ["b.csv"])
    assert errors() == "a.csv: database is locked"


def test_a_shutdown_leaves_the_file_for_the_next_start(folder, reading_a_raises):
    reading_a_raises(SystemExit())
    with pytest.raises(SystemExit):
        tasks.poll_feeds()
    assert ((folder / "a.csv").exists(), jobs.recall(inbox.JOB)["deaths"]) == (True, {})


def test_a_file_that_kills_the_worker_twice_is_set_aside(folder, monkeypatch):
    def die(self, files, index):
        left_behind.update(jobs.recall(inbox.JOB))
        raise SystemExit

    for _death in range(2):
        left_behind = {}
        with monkeypatch.context() as patch:
            patch.setattr(Delivery, "store", die)
            with pytest.raises(SystemExit):
                inbox.poll(folder, Delivery(index_rules(), timezone.now()))
        # A killed process clears nothing up.
        jobs.remember(inbox.JOB, left_behind)
    tasks.poll_feeds()
    (report,) = folder.glob("failed/*a.csv.report.txt")
    assert ("worker died" in report.read_text(), imported()) == (True, ["b.csv"])


def test_a_file_that_cannot_be_moved_is_named_and_holds_up_no_other(folder, monkeypatch):
    def rename(path, target, real=Path.rename):
        if path.name == "a.csv":
            raise PermissionError(13, "Permission denied")
        return real(path, target)

    monkeypatch.setattr(Path, "rename", rename)
    tasks.poll_feeds()
    assert (errors(), (folder / "b.csv").exists()) == ("a.csv: [Errno 13] Permission denied", False)


def test_long_names_that_end_alike_are_both_kept(folder):
    for name in ("a.csv", "b.csv"):
        (folder / name).rename(folder / f"{name}{'ä' * 122}.csv")
    tasks.poll_feeds()
    assert (len(list(folder.glob("done/*.csv"))), errors()) == (2, "")


@pytest.fixture
def drop(portal, approver, tmp_path, settings, monkeypatch):
    """Writes a file if there is content, and runs the scheduler."""
    monkeypatch.setattr(inbox, "SETTLES_AFTER", timedelta.min)
    settings.CEGH_INBOX_DIR = str(tmp_path)

    def drop(when, content="", name="prices.csv"):
        if content:
            (tmp_path / name).write_text(content)
        portal.clock(when)
        tasks.poll_feeds()
        tasks.tick()

    return drop


def test_a_file_that_was_passed_over_is_mailed_and_named_for_a_week(drop, mailoutbox):
    drop("2026-07-22 20:00", AUGUST)
    drop("2026-07-22 21:00", AUGUST_CORRECTED)
    drop("2026-07-22 22:00", AUGUST)
    assert "2026-07-10 2026-08. If it is right" in mailoutbox[-1].body
    drop("2026-07-29 21:00")
    assert jobs.recall(inbox.JOB)["comebacks"] == ["2026-07-10 2026-08"]
    drop("2026-07-29 22:00")
    assert jobs.recall(inbox.JOB)["comebacks"] == []


def test_each_file_that_fails_is_mailed_once(drop, mailoutbox, tmp_path):
    drop("2026-07-20 09:00", "This is no table.", "readme.txt")
    drop("2026-07-20 11:00", SETTLEMENTS + "2026-07-10,2026-08,see mail,720\n", "correction.csv")
    next(tmp_path.glob("failed/*readme.txt")).unlink()
    drop("2026-07-20 13:00")
    assert ["correction.csv" in mail.body for mail in mailoutbox] == [False, True]


class TestASenderThatStalls:
    START = TRADES + "1,2026-07-14 09:00,DA,2026-07-15,,30,24,\n"
    START += "2,2026-07-14 16:00,DA,2026-07-15,,38,24,\n"
    # CEGHIX is 34.000 without it, and (30 + 38 + 40) ÷ 3 = 36.000 with it.
    REST = "3,2026-07-14 17:00,DA,2026-07-15,,40,24,\n"

    @pytest.fixture
    def file(self, portal, tmp_path, settings, monkeypatch):
        """Open for writing. As with another user's file, the system grants no lease on it."""

        def refuse(*arguments):
            raise PermissionError(13, "Permission denied")

        monkeypatch.setattr(fcntl, "fcntl", refuse)
        settings.CEGH_INBOX_DIR = str(tmp_path)
        with (tmp_path / "trades.csv").open("w", buffering=1) as file:
            yield file

    def poll(self, portal, file, **after_the_last_write):
        written_at = datetime.fromtimestamp(os.fstat(file.fileno()).st_ctime, UTC)
        portal.clock(written_at + timedelta(**after_the_last_write))
        jobs.release(inbox.JOB, at=timezone.now())  # The real clock has hardly moved.
        tasks.poll_feeds()

    def test_it_is_waited_for_ten_minutes(self, portal, file):
        file.write(self.START)
        self.poll(portal, file, seconds=599)
        assert imported() == []
        file.write(self.REST)
        self.poll(portal, file, seconds=601)
        assert portal.values("ceghix") == {"2026-07-15": "36.000"}

    @pytest.mark.parametrize("cut", [0, 20])
    def test_what_it_writes_after_the_file_was_read_is_read_too(self, portal, file, tmp_path, cut):
        file.write(self.START + self.REST[:cut])
        self.poll(portal, file, minutes=11)
        assert len(list(tmp_path.glob("failed/*.csv" if cut else "done/*.csv"))) == 1
        file.write(self.REST[cut:])
        self.poll(portal, file, minutes=1)
        assert "trades.csv grew or changed after it was read" in errors()
        self.poll(portal, file, minutes=11)
        if not cut:
            assert portal.proposals() == {"ceghix 2026-07-15": "36.000"}
            portal.approve()
        assert (portal.values("ceghix"), errors()) == ({"2026-07-15": "36.000"}, "")
        assert [path.parent.name for path in tmp_path.glob("*/*")] == ["done", "done"]

    def test_its_first_part_is_held_until_the_rest_is_read(self, portal, file, settings):
        settings.CEGH_FOUR_EYES = True
        file.write(self.START)
        self.poll(portal, file, minutes=11)
        assert portal.proposals() == {"ceghix 2026-07-15": "34.000"}
        file.write(self.REST)
        self.poll(portal, file, minutes=1)
        portal.tick()
        assert portal.proposals() == {}
        self.poll(portal, file, minutes=11)
        assert (portal.proposals(), held()) == ({"ceghix 2026-07-15": "36.000"}, [])
        assert "verified" in portal.command("verify_ledger")

    def test_its_first_part_stays_held_if_the_whole_is_refused(self, portal, file, settings):
        settings.CEGH_FOUR_EYES = True
        file.write(self.START)
        self.poll(portal, file, minutes=11)
        file.write(self.REST.replace("40", "see mail"))
        self.poll(portal, file, minutes=11)
        portal.tick()
        assert (portal.proposals(), len(held())) == ({}, 3)
        portal.accept()
        portal.tick()
        assert portal.proposals() == {"ceghix 2026-07-15": "34.000"}

    def test_nothing_is_published_if_it_goes_on_while_the_file_is_read(
        self, portal, file, monkeypatch
    ):
        def store(delivery, files, index, real=Delivery.store):
            file.write(self.REST)
            return real(delivery, files, index)

        file.write(self.START)
        with monkeypatch.context() as patch:
            patch.setattr(Delivery, "store", store)
            self.poll(portal, file, minutes=11)
        assert portal.values("ceghix") == {}
        self.poll(portal, file, minutes=11)
        assert (portal.values("ceghix"), errors()) == ({"2026-07-15": "36.000"}, "")

    def test_a_row_that_was_cut_short_leaves_nothing_behind(self, portal, file):
        file.write("traded_at,product,delivery_start,price,volume_mwh,trade_id\n")
        file.write("2026-07-14 09:00,DA,2026-07-15,30,24,47")
        file.flush()
        self.poll(portal, file, minutes=11)
        assert [trade.trade_id for trade in portal.facts(facts.Trade)] == ["47"]
        file.write("11\n")
        self.poll(portal, file, minutes=11)
        assert [trade.trade_id for trade in portal.facts(facts.Trade)] == ["4711"]

    def test_what_it_overwrites_is_left_to_an_approver(self, portal, file, settings):
        settings.CEGH_FOUR_EYES = True
        file.write(self.START)
        self.poll(portal, file, minutes=11)
        file.truncate(0)
        file.seek(0)
        file.write(TRADES + self.REST)
        self.poll(portal, file, minutes=11)
        trades = {trade.trade_id: bool(trade.held) for trade in portal.facts(facts.Trade)}
        assert (trades, portal.proposals()) == ({"1": True, "2": True, "3": False}, {})


class TestAFileFromBeforeTheWindowClosed:
    """It covers no day, whatever happens to its time stamp."""

    @pytest.fixture
    def stamp(self, portal, tmp_path, settings, monkeypatch):
        """Sets the time at which the file seems to have been written."""
        settings.CEGH_INBOX_DIR = str(tmp_path)
        (tmp_path / "trades.csv").write_text(TestASenderThatStalls.START)

        def stamp(when):
            portal.clock(when)
            written_at = timezone.now()
            monkeypatch.setattr(inbox, "_changed_at", lambda state: written_at)

        return stamp

    def poll(self, portal, *times):
        for each in times:
            portal.clock(f"2026-07-14 {each}")
            tasks.poll_feeds()

    @pytest.mark.parametrize("shown", ["2026-07-14 18:47", "2027-07-14 16:47"])
    def test_it_was_written_while_the_clock_was_ahead(self, portal, stamp, shown):
        stamp(shown)
        self.poll(portal, "16:48", "16:49", "18:50")
        assert (imported(), portal.values("ceghix")) == (["trades.csv"], {})

    def test_it_is_touched_after_it_was_read(self, portal, stamp, tmp_path):
        stamp("2026-07-14 16:47")
        self.poll(portal, "16:48")
        (done,) = tmp_path.glob("done/*.csv")
        os.utime(done, (0, 0))
        stamp("2026-07-14 18:30")
        self.poll(portal, "18:31")
        assert (portal.values("ceghix"), held(), errors()) == ({}, [], "")

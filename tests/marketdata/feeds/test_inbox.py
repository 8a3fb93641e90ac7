"""No file may block the inbox."""

from datetime import timedelta
from pathlib import Path

import pytest
from django.db import OperationalError
from django.utils import timezone

from indices import tasks
from indices.intake.rules import index_rules
from marketdata import jobs
from marketdata.feeds import inbox
from marketdata.feeds.delivery import Delivery
from marketdata.models import Import
from tests.market import AUGUST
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

import sqlite3
from contextlib import closing

import pytest

from cegh_portal import tasks
from cegh_portal.ops import backups
from marketdata.models import Job
from tests.market import AUGUST


@pytest.fixture
def folder(committing_db, portal, settings, tmp_path):
    settings.CEGH_BACKUP_DIR, settings.CEGH_BACKUP_KEEP = str(tmp_path / "backups"), 2
    (path := tmp_path / "backups").mkdir()
    for name in ("portal-2026-07-20.backup", "portal-2026-07-21.backup", "portal-mine.backup"):
        (path / name).touch()
    portal.publish(AUGUST)
    return path


def names(folder):
    return sorted(path.stem.removeprefix("portal-") for path in folder.iterdir())


def test_one_backup_is_made_a_night_and_only_the_oldest_of_ours_go(
    portal, folder, django_db_blocker
):
    with django_db_blocker.unblock():  # From PostgreSQL, the file is opened as a second database.
        tasks.back_up()
    assert Job.objects.get(name="backup").error == ""
    assert names(folder) == ["2026-07-21", "2026-07-23", "mine"]
    with closing(sqlite3.connect(folder / "portal-2026-07-23.backup")) as backup:
        assert backup.execute("SELECT value FROM indices_version").fetchall() == [(200,)]
    portal.clock("2026-07-24 03:59")  # A minute before 02:00 UTC.
    tasks.back_up()
    assert names(folder) == ["2026-07-21", "2026-07-23", "mine"]


@pytest.mark.one_database
def test_a_backup_that_does_not_verify_pushes_out_no_good_one(folder, monkeypatch):
    def write_wrongly(target, write=backups.write):
        write(target)
        with closing(sqlite3.connect(target)) as backup, backup:
            triggers = "SELECT name FROM sqlite_master WHERE type = 'trigger'"
            for (name,) in backup.execute(triggers).fetchall():
                backup.execute(f'DROP TRIGGER "{name}"')
            backup.execute("UPDATE indices_version SET value = 201")

    monkeypatch.setattr(backups, "write", write_wrongly)
    tasks.back_up()
    assert "does not verify" in Job.objects.get(name="backup").error
    assert names(folder) == ["2026-07-20", "2026-07-21", "mine", "unverified"]


@pytest.mark.one_database
def test_it_is_off_without_a_folder_and_reports_one_that_is_missing(portal, settings, tmp_path):
    tasks.back_up()
    assert not Job.objects.exists()
    settings.CEGH_BACKUP_DIR = str(tmp_path / "unmounted")
    for hour in ("08:00", "09:00"):
        portal.clock(f"2026-07-23 {hour}")
        Job.objects.update(error="")
        tasks.back_up()
        assert "There is no folder" in Job.objects.get(name="backup").error

"""Migrations that are cut off, that run side by side, or that a newer release made."""

import gzip
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing

import psycopg
import pytest

from tests import services
from tests.cegh_portal.ops.test_backups import RELEASES
from tests.installation import eventually

# Stops itself at the worst moment: a migration's tables are made, and its record is not.
CUT_OFF = """
import os, sys
from django.db.migrations.recorder import MigrationRecorder
from cegh_portal.cli import main

record, number = MigrationRecorder.record_applied, int(sys.argv.pop(1))

def record_unless_cut_off(self, app, name):
    if (app, name) == ("marketdata", "0001_initial"):
        os.kill(os.getpid(), number)
    record(self, app, name)

MigrationRecorder.record_applied = record_unless_cut_off
main()
"""
FROM_THE_FUTURE = (
    "INSERT INTO django_migrations (app, name, applied) "
    "VALUES ('indices', '9999_later', '2099-01-01')"
)


def cut_off(portal, number):
    line = [sys.executable, "-c", CUT_OFF, str(int(number)), "migrate"]
    return subprocess.run(
        line,
        env=portal.environment,
        cwd=services.ROOT,
        capture_output=True,
        text=True,
        # A shell starts its background jobs deaf to Ctrl-C.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )


def connect(portal):
    if url := portal.environment.get("DATABASE_URL"):
        return psycopg.connect(url, autocommit=True)
    return closing(sqlite3.connect(portal.folder / "data/portal.sqlite3", isolation_level=None))


@pytest.mark.parametrize("database", ["sqlite", "postgresql"])
def test_a_killed_migration_is_finished_by_two_that_start_together(install, request, database):
    url = request.getfixturevalue("postgresql") if database == "postgresql" else ""
    portal = install(DATABASE_URL=url)
    assert cut_off(portal, signal.SIGKILL).returncode == -signal.SIGKILL
    with connect(portal) as stored, pytest.raises((sqlite3.Error, psycopg.Error)):
        stored.execute("SELECT * FROM marketdata_import")

    both = [portal.start("migrate") for _ in range(2)]
    assert [each.child.wait() for each in both] == [0, 0], [each.output for each in both]
    did_the_work = ["Applying marketdata.0001_initial" in each.output for each in both]
    assert sorted(did_the_work) == [False, True]

    with connect(portal) as stored:
        stored.execute(FROM_THE_FUTURE)
    commands = {
        "sqlite": [["serve", "--only", "beat"], ["changepassword", "admin"]],
        "postgresql": [["migrate"]],
    }
    for command in commands[database]:
        refusal = portal.run(*command, fails=True)
        assert "upgraded by a newer release" in refusal
        assert "indices.9999_later" in refusal


def test_ctrl_c_ends_a_migration_with_one_word(install):
    done = cut_off(install(), signal.SIGINT)
    assert (done.returncode, done.stderr.strip()) == (130, "Interrupted.")


def test_what_an_earlier_release_left_half_migrated_is_mended_in_its_backup(install, tmp_path):
    backup = tmp_path / "backup"
    backup.write_bytes(gzip.decompress(RELEASES[1].read_bytes()))
    with closing(sqlite3.connect(backup, isolation_level=None)) as stored:
        stored.execute(f"PRAGMA application_id = {int.from_bytes(b'CEGH')}")
        stored.execute("DELETE FROM django_migrations WHERE name = '0004_audience'")
    portal = install()
    assert "13 versions verified" in portal.run("restore", backup)

    with closing(sqlite3.connect(backup, isolation_level=None)) as stored:
        stored.execute(FROM_THE_FUTURE)
    assert "made by a newer release" in portal.run("restore", backup, fails=True)


def test_ctrl_c_leaves_nothing_of_a_half_filled_demo(install):
    portal = install()
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    server = portal.start("serve", "--demo", "--port", services.free_port())
    signal.signal(signal.SIGINT, previous)
    eventually(lambda: "Making up market data" in server.output)
    server.child.send_signal(signal.SIGINT)
    assert server.child.wait(60) == 130
    assert "Traceback" not in server.output
    with closing(sqlite3.connect(portal.folder / "data/demo/portal.sqlite3")) as stored:
        # The login is the first thing that the fill stores.
        assert stored.execute("SELECT count(*) FROM auth_user").fetchone() == (0,)

import gzip
import sqlite3
from contextlib import closing
from itertools import pairwise
from pathlib import Path

import pytest

from indices.methodology import INDICES
from tests.market import AUGUST, AUGUST_CORRECTED, SETTLEMENTS, at, curve

RELEASES = sorted(Path(__file__).parent.with_name("releases").glob("*.sqlite3.gz"))
_DOWNLOADS = f"""
from hashlib import sha256
from django.test import Client
for slug in {list(INDICES)}:
    for ending in ("csv?versions=all", "xlsx"):
        answer = Client().get(f"/indices/{{slug}}.{{ending}}", headers={{"Host": "localhost"}})
        print(answer.status_code, sha256(answer.content).hexdigest())
"""


_KEPT_FILES = """
from hashlib import sha256
from marketdata.importing.sources import content
from marketdata.models import SourceFile
print({sha256(b"".join(content(f))).hexdigest() == f.sha256 for f in SourceFile.objects.all()})
"""


def downloads(portal):
    return portal.run("shell", "--no-imports", "--command", _DOWNLOADS)


def opened(install, release, *statements):
    portal = install()
    (portal.folder / "data").mkdir()
    (portal.folder / "data/portal.sqlite3").write_bytes(gzip.decompress(release.read_bytes()))
    query(portal, *statements)
    portal.run("migrate")
    return portal


def query(portal, *statements):
    with closing(sqlite3.connect(portal.folder / "data/portal.sqlite3")) as database, database:
        return [database.execute(each).fetchall() for each in statements]


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_the_database_of_each_release_migrates_verifies_and_needs_no_correction(install, release):
    portal = opened(install, release)
    # From 1.2.0 on, it also has a copy of FM 22 with one value, a named source and a tariff.
    has_own_index = release not in RELEASES[:2]
    assert f"{14 if has_own_index else 13} versions verified" in portal.run("verify_ledger")
    if has_own_index:
        assert ",205.202,%,1," in portal.run("export_index", "fm22-copy")
        assert query(
            portal,
            "SELECT slug FROM indices_tariff",
            "SELECT count(*) FROM marketdata_profile WHERE name = 'Huber'",
        ) == [[("float",)], [(1,)]]
    assert "0 published, 0 newly proposed" in portal.run("publish_due", at=at("2027-03-23 13:00"))
    assert ",143.728,%,1," in portal.run("export_index", "ets2-fq22")
    assert ",205.202,%,2," in portal.run("export_index", "fm22")
    assert portal.run("shell", "--no-imports", "--command", _KEPT_FILES).strip() == "{True}"


def test_what_1_0_0_knew_of_four_eyes_and_acceptances_is_carried_over(install):
    portal = opened(
        install,
        RELEASES[0],
        "UPDATE indices_cursor SET conditions = replace(conditions, 'False', 'True')",
        "INSERT INTO marketdata_import (revision, origin, description, reason, created_at, "
        "touched, report) VALUES (11, 'manual', 'Accept suspect data', '', '2027-03-23', '[]', '')",
    )
    assert query(
        portal,
        "SELECT kind FROM indices_event",
        "SELECT revision FROM marketdata_import WHERE origin = 'acceptance'",
    ) == [[("four_eyes_on",)], [(11,)]]


def test_from_sqlite_to_postgresql_and_back_the_downloads_are_the_same(
    install, postgresql, tmp_path
):
    portals = [opened(install, RELEASES[1]), install(DATABASE_URL=postgresql), install()]
    for source, target in pairwise(portals):
        source.run("backup", tmp_path / "backup")
        assert "13 versions verified" in target.run("restore", tmp_path / "backup")
    first, *others = map(downloads, portals)
    assert (first.count("200 "), others) == (10, [first, first])
    # The restored portal goes on where the old one stopped.
    assert "Stored as import" in portals[1].load(AUGUST)


def test_a_backup_holds_only_what_was_committed(install, tmp_path):
    portal = install()
    portal.run("migrate")
    portal.load(AUGUST)
    portal.run("publish_due")
    with closing(sqlite3.connect(portal.folder / "data/portal.sqlite3")) as writer:
        writer.execute("UPDATE indices_head SET sequence = 2")
        portal.run("backup", tmp_path / "backup")
    restored = install()
    assert "1 versions verified" in restored.run("restore", tmp_path / "backup")
    july = curve("2026-06-01", "2026-06-22", {"2026-07": "19.223"})
    assert "16 new, 1 changed" in restored.load(AUGUST_CORRECTED + july.removeprefix(SETTLEMENTS))
    # July was due before the restore, and may have gone out after the backup was made.
    assert "0 published, 2 newly proposed" in restored.run("publish_due")


def test_neither_command_destroys_anything(install, tmp_path):
    portal, backup, other = opened(install, RELEASES[-1]), tmp_path / "backup", tmp_path / "notes"
    other.write_text("precious")
    assert "is not a backup" in portal.run("backup", other, fails=True)
    assert "is not a backup" in portal.run("restore", other, fails=True)
    portal.run("backup", backup)
    assert "already holds data" in portal.run("restore", backup, fails=True)
    backup.write_bytes(backup.read_bytes()[:50_000])
    assert "damaged" in install().run("restore", backup, fails=True)


def test_defined_indices_come_along_to_postgresql(install, postgresql, tmp_path):
    old, new = opened(install, RELEASES[1]), install(DATABASE_URL=postgresql)
    old.run("define_index", "--template", "oegpi-month")
    assert "oegpi-month 2026-08 39.45" in old.run("publish_due", at=at("2027-03-23 13:00"))
    old.run("backup", tmp_path / "backup")
    assert "14 versions verified" in new.run("restore", tmp_path / "backup")
    assert ",39.45,EUR/MWh,1," in new.run("export_index", "oegpi-month")

"""One backup a night into a folder, each verified before an older one is given up."""

import os
import shutil
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing
from datetime import UTC, datetime, timedelta
from pathlib import Path

from django.conf import settings
from django.db import DatabaseError

from cegh_portal.ops import backups
from cegh_portal.server import processes
from marketdata import jobs
from marketdata.errors import Refusal

JOB = "backup"
# In UTC, half an hour after the nightly verification.
NIGHT_STARTS = timedelta(hours=2)
LONGEST = timedelta(minutes=55)
# Only files of this form are ever deleted.
OURS = "portal-[0-9][0-9][0-9][0-9]-[0-9][0-9]-[0-9][0-9].backup"
UNVERIFIED = "unverified.backup"


def back_up_if_due(now: datetime) -> None:
    """Does nothing while no folder is set, or once the last night's backup is in it."""
    if not settings.CEGH_BACKUP_DIR:
        return
    folder = Path(settings.CEGH_BACKUP_DIR).expanduser()
    target = folder / f"portal-{now.astimezone(UTC) - NIGHT_STARTS:%Y-%m-%d}.backup"
    # Two workers would write over each other's file.
    if os.path.exists(target) or not jobs.claim(JOB, now=now, duration=LONGEST):  # noqa: PTH110
        return
    try:
        _write(target)
    except (Refusal, OSError, DatabaseError, sqlite3.Error, subprocess.TimeoutExpired) as error:
        jobs.record(JOB, now=now, error=f"No backup was made: {error}")
    else:
        jobs.record(JOB, now=now)


def _write(target: Path) -> None:
    # The folder is not made: if its disk is not mounted, backups would land beside the database.
    # A backup that fails keeps this name, so that it can be looked at and pushes out no good one.
    draft = target.with_name(UNVERIFIED)
    draft.unlink(missing_ok=True)
    backups.write(draft)
    with draft.open("rb") as file:
        os.fsync(file.fileno())  # Before an older one is given up for it.
    _verify(draft)
    draft.replace(target)
    others = sorted(set(target.parent.glob(OURS)) - {target}, reverse=True)
    for old in others[settings.CEGH_BACKUP_KEEP - 1 :]:
        old.unlink()


def _verify(backup: Path) -> None:
    """A copy of the file, as the database of a portal of its own: verifying writes to it."""
    # Not in /tmp, which may be held in memory.
    with tempfile.TemporaryDirectory(prefix="verify-", dir=settings.CEGH_DATA_DIR) as scratch:
        copy = shutil.copyfile(backup, Path(scratch, "portal.sqlite3"))
        with closing(sqlite3.connect(copy)) as database:
            (verdict,) = database.execute("PRAGMA integrity_check(1)").fetchone()
        if verdict != "ok":
            raise Refusal(f"{backup} is damaged: {verdict}")
        elsewhere = {
            "DJANGO_SETTINGS_MODULE": "cegh_portal.settings",
            "CEGH_DATA_DIR": scratch,
            "CEGH_DEMO": "false",
            "DATABASE_URL": "",
        }
        done = subprocess.run(
            [sys.executable, "-m", "cegh_portal", "verify_ledger"],
            env=processes.environment() | elsewhere,
            capture_output=True,
            text=True,
            timeout=LONGEST.total_seconds(),
        )
    if done.returncode:
        cause = done.stderr.strip().rpartition("\n")[2].removeprefix("CommandError: ")
        raise Refusal(f"{backup}: {cause or f'its check ended with status {done.returncode}'}")

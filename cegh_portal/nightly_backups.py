"""One backup a night into a folder, each proved by restoring it."""

import os
import subprocess
import sys
import tempfile
from datetime import UTC, datetime, timedelta
from pathlib import Path

from django.conf import settings
from django.db import DatabaseError

from cegh_portal import backups, processes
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
    except (Refusal, OSError, DatabaseError, subprocess.TimeoutExpired) as error:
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
    _try_restoring(draft)
    draft.replace(target)
    others = sorted(set(target.parent.glob(OURS)) - {target}, reverse=True)
    for old in others[settings.CEGH_BACKUP_KEEP - 1 :]:
        old.unlink()


def _try_restoring(backup: Path) -> None:
    """As an operator would, into a new installation. `restore` ends by verifying the ledger."""
    # Not in /tmp, which may be held in memory.
    with tempfile.TemporaryDirectory(prefix="restore-", dir=settings.CEGH_DATA_DIR) as scratch:
        elsewhere = {
            "DJANGO_SETTINGS_MODULE": "cegh_portal.settings",
            "CEGH_DATA_DIR": scratch,
            "TMPDIR": scratch,
            "DATABASE_URL": "",
            "REDIS_URL": "",
        }
        done = subprocess.run(
            [sys.executable, "-m", "cegh_portal", "restore", backup],
            env=processes.environment() | elsewhere,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=LONGEST.total_seconds(),
        )
    if done.returncode:
        last_words = "\n".join(done.stdout.splitlines()[-5:])
        raise Refusal(f"{backup} does not restore and verify.\n{last_words}")

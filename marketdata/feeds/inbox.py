"""A folder into which files are dropped. One named for an index does what --index does."""

import os
import secrets
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

from django.db import InterfaceError, OperationalError

from marketdata import jobs
from marketdata.errors import Refusal, printable
from marketdata.feeds import failures
from marketdata.feeds.delivery import Delivery
from marketdata.readers import limits
from marketdata.storage.source_files import Source

SETTLES_AFTER = timedelta(seconds=30)
UNFINISHED = (".tmp", ".part", ".partial", ".filepart", ".crdownload", ".download")
REPORT = ".report.txt"
JOB = jobs.FEED_PREFIX + "inbox"
MOST_NAMED = 10
# One death may be chance, such as a power cut.
MOST_DEATHS = 2
# No fault of the file, so no reason to set it aside.
DATABASE_TROUBLE = (InterfaceError, OperationalError)


def poll(inbox: Path, delivery: Delivery) -> None:
    if not inbox.is_dir():
        raise Refusal(f"CEGH_INBOX_DIR: {inbox} is not a folder.")
    folders = {inbox: ""} | {
        inbox / slug: slug for slug in delivery.rules.series if (inbox / slug).is_dir()
    }
    problems = []
    for folder, index in folders.items():
        for path in _oldest_first(folder):
            try:
                _take(path, inbox, index, delivery)
            except (OSError, *DATABASE_TROUBLE) as failure:
                # It stays for the next poll, unless its sender has just taken it away.
                if path.exists():
                    problems.append(f"{path.name}: {failure}")
    failed = [path.name for path in inbox.glob("failed/*") if not path.name.endswith(REPORT)]
    if failed:
        names = ", ".join(sorted(failed)[-MOST_NAMED:])
        problems.insert(0, f"Set aside in failed/, with a report each: {names}")
    if problems:
        raise Refusal(*problems[:MOST_NAMED])


def _oldest_first(folder: Path) -> list[Path]:
    found = []
    for path in folder.iterdir():
        if not path.name.startswith((".", "~")) and path.suffix.lower() not in UNFINISHED:
            with suppress(OSError):  # It was renamed a moment ago, or links to nowhere.
                if path.is_file():
                    found.append((path.stat().st_mtime, path))
    return [path for _time, path in sorted(found)]


def _take(path: Path, inbox: Path, index: str, delivery: Delivery) -> None:
    before = path.stat()
    arrived_at = datetime.fromtimestamp(before.st_ctime, UTC)
    if delivery.now - arrived_at < SETTLES_AFTER or _is_open_for_writing(path):
        return
    with tempfile.TemporaryDirectory() as folder:
        try:
            limits.check_size(before.st_size)
            copy = shutil.copyfile(path, Path(folder, "copy"))
            if path.stat().st_ctime_ns != before.st_ctime_ns:
                return
            with _counting_deaths(f"{before.st_ino} {before.st_ctime_ns}"):
                report = delivery.store([Source(printable(path.name), copy, arrived_at)], index)
            outcome, lines = "done", report.summary() + report.warning_lines()
        except (*failures.SHUTDOWN, *DATABASE_TROUBLE):
            raise
        except BaseException as failure:  # Left in place, it would fail again at every poll.
            outcome, lines = "failed", [failures.cause(failure)]
    if path.stat().st_ctime_ns != before.st_ctime_ns:
        return  # It was replaced meanwhile, and is read again.
    (inbox / outcome).mkdir(exist_ok=True)
    # Cut by bytes, which is how file systems limit a name.
    name = os.fsencode(path.name)[-150:].decode(errors="ignore")
    stamp = f"{delivery.now:%Y%m%dT%H%M%S}-{index and index + '-'}"
    target = inbox / outcome / f"{stamp}{name}"
    while target.exists():
        target = target.with_name(f"{stamp}{secrets.token_hex(2)}-{name}")
    Path(f"{target}{REPORT}").write_text("\n".join(lines) + "\n", errors="backslashreplace")
    path.rename(target)


@contextmanager
def _counting_deaths(file: str) -> Iterator[None]:
    """A reader that takes the whole worker down raises nothing, but leaves this count behind."""
    deaths = jobs.recall(JOB).get("deaths", {})
    try:
        if deaths.get(file, 0) >= MOST_DEATHS:
            raise Refusal("The worker died each time that it read this file. Was memory short?")
        jobs.remember(JOB, {"deaths": deaths | {file: deaths.get(file, 0) + 1}})
        yield
    finally:
        deaths.pop(file, None)
        jobs.remember(JOB, {"deaths": deaths})


def _is_open_for_writing(path: Path) -> bool:
    """Linux grants no read lease on such a file. Elsewhere, only the settling time guards."""
    if sys.platform != "linux":
        return False
    import fcntl
    import signal

    try:
        with path.open("rb") as file:
            # A lease that is broken raises SIGIO, which would end the process; SIGURG does not.
            fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False

"""A folder into which files are dropped. One named for an index does what --index does."""

import shutil
import sys
import tempfile
from datetime import UTC, datetime, timedelta
from pathlib import Path

from marketdata.errors import Refusal, printable
from marketdata.feeds.delivery import Delivery
from marketdata.importing.sources import Source
from marketdata.readers import limits

SETTLES_AFTER = timedelta(seconds=30)
UNFINISHED = (".tmp", ".part", ".partial", ".filepart", ".crdownload", ".download")
REPORT = ".report.txt"


def poll(inbox: Path, delivery: Delivery) -> None:
    if not inbox.is_dir():
        raise Refusal(f"CEGH_INBOX_DIR: {inbox} is not a folder.")
    folders = {inbox: ""} | {
        inbox / slug: slug for slug in delivery.rules.series if (inbox / slug).is_dir()
    }
    for folder, index in folders.items():
        files = [path for path in folder.iterdir() if path.is_file()]
        for path in sorted(files, key=lambda path: (path.stat().st_mtime, path.name)):
            if not path.name.startswith((".", "~")) and path.suffix.lower() not in UNFINISHED:
                _take(path, inbox, index, delivery)
    failed = [path.name for path in inbox.glob("failed/*") if not path.name.endswith(REPORT)]
    if failed:
        raise Refusal(
            f"Set aside in failed/, with a report each: {', '.join(sorted(failed)[-10:])}"
        )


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
            report = delivery.store([Source(printable(path.name), copy, arrived_at)], index)
            outcome, lines = "done", report.summary() + report.warning_lines()
        except (Refusal, PermissionError) as refusal:
            outcome, lines = "failed", [str(refusal)]
    if path.stat().st_ctime_ns != before.st_ctime_ns:
        return  # It was replaced meanwhile, and is read again.
    (inbox / outcome).mkdir(exist_ok=True)
    target = (
        inbox / outcome / f"{delivery.now:%Y%m%dT%H%M%S}-{index and index + '-'}{path.name[-150:]}"
    )
    Path(f"{target}{REPORT}").write_text("\n".join(lines) + "\n", errors="backslashreplace")
    path.rename(target)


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

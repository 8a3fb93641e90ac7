"""A folder into which files are dropped. A subfolder may be named for an index or a source."""

import os
import secrets
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import NamedTuple

from django.db import InterfaceError, OperationalError

from marketdata import jobs
from marketdata.errors import Refusal, printable
from marketdata.feeds import failures, first_parts
from marketdata.feeds.delivery import Delivery
from marketdata.feeds.first_parts import Part
from marketdata.importing.report import Report
from marketdata.readers import limits
from marketdata.sources import registry
from marketdata.storage.locks import exclusive
from marketdata.storage.source_files import Source

SETTLES_AFTER = timedelta(seconds=30)
# Where the system does not say whether a sender still has the file open.
_SETTLES_UNSEEN_AFTER = timedelta(minutes=10)
# A sender that had only stalled goes on writing to the file, wherever it has been moved.
_WATCHED_FOR = timedelta(days=2)
UNFINISHED = (".tmp", ".part", ".partial", ".filepart", ".crdownload", ".download")
REPORT = ".report.txt"
JOB = jobs.FEED_PREFIX + "inbox"
MOST_NAMED = 10
_NO_SOURCES = ("done", "failed", "inbox")
# One death may be chance, such as a power cut.
MOST_DEATHS = 2
# No fault of the file, so no reason to set it aside.
DATABASE_TROUBLE = (InterfaceError, OperationalError)


class _Arrival(NamedTuple):
    path: Path
    # As its sender named it.
    name: str
    slug: str


class _Read(NamedTuple):
    """A file as it was when it was read."""

    name: str
    slug: str
    size: int
    modified_ns: int
    sha256: str
    read_at: str
    # What is stored of it. After a refusal, that is what an earlier reading stored, or nothing.
    part: Part | None
    has_changed: bool = False


def poll(inbox: Path, delivery: Delivery) -> None:
    if not inbox.is_dir():
        raise Refusal(f"CEGH_INBOX_DIR: {inbox} is not a folder.")
    folders = {inbox: ""} | {inbox / name: name for name in _subfolders(inbox, delivery)}
    changed = _changed_since_read(inbox, delivery.now)
    new = [
        _Arrival(path, path.name, slug)
        for folder, slug in folders.items()
        for path in _oldest_first(folder)
        if all(path != arrival.path for arrival in changed)
    ]
    stamped_ahead = _stamped_ahead(changed + new, delivery.now)
    problems = []
    for arrival in changed + new:
        try:
            _take(arrival, inbox, delivery, stamped_ahead)
        except (OSError, *DATABASE_TROUBLE) as failure:
            # It stays for the next poll, unless its sender has just taken it away.
            if arrival.path.exists():
                problems.append(f"{arrival.name}: {failure}")
    problems += [
        f"{arrival.name} grew or changed after it was read, so only a part of it may be stored. "
        "That part is held, and the file is read again once it has settled."
        # Looking again also finds a file that grew during this poll.
        for arrival in _changed_since_read(inbox, delivery.now)
    ]
    # Their names start with the time, so these are the newest.
    failed = sorted(path.name for path in inbox.glob("failed/*") if not path.name.endswith(REPORT))
    problems = problems[:MOST_NAMED]
    problems += [f"Set aside in failed/, with a report: {name}" for name in failed[-MOST_NAMED:]]
    if problems:
        raise Refusal(*problems)


def _subfolders(inbox: Path, delivery: Delivery) -> list[str]:
    """Those named for an index or a source. Any other may be somebody's archive."""
    names = sorted(path.name for path in inbox.iterdir() if path.is_dir())
    return [
        name
        for name in names
        if name in delivery.rules.series
        or (name.lower() not in _NO_SOURCES and name.isprintable() and registry.find(name))
    ]


def _index_and_source(folder: str, delivery: Delivery) -> tuple[str, str]:
    if folder in delivery.rules.series:
        return folder, f"inbox/{folder}"
    return "", folder or "inbox"


def _watched() -> dict[str, _Read]:
    """By their paths within the inbox."""
    found = {place: _Read(*read) for place, read in jobs.recall(JOB).get("watched", {}).items()}
    return {
        place: read._replace(part=read.part and Part(*read.part)) for place, read in found.items()
    }


def _watch(place: str, read: _Read | None) -> None:
    """None ends the watch."""
    watched = _watched() | {place: read}
    jobs.remember(JOB, {"watched": {name: each for name, each in watched.items() if each}})


def _changed_since_read(inbox: Path, now: datetime) -> list[_Arrival]:
    """They are read where they lie. Moving one back would make it seem to have just arrived."""
    changed = []
    for place, read in _watched().items():
        try:
            has_changed = read.has_changed or _differs(inbox / place, read)
        except FileNotFoundError:
            _watch(place, None)
            continue
        if has_changed:
            changed.append(_Arrival(inbox / place, read.name, read.slug))
        if has_changed and not read.has_changed:
            with exclusive():
                part = read.part and first_parts.hold(read.part, now)
                _watch(place, read._replace(part=part, has_changed=True))
        elif not has_changed and now - datetime.fromisoformat(read.read_at) > _WATCHED_FOR:
            _watch(place, None)
    return changed


def _differs(path: Path, read: _Read) -> bool:
    """Not if it was only touched: read again after 18:00, a file from 17:00 would cover its day."""
    state = path.stat()
    if state.st_size != read.size:
        return True
    if state.st_mtime_ns == read.modified_ns:
        return False
    return first_parts.digest(path, read.size) != read.sha256


def _stamped_ahead(arrivals: list[_Arrival], now: datetime) -> dict[str, str]:
    """When each file that is stamped in the future was first seen. It cannot have come later.

    A file from 16:47 that a wrong clock stamped 18:47 would otherwise cover its day.
    """
    known, found = jobs.recall(JOB).get("stamped_ahead", {}), {}
    for arrival in arrivals:
        with suppress(OSError):
            state = arrival.path.stat()
            identity = _identity(state)
            if identity in known or _changed_at(state) > jobs.future_begins(now):
                found[identity] = known.get(identity, now.isoformat())
    if found != known:
        jobs.remember(JOB, {"stamped_ahead": found})
    return found


def _identity(state: os.stat_result) -> str:
    return f"{state.st_ino} {state.st_ctime_ns}"


def _oldest_first(folder: Path) -> list[Path]:
    found = []
    for path in folder.iterdir():
        if not path.name.startswith((".", "~")) and path.suffix.lower() not in UNFINISHED:
            with suppress(OSError):  # It was renamed a moment ago, or links to nowhere.
                if path.is_file():
                    found.append((path.stat().st_mtime, path))
    return [path for _time, path in sorted(found)]


def _take(
    arrival: _Arrival, inbox: Path, delivery: Delivery, stamped_ahead: dict[str, str]
) -> None:
    path, index = arrival.path, arrival.slug
    before = path.stat()
    arrived_at = _changed_at(before)
    if first_seen := stamped_ahead.get(_identity(before)):
        arrived_at = datetime.fromisoformat(first_seen)
    if not _has_settled(path, delivery.now - arrived_at):
        return
    place = str(path.relative_to(inbox))
    earlier = _watched().get(place)
    part, sha256 = earlier.part if earlier else None, ""
    with tempfile.TemporaryDirectory() as folder:
        try:
            limits.check_size(before.st_size)
            copy = shutil.copyfile(path, Path(folder, "copy"))
            if path.stat().st_ctime_ns != before.st_ctime_ns:
                return
            sha256 = first_parts.digest(copy, before.st_size)
            with _counting_deaths(_identity(before)):
                report = _store(
                    Source(printable(arrival.name), copy, arrived_at), index, part, delivery
                )
            stored = report.import_ or report.repetition
            part = Part(before.st_size, sha256, stored.pk) if stored else None
            outcome, lines = "done", report.summary() + report.warning_lines()
        except (*failures.SHUTDOWN, *DATABASE_TROUBLE):
            raise
        except BaseException as failure:  # Left in place, it would fail again at every poll.
            outcome, lines = "failed", [failures.cause(failure)]
    read = _Read(
        printable(arrival.name),
        index,
        before.st_size,
        before.st_mtime_ns,
        sha256,
        delivery.now.isoformat(),
        part,
    )
    after = path.stat()
    if after.st_ctime_ns != before.st_ctime_ns:
        # It is read again, because its sender went on writing, or put another in its place.
        _watch(place, read if after.st_ino == before.st_ino else None)
        return
    (inbox / outcome).mkdir(exist_ok=True)
    # Cut by bytes, which is how file systems limit a name.
    name = os.fsencode(arrival.name)[-150:].decode(errors="ignore")
    stamp = f"{delivery.now:%Y%m%dT%H%M%S}-{index and index + '-'}"
    target = inbox / outcome / f"{stamp}{name}"
    while target.exists():
        target = target.with_name(f"{stamp}{secrets.token_hex(2)}-{name}")
    Path(f"{target}{REPORT}").write_text("\n".join(lines) + "\n", errors="backslashreplace")
    _watch(str(target.relative_to(inbox)), read)
    path.rename(target)
    if earlier:
        _watch(place, None)
    if path.name != arrival.name:  # It was read before, and that report no longer holds.
        Path(f"{path}{REPORT}").unlink(missing_ok=True)


def _store(file: Source, folder: str, part: Part | None, delivery: Delivery) -> Report:
    """If the file was rewritten, and has not simply grown, an approver decides on the old part."""
    index, delivery.source = _index_and_source(folder, delivery)
    if part and part.size < file.path.stat().st_size and part.is_start_of(file.path):
        with first_parts.replacing(part, delivery.now):
            return delivery.store([file], index)
    return delivery.store([file], index)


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


def _has_settled(path: Path, untouched_for: timedelta) -> bool:
    if untouched_for < SETTLES_AFTER:
        return False
    is_open = _is_open_for_writing(path)
    if is_open is None:
        return untouched_for >= _SETTLES_UNSEEN_AFTER
    return not is_open


def _is_open_for_writing(path: Path) -> bool | None:
    """Linux grants no read lease on such a file. None if there is no telling.

    There are no leases on another user's file, on some network drives, or on other systems.
    """
    if sys.platform != "linux":
        return None
    import fcntl
    import signal

    try:
        with path.open("rb") as file:
            # A lease that is broken raises SIGIO, which would end the process; SIGURG does not.
            fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
    except BlockingIOError:
        return True
    except OSError:
        return None
    return False


def _changed_at(state: os.stat_result) -> datetime:
    return datetime.fromtimestamp(state.st_ctime, UTC)

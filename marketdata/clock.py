"""Noticing that the machine's clock has leapt ahead.

Beside the wall clock runs a steady one, which counts the seconds since the machine started. The
gap between the two stays the same until somebody sets the wall clock. A running scheduler keeps
that gap in the database, so that the desk can check it too. Downtime changes nothing, because
a scheduler measures afresh when it starts.
"""

import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import datetime, timedelta
from functools import cache
from pathlib import Path
from typing import NamedTuple

from django.utils import timezone
from django.utils.formats import date_format
from django.utils.translation import gettext as _

from marketdata import jobs, vienna
from marketdata.errors import Refusal
from marketdata.models import Job

# Time services make smaller steps than this in ordinary operation.
TOLERANCE_SECONDS = 30
# For so long after the clock was set back, its return to the former time is no leap.
_WAY_BACK_SECONDS = 24 * 3600
_PREFIX = "clock of "
_is_trusted = ContextVar("is_trusted", default=False)


class Leap(NamedTuple):
    shown: datetime
    seconds: int

    @property
    def expected(self) -> datetime:
        return self.shown - timedelta(seconds=self.seconds)

    def __str__(self) -> str:
        shown, expected = (
            date_format(each.astimezone(vienna.ZONE), "DATETIME_FORMAT")
            for each in (self.shown, self.expected)
        )
        return _(
            "The server's clock has jumped ahead: it shows %(shown)s instead of %(expected)s. "
            "Nothing is imported or published until it is set back, or an approver confirms it."
        ) % {"shown": shown, "expected": expected}


class _Reading(NamedTuple):
    """Both clocks when they last agreed, in seconds, and how far the wall clock leapt since."""

    wall: int
    steady: int
    leap: int = 0

    def ahead_of(self, earlier: "_Reading") -> int:
        return (self.wall - earlier.wall) - (self.steady - earlier.steady)


# Set in a worker only. The processes of its pool inherit it.
_at_start: _Reading | None = None


def start_watching() -> None:
    global _at_start
    _at_start = _read(timezone.now())
    _own_name()  # Fixed now, so that the whole pool has the same.


@contextmanager
def trusted() -> Iterator[None]:
    """For a command: whoever runs it knows what time it is."""
    token = _is_trusted.set(True)
    try:
        yield
    finally:
        _is_trusted.reset(token)


def leap(now: datetime) -> Leap | None:
    """The leap that puts `now` in doubt, if there is one."""
    if _is_trusted.get():
        return None
    current, stored = _read(now), _stored()
    if reference := _reference(stored.pop(_own_name(), None)):
        seconds = current.ahead_of(reference)
        if seconds > TOLERANCE_SECONDS:
            return Leap(now, seconds)
    # A leap that was noticed before a reboot, or on another machine, which this clock shares.
    shared = [each.leap for each in stored.values() if _is_shared(each, current)]
    return Leap(now, max(shared)) if shared else None


def check(now: datetime) -> None:
    if found := leap(now):
        raise Refusal(str(found))


def watch(now: datetime) -> Leap | None:
    """The scheduler's look at the clock before each task. It keeps what it saw."""
    if _at_start is None:
        return leap(now)
    current, stored = _read(now), _stored()
    known = stored.pop(_own_name(), None)
    reference = _reference(known) or _at_start
    seconds = current.ahead_of(reference)
    if seconds > TOLERANCE_SECONDS:
        kept = _Reading(current.wall - seconds, current.steady, seconds)
    elif seconds < -TOLERANCE_SECONDS and current.steady - reference.steady < _WAY_BACK_SECONDS:
        kept = reference._replace(leap=0)
    else:
        kept = current
    if known is None:
        Job.objects.get_or_create(name=_own_name(), defaults={"memory": kept._asdict()})
    else:  # Only from where it was read: a person may have confirmed the clock meanwhile.
        Job.objects.filter(name=_own_name(), memory=known._asdict()).update(memory=kept._asdict())
    outdated = [name for name, each in stored.items() if _is_outdated(each, current)]
    Job.objects.filter(name__in=outdated).delete()

    if found := leap(now):
        jobs.record(jobs.CLOCK, now=found.expected, error=str(found))
    else:
        Job.objects.filter(name=jobs.CLOCK).delete()
    return found


def accept(now: datetime) -> None:
    """Take the clock as it is now to be right."""
    for name, each in _stored().items():
        right = _Reading(each.wall + each.leap, each.steady)
        Job.objects.filter(name=name).update(memory=right._asdict())
    jobs.remember(_own_name(), _read(now)._asdict())
    Job.objects.filter(name=jobs.CLOCK).delete()


def _reference(known: _Reading | None) -> _Reading | None:
    """A scheduler that starts measures afresh, but a restart does not end a known leap."""
    if known and (known.leap or not _at_start or known.steady >= _at_start.steady):
        return known
    return _at_start


def _is_shared(other: _Reading, current: _Reading) -> bool:
    return other.leap > 0 and current.wall >= other.wall + other.leap - TOLERANCE_SECONDS


def _is_outdated(other: _Reading, current: _Reading) -> bool:
    if other.leap:
        return not _is_shared(other, current)
    return current.wall - other.wall > 2 * _WAY_BACK_SECONDS


def _stored() -> dict[str, _Reading]:
    rows = Job.objects.filter(name__startswith=_PREFIX).values_list("name", "memory")
    return {name: _Reading(**memory) for name, memory in rows}


def _read(now: datetime) -> _Reading:
    return _Reading(round(now.timestamp()), round(_steady_seconds()))


def _steady_seconds() -> float:
    """Unlike `time.monotonic`, these go on while the machine sleeps: a suspend is no leap."""
    return time.clock_gettime(getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC))


@cache
def _own_name() -> str:
    """Steady clocks can be compared only within one boot of one machine."""
    try:
        return _PREFIX + Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    except OSError:
        # Without it, each start of a process counts as a boot.
        return _PREFIX + uuid.uuid4().hex

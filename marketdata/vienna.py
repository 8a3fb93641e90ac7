"""Vienna time, in which every rule is stated."""

from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

ZONE = ZoneInfo("Europe/Vienna")
DAY = timedelta(days=1)
GAS_DAY_START = time(6)


def at(day: date, clock_time: time) -> datetime:
    """The instant at which Vienna's clocks show this, in UTC so that arithmetic is safe."""
    return datetime.combine(day, clock_time, ZONE).astimezone(UTC)


def day_of(instant: datetime) -> date:
    return instant.astimezone(ZONE).date()


def gas_day_of(instant: datetime) -> date:
    local = instant.astimezone(ZONE)
    return local.date() if local.time() >= GAS_DAY_START else local.date() - DAY


def iso(instant: datetime) -> str:
    return instant.astimezone(ZONE).isoformat()


def days(first: date, last: date) -> Iterator[date]:
    return map(date.fromordinal, range(first.toordinal(), last.toordinal() + 1))

"""Which parts of which days to ask EEX for, and what is wrong with those that did not come."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime, timedelta

from django.conf import settings
from django.db.models import F, Q
from django.utils.crypto import salted_hmac

from marketdata import facts, jobs, vienna
from marketdata.calendars import Calendar, Market
from marketdata.errors import Refusal, quoted
from marketdata.models import EexPart
from marketdata.snapshot import Snapshot

Kind = EexPart.Kind
Outcome = EexPart.Outcome
NAMES: dict[str, str] = {
    Kind.SPOT: "Spot trades",
    Kind.FUTURES: "Gas futures",
    Kind.ETS2: "ETS2 futures",
}
# The longest pause by the day's age. Today's is short, since a value is waiting for it.
LONGEST_PAUSES = [timedelta(hours=hours) for hours in (1, 4, 16, 24)]
# After so many Exchange Days of nothing but 404, or of no rows, a market is taken to be failing.
DAYS_NOT_FOUND = 3
DAYS_EMPTY = 5


def kinds() -> list[Kind]:
    if unknown := [name for name in settings.CEGH_EEX_PARTS if name not in Kind.values]:
        raise Refusal(f"CEGH_EEX_PARTS: {quoted(unknown[0])} is not spot, futures or ets2.")
    wanted = [kind for kind in Kind if kind in settings.CEGH_EEX_PARTS]
    return [kind for kind in wanted if kind is not Kind.ETS2 or settings.CEGH_EEX_ETS2_MARKET]


def parts_of(first: date, last: date) -> list[EexPart]:
    """Not yet saved. Spot trades are made on any day, settlement prices only on Exchange Days."""
    calendar, wanted = _calendar(Kind.FUTURES), kinds()
    return [
        EexPart(day=day, kind=kind)
        for day in vienna.days(first, last)
        for kind in wanted
        if kind is Kind.SPOT or calendar.is_open(day)
    ]


def plan(job: str, now: datetime) -> list[EexPart]:
    """Give each day since the last poll its records. Returns those that are due, in order."""
    today, memory = vienna.day_of(now), jobs.recall(job)
    recent = _first_recent_day(now)
    parts = parts_of(min(date.fromisoformat(memory.get("reached", str(today))), recent), today)
    for part in parts:
        part.due_at = now
    EexPart.objects.bulk_create(parts, batch_size=500, ignore_conflicts=True)
    # What a clock that ran ahead has left behind.
    future = jobs.future_begins(now)
    EexPart.objects.filter(day__gt=vienna.day_of(future)).delete()
    is_ahead = Q(asked_at__gt=future) | Q(due_at__gt=future + LONGEST_PAUSES[-1])
    EexPart.objects.filter(is_ahead).update(due_at=now, asked_at=now, misses=0)
    _follow_the_calendar(now)
    # Whoever has mended the token or a code should not have to sit out the pauses.
    if memory.get("settings") != (fingerprint := _fingerprint_of_settings()):
        EexPart.objects.exclude(outcome=Outcome.STORED).update(due_at=now, misses=0)
    jobs.remember(job, {"reached": str(today), "settings": fingerprint})

    def urgency(part: EexPart) -> tuple[int, datetime]:
        if part.day == today:
            return 0, now
        # Retries come last and take turns, so that none starves.
        if part.misses or (part.outcome == Outcome.EMPTY and part.day < recent):
            return 3, part.asked_at or now
        return 1 if part.day >= recent else 2, now

    due = EexPart.objects.filter(due_at__lte=now, day__lte=today, kind__in=kinds())
    # Otherwise the days run forwards, since a price is checked against that of the day before.
    return sorted(due.order_by("day", "pk"), key=urgency)


def _follow_the_calendar(now: datetime) -> None:
    """A day that was passed over as closed is asked for after all, once someone opens it."""
    first = EexPart.objects.order_by("day").values_list("day", flat=True).first()
    opened = [
        part
        for entry in Snapshot().all(facts.CalendarDay)
        if entry.is_open and first and first <= entry.day <= vienna.day_of(now)
        for part in parts_of(entry.day, entry.day)
    ]
    for part in opened:
        part.due_at = now
    EexPart.objects.bulk_create(opened, ignore_conflicts=True)
    for kind in kinds():
        calendar = _calendar(kind)
        resting = EexPart.objects.filter(kind=kind, outcome=Outcome.EMPTY, due_at=None)
        days = [day for day in resting.values_list("day", flat=True) if calendar.is_open(day)]
        resting.filter(day__in=days).update(due_at=now)


def _first_recent_day(now: datetime) -> date:
    return vienna.day_of(now) - timedelta(settings.CEGH_EEX_LOOKBACK_DAYS)


def _fingerprint_of_settings() -> str:
    names = sorted(name for name in dir(settings) if name.startswith("CEGH_EEX_"))
    return salted_hmac(__name__, repr([getattr(settings, name) for name in names])).hexdigest()


def note(part: EexPart, outcome: Outcome, error: str, now: datetime) -> None:
    """Record how asking went, and decide when to ask again."""
    is_recent = part.day >= _first_recent_day(now)
    # A recent day may just not be there yet, and a closed one never will be.
    is_overdue = not is_recent and _calendar(part.kind).is_open(part.day)
    if outcome is Outcome.FAILED or (outcome is Outcome.NOT_FOUND and is_overdue):
        part.misses += 1
        part.due_at = now + _pause(part, now)
    elif outcome is Outcome.EMPTY and is_overdue:
        # No miss: the server works, so the days behind this one must still get their turn.
        age = (vienna.day_of(now) - part.day).days
        part.misses, part.due_at = 0, now + min(timedelta(hours=age), LONGEST_PAUSES[-1])
    else:
        if part.misses and outcome is Outcome.STORED:
            # What kept this one back may have kept the others back too.
            EexPart.objects.filter(kind=part.kind, misses__gt=0).update(due_at=now)
        part.misses, part.due_at = 0, now if is_recent else None
    part.outcome, part.error, part.asked_at = outcome, error, now
    part.save()


def _pause(part: EexPart, now: datetime) -> timedelta:
    first = timedelta(minutes=max(1, settings.CEGH_FEED_MINUTES))
    age = (vienna.day_of(now) - part.day).days
    longest = LONGEST_PAUSES[min(age, len(LONGEST_PAUSES) - 1)]
    return min(first * (1 << min(part.misses - 1, 12)), longest)


def _calendar(kind: str) -> Calendar:
    return Snapshot().calendar(Market.SPOT if kind == Kind.SPOT else Market.FUTURES)


def give_up(first: date, last: date) -> int:
    """Stop asking for the failing and empty parts of these days. Returns their number."""
    parts = EexPart.objects.filter(day__range=(first, last))
    # Those that wait for the next poll, not for a pause to end, are recent days.
    empty = parts.filter(outcome=Outcome.EMPTY, due_at__gt=F("asked_at"))
    count = empty.update(due_at=None, outcome=Outcome.FAILED)
    return count + parts.filter(misses__gt=0).update(due_at=None, misses=0)


def problems(now: datetime) -> Iterator[str]:
    """Everything that is failing, also what this poll did not ask for because it is pausing."""
    for kind in kinds():
        parts = EexPart.objects.filter(kind=kind, day__lte=vienna.day_of(now)).order_by("-day")
        days_by_error = defaultdict(list)
        for part in parts.filter(misses__gt=0):
            days_by_error[part.error].append(part.day)
        for error, days in days_by_error.items():
            when = f"{len(days)} days from {days[-1]} to {days[0]}" if days[1:] else days[0]
            yield f"{NAMES[kind]}, {when}: {error}"
        calendar = _calendar(kind)
        asked = parts.exclude(outcome=Outcome.UNASKED)[: DAYS_EMPTY * 3]
        yield from _drought(kind, [part for part in asked if calendar.is_open(part.day)])


def _drought(kind: Kind, latest: list[EexPart]) -> Iterator[str]:
    """Whether a market's latest Exchange Days, newest first, have all brought nothing."""
    # One day more each: today's answer can show that a market works, but its lack shows nothing.
    days, week = latest[: DAYS_NOT_FOUND + 1], latest[: DAYS_EMPTY + 1]
    if {part.outcome for part in days} == {Outcome.NOT_FOUND}:
        yield always_not_found(kind)
    elif len(week) > DAYS_EMPTY and {part.outcome for part in week} == {Outcome.EMPTY}:
        # If no market has rows, the whole feed is silent, which the board says already.
        others = EexPart.objects.filter(outcome=Outcome.STORED, day__gte=week[-1].day)
        if others.exists():
            yield f"{NAMES[kind]}: no answer since {week[-1].day} has had any rows."


def always_not_found(kind: str) -> str:
    place = "CEGH_EEX_ETS2_MARKET" if kind == Kind.ETS2 else "CEGH_EEX_AREA"
    return f"{NAMES[kind]}: Every request was answered with 404. Check CEGH_EEX_URL and {place}."

"""Calculating a value while noting all that it read, so that it can be replayed."""

import hashlib
import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any, cast

from indices.methodology import AnyIndex
from indices.methodology.adoption import adopted, determine
from indices.methodology.base import (
    Basis,
    Inputs,
    Lack,
    Methodology,
    Missing,
    Need,
    Outcome,
    Result,
)
from indices.methodology.workings import WithdrawnWorking, Working
from indices.models import Calculation
from marketdata import facts, packing, vienna
from marketdata.calendars import Calendar
from marketdata.periods import Period
from marketdata.snapshot import Snapshot

PRICED_PRODUCTS = {facts.WEEKEND_PRODUCT, *facts.DAY_PRODUCTS}
Published = Callable[[date], Decimal | None]


def canonical(content: object) -> str:
    return json.dumps(content, sort_keys=True, default=str)


def digest(content: object) -> str:
    return hashlib.sha256(canonical(content).encode()).hexdigest()


class _NotingCalendar(Calendar):
    """Notes each day that is not as "Monday to Friday" would have it."""

    def __init__(self, calendar: Calendar) -> None:
        super().__init__(calendar.market, calendar.overrides)
        self.exceptions: dict[str, bool] = {}

    def is_open(self, day: date) -> bool:
        is_open = super().is_open(day)
        if is_open != (day.weekday() < 5):
            self.exceptions[str(day)] = is_open
        return is_open


class _NotingInputs:
    """Passes each lookup on to the snapshot, and keeps a digest of the answers."""

    def __init__(self, snapshot: Snapshot, published: Published) -> None:
        self._snapshot, self._published = snapshot, published
        self.lookups: list[list[str]] = []
        self.sources: dict[str, str | None] = {}
        self.answers = hashlib.sha256()
        # A calculation passes over a trade that is cancelled or outside the window, although
        # that may be just what is in dispute.
        self.disputed_day: date | None = None

    def __getattr__(self, name: str) -> Callable[..., Any]:
        def look_up(*arguments: Any) -> Any:
            answer = getattr(self._snapshot, name)(*arguments)
            self.answers.update(json.dumps(packing.pack(_rows(answer))).encode())
            for trade in answer if name == "trades" else ():
                if trade.held and trade.product in PRICED_PRODUCTS:
                    self.disputed_day = vienna.day_of(trade.traded_at)
            self.lookups.append([name, *map(str, arguments)])
            return answer

        return look_up

    def published(self, period_start: date) -> Decimal | None:
        value = self._published(period_start)
        self.sources[str(period_start)] = None if value is None else f"{value:.3f}"
        return value


def _rows(answer: Any) -> Sequence[Any]:
    return answer if isinstance(answer, list) else [answer] if answer else []


@dataclass(frozen=True)
class Draft:
    index: AnyIndex
    period: Period
    methodology: str
    outcome: Outcome
    inputs: dict[str, Any]

    @property
    def value(self) -> Decimal | None:
        return None if isinstance(self.outcome, Missing) else self.outcome.value

    @property
    def basis(self) -> Basis:
        return Basis.WITHDRAWN if isinstance(self.outcome, Missing) else self.outcome.basis

    @property
    def working(self) -> Working:
        if isinstance(self.outcome, Missing):
            return WithdrawnWorking(lacks=[list(map(str, need)) for need in self.outcome.needs])
        return self.outcome.working

    @property
    def substance(self) -> list[Any]:
        """All that makes this value what it is, however many imports came in between."""
        inputs = {name: value for name, value in self.inputs.items() if name != "revision"}
        return [self.value, self.index.calculation_revision, self.methodology, inputs]

    def content(self, number: int) -> dict[str, Any]:
        return {
            "index": self.index.slug,
            "period_start": self.period.start,
            "number": number,
            "value": self.value,
            "basis": self.basis.value,
            "methodology": self.methodology,
            "calculation_revision": self.index.calculation_revision,
            "working": self.working,
            "inputs": self.inputs,
        }


def draft(
    index: AnyIndex,
    period: Period,
    methodology: Methodology[Any],
    calendar: Calendar,
    snapshot: Snapshot,
    published: Published,
    *,
    is_official: bool = False,
    heeds_disputes: bool = True,
    calculates: bool = True,
) -> Draft:
    days, inputs = _NotingCalendar(calendar), _NotingInputs(snapshot, published)
    reading, places = cast("Inputs", inputs), index.places_of(methodology.parameters)
    outcome = (
        determine(index, period, methodology.parameters, days, reading, is_official=is_official)
        if calculates
        else adopted(index, period, reading, Missing([], has_inputs=True), places=places)
    )
    is_calculated = isinstance(outcome, Result) and outcome.basis is not Basis.OFFICIAL
    if inputs.disputed_day and is_calculated and heeds_disputes:
        held = Missing([Need(Lack.ACCEPTANCE, inputs.disputed_day)], has_inputs=True)
        outcome = adopted(index, period, reading, held, may_stand_in=is_official, places=places)
    noted = {
        "revision": snapshot.revision,
        "parameters": methodology.parameters.to_json(),
        "calendar": days.exceptions,
        "lookups": inputs.lookups,
        "sources": inputs.sources,
        "digest": inputs.answers.hexdigest(),
    }
    return Draft(index, period, methodology.name, outcome, noted)


def recorded_parameters(stored: Calculation) -> Any:
    return stored.definition.parameter_type.from_json(stored.inputs["parameters"])


def recorded_sources(stored: Calculation) -> Published:
    return lambda day: (text := stored.inputs["sources"].get(str(day))) and Decimal(text)


def recorded_calendar(stored: Calculation) -> Calendar:
    noted = stored.inputs["calendar"]
    return Calendar(None, {date.fromisoformat(day): is_open for day, is_open in noted.items()})


def replay(stored: Calculation, snapshot: Snapshot) -> Draft:
    """Calculate a stored value again. `snapshot` is at the revision that it names."""
    methodology = Methodology(stored.methodology, recorded_parameters(stored))
    return draft(
        stored.definition,
        stored.period,
        methodology,
        recorded_calendar(stored),
        snapshot,
        recorded_sources(stored),
        is_official=stored.basis == Basis.OFFICIAL,
        # Release 1.0.0 calculated in spite of them. An official value may rest on one.
        heeds_disputes=stored.basis == Basis.OFFICIAL,
        calculates=has_calculated(stored),
    )


def has_calculated(stored: Calculation) -> bool:
    """Any calculation makes a lookup of its own before the one for the official value."""
    if stored.definition.is_imported:
        return True  # Its calculation is that lookup.
    return stored.basis != Basis.OFFICIAL or len(stored.inputs["lookups"]) > 1


def _repeat(stored: Calculation, source: Any) -> Iterator[Any]:
    for name, *texts in stored.inputs["lookups"]:
        # These two start with a contract or a slug. Every other argument is a day.
        named = texts[:1] if name in ("settlements", "official") else []
        days = map(date.fromisoformat, texts[len(named) :])
        yield from _rows(getattr(source, name)(*named, *days))


def facts_read(stored: Calculation, snapshot: Snapshot) -> list[Any]:
    return list(_repeat(stored, snapshot))


def digest_of_inputs(stored: Calculation, snapshot: Snapshot) -> str:
    """What the recorded lookups give now, whichever revision of the calculation made them."""
    inputs = _NotingInputs(snapshot, recorded_sources(stored))
    list(_repeat(stored, inputs))
    return inputs.answers.hexdigest()

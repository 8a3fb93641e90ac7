"""The index values that clauses are worked out on: today's, an earlier state, or with estimates."""

import json
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from functools import cached_property

from indices.ledger.history import Entry, Histories, History, Selection
from indices.ledger.rulebook import Rulebook
from indices.projections.estimate import estimate
from indices.projections.provisional import provisional
from indices.tariffs.comparison import ESTIMATE, Averaging, Readings
from marketdata.memo import Memo
from marketdata.periods import Period
from marketdata.snapshot import Snapshot

# By index and period, a value in place of the published one. None withdraws it.
Replacements = Mapping[tuple[str, Period], Decimal | None]
_MOST_READINGS = 2000


class IndexValues:
    """Each history and each mean is made once, however many contracts ask for it."""

    def __init__(
        self,
        histories: Histories,
        *,
        as_of: datetime | None = None,
        estimates_at: datetime | None = None,
        replacements: Replacements | None = None,
    ) -> None:
        self.histories, self.as_of, self.estimates_at = histories, as_of, estimates_at
        self._replacements = replacements or {}
        # By slug, why an index that has estimates has none now.
        self.obstacles: dict[str, str] = {}
        self._histories = Memo(self._load)
        self._in_euros = Memo(self._convert)
        self._readings: dict[tuple[object, ...], Readings] = {}

    def __getitem__(self, slug: str) -> History:
        return self._histories[slug]

    @cached_property
    def without_estimates(self) -> "IndexValues":
        if not self.estimates_at:
            return self
        return IndexValues(self.histories, as_of=self.as_of, replacements=self._replacements)

    def readings(
        self, slug: str, months: int = 0, lag: int = 0, places: int = 3, *, in_euros: bool = False
    ) -> Readings:
        """Without months, of the published values themselves."""
        key = slug, months, lag, places, in_euros
        if key not in self._readings:
            if len(self._readings) >= _MOST_READINGS:
                self._readings.clear()
            history = self._in_euros[slug] if in_euros else self[slug]
            self._readings[key] = Readings(
                history, Averaging(months, lag, places) if months else None
            )
        return self._readings[key]

    def _convert(self, slug: str) -> History:
        history = self[slug]
        return History(history.index, [entry.in_euros for entry in history.entries])

    def _load(self, slug: str) -> History:
        history = self.histories[slug]
        if self.as_of:
            then = Selection(as_of=self.as_of, all_versions=True)
            history = History(history.index, history.select(then))
        if self._replacements:
            history = History(history.index, list(map(self._replaced, history.entries)))
        if self.estimates_at and history.index.has_estimate and history.current:
            coming = self._estimates(history, self.estimates_at)
            history = History(history.index, history.entries + coming)
        return history

    def _replaced(self, entry: Entry) -> Entry:
        key = entry.index.slug, entry.period
        return replace(entry, value=self._replacements[key]) if key in self._replacements else entry

    def _estimates(self, history: History, now: datetime) -> list[Entry]:
        rulebook = Rulebook(history.index, Snapshot())
        if not rulebook.covers(rulebook.last_due(now) + 1):
            return []  # The index has ended.
        running = estimate(rulebook, history, now)
        values = {running.period: running.value}
        if running.obstacle:
            self.obstacles[history.index.slug] = running.obstacle
        # Between its last prices and its publication, a value is known but no longer running.
        for period in (rulebook.last_due(now) + 1).through(running.period - 1):
            values[period] = provisional(rulebook, period, now).value
        last = history.entries[-1]
        return [
            replace(
                last,
                period=period,
                start=period.start,
                number=0,
                value=value,
                basis=ESTIMATE,
                published_at=now,
                reason="",
                parameters_json=json.dumps(rulebook.methodology(period).parameters.to_json()),
            )
            for period, value in sorted(values.items())
            if value is not None and period.start > last.start
        ]

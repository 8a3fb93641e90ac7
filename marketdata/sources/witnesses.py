"""The numbers as a second witness: do they fit what is known, whatever the file's words say?"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date, timedelta
from decimal import Decimal

from django.utils.formats import localize
from django.utils.translation import gettext as _

from marketdata import facts
from marketdata.facts import Fact, Key
from marketdata.models.answers import Profile
from marketdata.snapshot import Snapshot
from marketdata.storage import bulk

# Given an index, its published values by the first day of their period.
Published = Callable[[str], Mapping[date, Decimal]]
# Values this close in time are far apart if one is more than so many times the other.
FAR_APART = ((timedelta(days=35), 2), (timedelta(days=366), 3))


class Witness:
    def __init__(self, source: str, published: Published) -> None:
        self._source, self._published = source, published
        self._snapshot = Snapshot()
        self._official: dict[str, dict[date, Decimal]] = defaultdict(dict)
        # By source: the first of its figures that this delivery contradicts, and their number.
        self._contradicted: dict[str, tuple[str, int]] = {}

    def look_at(self, delivered: Sequence[Fact]) -> None:
        """They are all of one kind."""
        if isinstance(delivered[0], facts.OfficialValue):
            for start, series, value, *_flags in delivered:
                self._official[series][start] = value
        if self._source and isinstance(delivered[0], facts.Settlement | facts.OfficialValue):
            self._compare_with_other_sources(delivered)

    def doubts(self) -> list[str]:
        found = [
            _(
                "It differs from what the source %(source)s has stored, "
                "in %(count)s of its figures: %(example)s."
            )
            % {"source": source, "count": count, "example": example}
            for source, (example, count) in self._contradicted.items()
        ]
        return [*found, *self._far_from_other_values()]

    def _compare_with_other_sources(self, delivered: Sequence[Fact]) -> None:
        kind, days = type(delivered[0]), [fact[0] for fact in delivered]
        # Both kinds are known by their first two fields, and have their figure in the third.
        stored = self._snapshot.archive.between(kind, min(days), max(days))
        current = self._snapshot.fold(kind, stored)
        differing: dict[Key, Fact] = {}
        for fact in delivered:
            old = current.get(fact[:2])
            if old and None not in (old[2], fact[2]) and old[2] != fact[2] and not old[-1]:
                differing[fact[:2]] = fact
        rows = [row for row in self._snapshot.visible(kind, stored) if row[3][:2] in differing]
        links = Profile.imports.through.objects.filter(import_id__in={row[1] for row in rows})
        sources = {link.import_id: link.profile for link in links.select_related("profile")}
        said: dict[tuple[Key, Decimal], dict[str, str]] = defaultdict(dict)
        for _id, import_id, _revision, fact in rows:
            if source := sources.get(import_id):
                said[fact[:2], fact[2]][source.key] = source.name
        own = Profile.key_of(self._source)
        for key, fact in differing.items():
            others = said[key, current[key][2]]
            # A source may correct itself, and is not doubted again for what it has said before.
            if others and own not in others and own not in said[key, fact[2]]:
                name = next(iter(others.values()))
                change = f"{bulk.label(fact)}, {localize(current[key][2])} → {localize(fact[2])}"
                example, count = self._contradicted.get(name, (change, 0))
                self._contradicted[name] = example, count + 1

    def _far_from_other_values(self) -> Iterator[str]:
        """Prices near 31 EUR/MWh are no values of an index that stood at 166 % a month before.

        Only the two values closest in time are compared, as a long history may run far from today.
        """
        for series, delivered in self._official.items():
            first, last = min(delivered) - FAR_APART[-1][0], max(delivered) + FAR_APART[-1][0]
            stored = self._snapshot.between(facts.OfficialValue, first, last)
            known = {
                each.period_start: each.value
                for each in stored
                if each.series == series and not each.held
            }
            known |= self._published(series)
            if not (days := sorted(known)):
                continue
            gap, day, other = min(
                (abs(day - other), day, other)
                for day in delivered
                for other in days[max(0, bisect_left(days, day) - 1) :][:2]
            )
            low, high = sorted((delivered[day], known[other]))
            if low > 0 and any(gap <= span and high > low * times for span, times in FAR_APART):
                yield _(
                    "%(value)s for %(day)s lies far from this index's %(known)s for "
                    "%(other)s. Is it %(index)s?"
                ) % {
                    "value": localize(delivered[day]),
                    "day": day,
                    "known": localize(known[other]),
                    "other": other,
                    "index": series,
                }

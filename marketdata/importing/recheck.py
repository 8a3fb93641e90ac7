"""Data that was beyond doubt only thanks to what a retraction now takes away."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from django.utils.translation import gettext as _

from marketdata import facts, vienna
from marketdata.calendars import Market
from marketdata.facts import Fact
from marketdata.importing import coverage, suspects
from marketdata.importing.record_history import Past, Pasts, past_of
from marketdata.importing.statements import is_adopted, is_held
from marketdata.models import Import, Span
from marketdata.snapshot import Snapshot

Doubts = Iterator[tuple[Fact, str]]


@dataclass(frozen=True)
class SecondLook:
    """A feed's data is questioned once, as it comes, and not at all if it only repeats."""

    before: Snapshot
    after: Snapshot
    withdrawn: Import | None
    today: date

    def doubts(self, kind: type[Fact], span: Span) -> Doubts:
        has_feeds = any(
            by == Import.Origin.FEED for _at, by in self.before.archive.imports.values()
        )
        # Where only people deliver, a large withdrawal need not be read record by record.
        if kind is facts.OfficialValue or (kind in suspects.FIGURE and has_feeds):
            for day in vienna.days(span.first, span.last):
                yield from self._figures(kind, day)
        if self.withdrawn and has_feeds and kind in (facts.Trade, facts.Coverage):
            for day in vienna.days(span.first - coverage.WEEK, span.last):
                yield from self._spot_day(day)

    def _figures(self, kind: type[Fact], day: date) -> Doubts:
        rows = self.after.archive.on(kind, day)
        were, are = Pasts(self.before, kind, rows), Pasts(self.after, kind, rows)
        left_to_feeds = []
        for key, fact in self.after.on(kind, day).items():
            if is_held(fact) or getattr(fact, "cancelled", False) or suspects.figure(fact) is None:
                continue
            if is_adopted(fact) and _has_lost_its_adoption(were[key], are[key]):
                yield fact, _("no approver has adopted this figure")
            elif not are[key].is_vouched_for and were[key].is_vouched_for:
                left_to_feeds.append(fact)
        for doubt in (
            suspects.doubts(left_to_feeds, self.after, self.today) if left_to_feeds else ()
        ):
            if doubt.is_suspect:
                yield left_to_feeds[doubt.position], doubt.cause

    def _spot_day(self, day: date) -> Doubts:
        covered = self.after.coverage(day)
        if not covered or covered.held or not self.after.calendar(Market.SPOT).is_open(day):
            return
        if past_of(covered, self.after).is_vouched_for or not (
            cause := _shortfall(day, self.after)
        ):
            return
        if past_of(covered, self.before).is_vouched_for or not _shortfall(day, self.before):
            yield covered, cause


def _has_lost_its_adoption(was: Past, now: Past) -> bool:
    """An earlier adoption's flag would pass to a figure that a clerk or a feed only repeated."""
    behind = now.behind_the_figure()
    if any(each.is_acceptance or is_adopted(each.fact) for each in behind):
        return False
    return {by for each in behind for by in each.deliverers} < {
        by for each in was.behind_the_figure() for by in each.deliverers
    } and suspects.figure(was.current) == suspects.figure(now.current)


def _shortfall(day: date, snapshot: Snapshot) -> str:
    trades = snapshot.between(facts.Trade, day - vienna.DAY, day + coverage.WEEK)
    for traded_on, instants, products in coverage.by_day(trades):
        if traded_on == day:
            return coverage.Extent(instants[0], instants[-1], products).shortfall(day)
    return _("none of its trades is left")

"""A feed's data that was beyond doubt when it came, and that a later change makes suspect."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import groupby

from django.db.models import Max, Min
from django.utils.translation import gettext as _

from marketdata import facts, models, vienna
from marketdata.calendars import Market
from marketdata.facts import Fact
from marketdata.importing import coverage, rights, suspects
from marketdata.importing.record_history import Past, Pasts, past_of
from marketdata.importing.report import Report
from marketdata.importing.statements import is_adopted, is_held, remark, spans_of
from marketdata.models import Import, Span
from marketdata.snapshot import Archive, Snapshot, latest_revision
from marketdata.storage import bulk

Doubts = Iterator[tuple[Fact, str]]


@dataclass(frozen=True)
class SecondLook:
    """What a void or a withdrawal leaves to a feed alone.

    Say that a feed delivered a suspect price, and a person's upload confirmed it. If that upload
    is withdrawn, the price is held again.
    """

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
            cause := coverage.stored_shortfall(day, self.after)
        ):
            return
        if past_of(covered, self.before).is_vouched_for or not coverage.stored_shortfall(
            day, self.before
        ):
            yield covered, cause


def _has_lost_its_adoption(was: Past, now: Past) -> bool:
    """An earlier adoption's flag would pass to a figure that a clerk or a feed only repeated."""
    behind = now.behind_the_figure()
    if any(each.is_acceptance or is_adopted(each.fact) for each in behind):
        return False
    return {by for each in behind for by in each.deliverers} < {
        by for each in was.behind_the_figure() for by in each.deliverers
    } and suspects.figure(was.current) == suspects.figure(now.current)


def holds_after(staged: Import, report: Report) -> tuple[list[list[Fact]], list[Span]]:
    """The holds that an import puts on earlier data, by kind, and the days that were looked at."""
    archive = Archive(staged)
    neighbours = _NewNeighbours(Snapshot(archive, revision=archive.revision), Snapshot(archive))
    holds = defaultdict(list)
    for fact, cause in neighbours.doubts(staged.spans).items():
        holds[type(fact)].append(remark(fact, held=True))
        names = {"record": bulk.label(fact), "cause": cause}
        report.warn(_("%(record)s is then held: %(cause)s.") % names)
    return list(holds.values()), neighbours.read


def store_holds(holds: list[list[Fact]], cause: Import) -> None:
    """As an import of their own, or the author of `cause` would seem to have delivered the data.

    The caller holds the lock, and has just activated `cause`.
    """
    import_ = Import.objects.create(
        origin=Import.Origin.HOLD,
        description=_("Suspect since import %(import)s") % {"import": cause},
        created_at=cause.created_at,
        touched=[span.to_json() for alike in holds for span in spans_of(alike)],
        report=cause.report,
    )
    for alike in holds:
        bulk.write(import_.pk, alike)
    import_.revision = latest_revision() + 1
    import_.save()


class _NewNeighbours:
    """What turns suspect in the light of the records around it, whoever changed those.

    A feed's first trade of the day, at 320, has no median to be far from. It is held once trades
    at 30 and 32 follow. A price of 400 on 28 December is held once 24 December is closed, which
    makes the 40 of 23 December the price before it.
    """

    def __init__(self, before: Snapshot, after: Snapshot) -> None:
        self.before, self.after = before, after
        # The days that were looked at. If another import changes them, the answer may differ.
        self.read: list[Span] = []

    def doubts(self, changed: Sequence[Span]) -> dict[Fact, str]:
        """The facts to hold, each with its cause."""
        found: dict[Fact, str] = {}
        for span in changed:
            is_calendar = span.kind == facts.CalendarDay.__name__
            if span.kind == facts.Settlement.__name__ or (
                is_calendar and span.subject == Market.FUTURES
            ):
                found.update(self._new_jumps(span))
            elif span.kind in (facts.Trade.__name__, facts.Coverage.__name__):
                found.update(self._new_outliers(span))
            elif is_calendar:
                found.update(self._newly_opened_part_days(span))
        return found

    def _note(self, first: date, last: date, *kinds: type[Fact]) -> None:
        self.read += [Span(kind.__name__, "", first, last) for kind in kinds]

    def _new_jumps(self, span: Span) -> Doubts:
        calendar = self.after.calendar(Market.FUTURES)
        first, last = calendar.previous_open(span.first), calendar.next_open(span.last)
        self._note(first, last, facts.Settlement, facts.CalendarDay)
        if not _has_feeds():
            return
        jumps = _jumps(self.after, first, last)
        if not jumps:
            return
        known = {_prices(*pair) for pair in _jumps(self.before, first, last)}
        for (earlier, later), cause in jumps.items():
            if _prices(earlier, later) in known:
                continue
            if _rests_on_a_feed(later, self.after):
                yield later, cause
            # Whoever enters or accepts the later price is warned of this very jump.
            elif self._counted_before(later) and _rests_on_a_feed(earlier, self.after):
                yield earlier, cause

    def _counted_before(self, row: facts.Settlement) -> bool:
        old = self.before.on(facts.Settlement, row.trading_day).get(row[:2])
        return old is not None and old.price == row.price and not old.held

    def _new_outliers(self, span: Span) -> Doubts:
        """Trades are stored by their delivery, which starts up to a week after their day."""
        first, last = span.first - coverage.WEEK, span.last + coverage.WEEK
        self._note(first, last, facts.Trade)
        if not _has_feeds():
            return
        stored = models.Trade.objects.filter(
            delivery_start__range=(first, last), batch__revision__gt=0
        )
        starts = sorted(stored.values_list("delivery_start", flat=True).distinct())
        # A month at a time, so that a large import is never in memory whole.
        for _month, days in groupby(starts, lambda day: (day.year, day.month)):
            within = list(days)
            if _are_all_alike(within[0] - coverage.WEEK, within[-1] + coverage.WEEK):
                continue
            outliers = _feeds_outliers(self.after, within[0], within[-1])
            if not outliers:
                continue
            known = {trade[:3] for trade in _feeds_outliers(self.before, within[0], within[-1])}
            for trade, cause in outliers.items():
                # Release 1.1.0 stored such trades unheld. Covering their day must not free them.
                is_covered_now = span.kind == facts.Coverage.__name__ and _is_within(trade, span)
                if trade[:3] not in known or is_covered_now:
                    yield trade, cause

    def _newly_opened_part_days(self, span: Span) -> Doubts:
        """Nobody asks whether a closed day is whole."""
        self._note(span.first, span.last, facts.Coverage)
        was = self.before.calendar(Market.SPOT)
        for day in self.after.calendar(Market.SPOT).open_days(span.first, span.last):
            covered = self.after.coverage(day)
            if was.is_open(day) or not covered or covered.held:
                continue
            cause = coverage.stored_shortfall(day, self.after)
            if cause and not past_of(covered, self.after).is_vouched_for:
                yield covered, cause


def _has_feeds() -> bool:
    return Import.objects.filter(origin=Import.Origin.FEED, revision__gt=0).exists()


def _are_all_alike(first: date, last: date) -> bool:
    """Whether no trade here is at twice the price of another. It saves reading them all."""
    trades = models.Trade.objects.filter(
        delivery_start__range=(first, last), product__in=suspects.COUNTED_PRODUCTS
    )
    prices = trades.aggregate(lowest=Min("price"), highest=Max("price"))
    return prices["lowest"] is None or bool(prices["highest"] < 2 * prices["lowest"])


def _is_within(trade: facts.Trade, span: Span) -> bool:
    return bool(trade.traded_at and span.first <= vienna.day_of(trade.traded_at) <= span.last)


def _prices(earlier: facts.Settlement, later: facts.Settlement) -> tuple[object, ...]:
    """Without the volumes, since a new volume makes no new jump."""
    return earlier[:3] + later[:3]


def _jumps(
    snapshot: Snapshot, first: date, last: date
) -> dict[tuple[facts.Settlement, facts.Settlement], str]:
    """Among the prices that count. A held one casts no doubt on others: it may yet be mended."""
    calendar = snapshot.calendar(Market.FUTURES)
    day_before = {day: calendar.previous_open(day) for day in calendar.open_days(first, last)}
    stored = snapshot.between(facts.Settlement, first, last)
    counting = {row[:2]: row for row in stored if not row.held}
    found = {}
    for later in counting.values():
        earlier = counting.get((day_before.get(later.trading_day, date.min), later.contract))
        if earlier is None or earlier.price is None or later.price is None:
            continue
        if suspects.is_jump(earlier.price, later.price):
            found[earlier, later] = suspects.jumping(earlier.price, later.price)
    return found


def _feeds_outliers(snapshot: Snapshot, first: date, last: date) -> dict[facts.Trade, str]:
    """Those that count, and whose delivery starts on these days."""
    trades = snapshot.between(facts.Trade, first - coverage.WEEK, last + coverage.WEEK)
    found = {}
    for position, median in suspects.far_from_median(trades):
        trade = trades[position]
        is_asked_for = first <= trade.delivery_start <= last
        if is_asked_for and not trade.held and _rests_on_a_feed(trade, snapshot):
            found[trade] = suspects.outlying(trade, median)
    return found


def _rests_on_a_feed(fact: Fact, snapshot: Snapshot) -> bool:
    """Whether a feed brought this figure, and no approver has entered or accepted it since.

    Had it been held on arrival, a clerk who uploads it again would not have released it either.
    """
    statements = past_of(fact, snapshot).behind_the_figure()
    deliverers = sorted(by for each in statements for by in each.deliverers)
    if not deliverers or deliverers[0].origin != Import.Origin.FEED:
        return False
    for by in deliverers:
        if by.origin == Import.Origin.ACCEPTANCE:
            return False
        if by.is_person and _is_by_an_approver(by.revision, snapshot):
            return False
    return True


def _is_by_an_approver(revision: int, snapshot: Snapshot) -> bool:
    if revision > snapshot.archive.revision:
        import_ = Import.objects.get(pk=snapshot.archive.staged_id or 0)
    else:
        import_ = Import.objects.get(revision=revision)
    return import_.user is None or import_.user.has_perm(rights.APPROVE)

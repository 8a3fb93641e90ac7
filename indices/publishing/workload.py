"""Whether work is too long for a web request, or for the write lock."""

from collections.abc import Callable, Collection, Sequence
from datetime import datetime
from functools import cache

from indices.ledger import catalogue
from indices.ledger.rulebook import Rulebook
from indices.models import Cursor, OpenPeriod
from indices.publishing import reach
from marketdata import vienna
from marketdata.calendars import Market
from marketdata.models import Import, Span, Trade
from marketdata.periods import Period
from marketdata.snapshot import Snapshot

# Each is about a second's calculating.
MOST_PERIODS = 300
MOST_TRADES = 50_000


def reaches_far(spans: Sequence[Span], snapshot: Snapshot, now: datetime) -> bool:
    """Whether a change of these records would have much to be calculated again."""
    return _is_much(lambda cursor: spans, snapshot, now)


def is_far_behind(now: datetime) -> bool:
    """Whether the publisher has much to catch up on."""
    if OpenPeriod.objects.filter(check_at__lte=now).count() > MOST_PERIODS:
        return True
    spans_after = cache(_spans_after)
    return _is_much(lambda cursor: spans_after(cursor.revision), Snapshot(), now)


def _spans_after(revision: int) -> list[Span]:
    news = Import.objects.filter(revision__gt=revision).only("touched")
    return [span for import_ in news for span in import_.spans]


def _is_much(
    spans_for: Callable[[Cursor], Sequence[Span]], snapshot: Snapshot, now: datetime
) -> bool:
    cursors, count = Cursor.objects.in_bulk(), 0
    for slug, index in catalogue.all_indices().items():
        rulebook, cursor = Rulebook(index, snapshot), cursors.get(slug, Cursor())
        last_due = rulebook.last_due(now)
        _first, periods = reach.affected(spans_for(cursor), rulebook, cursor.first, last_due)
        count += len(periods)
        if count > MOST_PERIODS or (index.market is Market.SPOT and _has_many_trades(periods)):
            return True
    return False


def _has_many_trades(days: Collection[Period]) -> bool:
    if not days:
        return False
    # A weekend's trades are stored under its first day.
    starts = {day.start - back * vienna.DAY for day in days for back in (0, 1)}
    return Trade.objects.filter(delivery_start__in=starts)[MOST_TRADES:].exists()

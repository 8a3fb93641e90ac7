"""Market data that arrives by itself. Each feed is off until it is configured."""

import logging
import time
from collections.abc import Callable
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path

from django.conf import settings

from marketdata import jobs
from marketdata.feed_states import MONTHLY_FEED
from marketdata.feeds import eex, failures, inbox, statistik_austria, urls
from marketdata.feeds.delivery import Delivery
from marketdata.feeds.download import LONGEST_REST_SECONDS, Unavailable, without_secrets
from marketdata.importing.files import IndexRules
from marketdata.models import Job

logger = logging.getLogger(__name__)
PREFIX = jobs.FEED_PREFIX
# A feed whose poll hangs is taken up again after this long.
LONGEST_RUN = timedelta(minutes=30)
# A feed whose worker was killed is polled again after this.
_CLAIMED_FOR = timedelta(minutes=2)
# CEGH's export is free, and gains its rows once a day. Asking more often would only burden them.
SHORTEST_PAUSE_AT_CEGH = timedelta(hours=1)
# Its files are large, and change once a month.
_PAUSE_AT_STATISTIK_AUSTRIA = timedelta(hours=6)
MOST_NAMED = 10
_PASSED_OVER_IS_SHOWN_FOR = timedelta(days=7)
Feed = Callable[[Delivery], None]


def configured() -> dict[str, tuple[Feed, timedelta]]:
    """By job name: the feed, and the pause between its runs."""
    pause = timedelta(minutes=settings.CEGH_FEED_MINUTES)
    feeds: dict[str, tuple[Feed, timedelta]] = {}
    if settings.CEGH_INBOX_DIR:
        feeds["inbox"] = partial(inbox.poll, Path(settings.CEGH_INBOX_DIR)), timedelta()
    for number, url in enumerate(settings.CEGH_FEED_URLS, 1):
        name = urls.harmless_name(number, url)
        feeds[name] = partial(urls.poll, name, url), pause
    if settings.CEGH_EEX_TOKEN:
        feeds["EEX"] = partial(eex.poll, PREFIX + "EEX"), pause
    if settings.CEGH_DAY_AHEAD_FEED:
        export = partial(urls.poll, "CEGH day-ahead export.csv", settings.CEGH_DAY_AHEAD_URL)
        feeds["CEGH"] = export, max(pause, SHORTEST_PAUSE_AT_CEGH)
    if settings.CEGH_STATISTIK_AUSTRIA_FEED:
        feeds[MONTHLY_FEED] = statistik_austria.poll, max(pause, _PAUSE_AT_STATISTIK_AUSTRIA)
    return {PREFIX + name: feed for name, feed in feeds.items()}


def poll(rules: IndexRules, now: datetime) -> bool:
    """Run the feeds whose turn it is. True if they brought anything new."""
    feeds, brought_news, started_at = configured(), False, time.monotonic()
    if retired := Job.objects.filter(name__startswith=PREFIX).exclude(name__in=feeds):
        retired.delete()
    for name, (feed, pause) in feeds.items():
        longest_rest = max(pause, timedelta(seconds=LONGEST_REST_SECONDS))
        # The feeds before it may have taken minutes, which `now` does not know.
        duration = _CLAIMED_FOR + timedelta(seconds=time.monotonic() - started_at)
        if not jobs.claim(name, now=now, duration=duration, longest_rest=longest_rest):
            continue
        delivery, error = Delivery(rules, now, name.removeprefix(PREFIX)), ""
        try:
            with jobs.renewing(name, duration=_CLAIMED_FOR, longest=LONGEST_RUN):
                feed(delivery)
        except failures.SHUTDOWN:
            raise
        except BaseException as failure:  # One feed must not stop the others.
            error = failures.cause(failure)
            if not Job.objects.filter(name=name, error=error).exists():
                logger.warning("%s failed: %s", name, error)
            if isinstance(failure, Unavailable) and failure.is_passing:
                pause = max(pause, timedelta(seconds=failure.wait))
        _remember_comebacks(name, delivery, has_failed=bool(error))
        jobs.record(name, now=now, error=error, brought_data=delivery.brought_news)
        jobs.release(name, at=now + pause)
        brought_news |= delivery.brought_news
    return brought_news


def _remember_comebacks(name: str, delivery: Delivery, *, has_failed: bool) -> None:
    """The board shows the "comebacks", and the digest mails what was "passed_over"."""
    records = list(map(without_secrets, delivery.comebacks[:MOST_NAMED]))
    if name == inbox.JOB:  # It reads each file only once, so the next poll knows nothing of it.
        oldest = delivery.now - _PASSED_OVER_IS_SHOWN_FOR
        seen = {
            record: seen_at
            for record, seen_at in jobs.recall(name).get("comebacks_seen", {}).items()
            if datetime.fromisoformat(seen_at) > oldest
        }
        seen |= dict.fromkeys(records, delivery.now.isoformat())
        recent = sorted(seen)
        jobs.remember(name, {"comebacks_seen": seen, "comebacks": recent, "passed_over": recent})
    elif records or not has_failed:
        reverted = list(map(without_secrets, delivery.reverted[:MOST_NAMED]))
        jobs.remember(name, {"comebacks": records, "passed_over": reverted})

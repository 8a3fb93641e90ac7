"""The desk's front page: what comes next, what puts it at risk, and where to put it right."""

import contextlib
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.http import HttpRequest
from django.utils import timezone

from indices.desk.accounts import second_factor
from indices.desk.board import month_view, remedies
from indices.ledger import chain, history
from indices.notifications import digest
from indices.oversight import comparison
from indices.projections.provisional import provisional
from indices.publishing import four_eyes, risks, wording
from indices.publishing.holds import holds
from indices.publishing.status import IndexStatus, heartbeat, statuses
from marketdata import clock, jobs, vienna
from marketdata.feed_states import feed_states
from marketdata.models import Job
from marketdata.models.answers import Profile
from marketdata.periods import Frequency
from marketdata.snapshot import Snapshot

FACTOR_LIFE = timedelta(days=365)
MOST_WAITS = 6
_UNSENT = ("console", "dummy", "filebased")


def context(request: HttpRequest) -> dict[str, Any]:
    page = {"may_enrol": second_factor.may_enrol(request)}
    if not request.user.has_perm("indices.view_version"):
        return page
    now, snapshot, histories = timezone.now(), Snapshot(), history.histories()
    today = vienna.day_of(now)
    month = Frequency.MONTH.containing(today)
    with contextlib.suppress(ValueError):
        month = Frequency.MONTH.parse(request.GET.get("month", ""))
    factor, held, current = snapshot.factor(today), holds(snapshot), statuses(now, snapshot)
    coming = risks.coming(current)
    by_slug = {each.index.slug: each for each in coming}
    rows = [_row(request, each, by_slug.get(each.index.slug), histories) for each in current]
    ran = Job.objects.exclude(ran_at=None).exclude(name=jobs.TICK, error="").order_by("name")
    if leap := clock.leap(now):
        ran = ran.exclude(name=jobs.CLOCK)  # It has an alert of its own.
    return page | {
        "leap": leap,
        "future_head": chain.future_warning(now),
        "rows": [row for row in rows if not row["is_quiet"]],
        "quiet_rows": [row for row in rows if row["is_quiet"]],
        "is_empty": snapshot.revision == 0,
        "heartbeat": heartbeat(now),
        "jobs": [(wording.job_name(job.name), job) for job in ran],
        "silent_feeds": [feed for feed in feed_states(now) if feed.is_silent],
        "four_eyes": four_eyes.is_on(),
        "held": sum(len(hold.records) for hold in held),
        "holds": held,
        "new_shapes": Profile.objects.exclude(unseen={}),
        "differing": sum(bool(row.difference) for row in comparison.comparisons(snapshot)),
        "factor": factor,
        "needs_factor": not factor or today - factor.published_on > FACTOR_LIFE,
        "months": [month - 1, month, month + 1],
        "weeks": month_view.weeks(month, snapshot, today, coming),
        "recipients": digest.recipients(),
        "is_mail_unsent": any(name in settings.EMAIL_BACKEND for name in _UNSENT),
    }


def _row(
    request: HttpRequest,
    status: IndexStatus,
    coming: risks.Coming | None,
    histories: history.Histories,
) -> dict[str, Any]:
    """No value is `coming` for an imported index, or for one that has ended."""
    index, found = status.index, coming.risks if coming else []
    # The question of a holiday is the same for all, and CEGH's indices ask it.
    is_troubled = any(risk.cause is not risks.Cause.HOLIDAY for risk in found)
    current = histories[index.slug].current
    # The newest first: an old gap matters less than today's.
    waits = status.waits[::-1]
    shown = waits if request.GET.get("waits") == index.slug else waits[:MOST_WAITS]
    return {
        "status": status,
        "coming": coming,
        "is_quiet": not (index.is_cegh or is_troubled or waits or status.late or status.proposals),
        "estimate": coming and provisional(status.rulebook, coming.period, status.now),
        "latest": current[-1] if current else None,
        # A daily index is asked about a holiday two weeks before any value depends on it.
        "is_at_risk": any(risk.period == status.next_period for risk in found),
        "risks": [(risk, remedies.for_risk(request, risk)) for risk in found],
        "proposals": [wording.describe_change(each) for each in status.proposals],
        "waits": [
            (
                wait,
                wording.span(wait.first, wait.last),
                wording.describe_wait(wait),
                remedies.for_wait(request, index, wait),
            )
            for wait in shown
        ],
        "more": len(waits) - len(shown),
    }

"""The desk's front page: what is due, what is missing, and where to put it right."""

import contextlib
from collections.abc import Iterator
from datetime import timedelta
from typing import Any

from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone
from django.utils.http import urlencode
from django.utils.translation import gettext as _

from indices import roles
from indices.desk import month_view, official, second_factor
from indices.ledger import history
from indices.methodology import AnyIndex
from indices.methodology.base import Lack
from indices.publishing import wording
from indices.publishing.holds import holds
from indices.publishing.status import IndexStatus, Wait, heartbeat, statuses
from marketdata import facts, jobs, vienna
from marketdata.models import Job
from marketdata.periods import Frequency
from marketdata.snapshot import Snapshot

FACTOR_LIFE = timedelta(days=365)
MOST_WAITS = 6
# The permission that it takes, its label, its page, and what that page is filled with.
Remedy = tuple[str, str, str, dict[str, Any]]


def context(request: HttpRequest) -> dict[str, Any]:
    page = {"may_enrol": second_factor.may_enrol(request)}
    if not request.user.has_perm("indices.view_version"):
        return page
    now, snapshot, histories = timezone.now(), Snapshot(), history.histories()
    today = vienna.day_of(now)
    month = Frequency.MONTH.containing(today)
    with contextlib.suppress(ValueError):
        month = Frequency.MONTH.parse(request.GET.get("month", ""))
    factor, held = snapshot.factor(today), holds(snapshot)
    return page | {
        "rows": [_row(request, status, histories) for status in statuses(now, snapshot)],
        "heartbeat": heartbeat(now),
        "jobs": Job.objects.exclude(ran_at=None).exclude(name=jobs.TICK, error="").order_by("name"),
        "held": sum(len(hold.records) for hold in held),
        "holds": held,
        "differing": sum(bool(row.difference) for row in official.comparisons(snapshot)),
        "factor": factor,
        "needs_factor": not factor or today - factor.published_on > FACTOR_LIFE,
        "months": [month - 1, month, month + 1],
        "weeks": month_view.weeks(month, snapshot, today),
    }


def _row(request: HttpRequest, status: IndexStatus, histories: history.Histories) -> dict[str, Any]:
    current = histories[status.index.slug].current
    # The newest first: an old gap matters less than today's.
    waits = status.waits[::-1]
    shown = waits if request.GET.get("waits") == status.index.slug else waits[:MOST_WAITS]
    return {
        "status": status,
        "latest": current[-1] if current else None,
        "waits": [
            (wait, wording.describe_wait(wait), _links(request, status.index, wait))
            for wait in shown
        ],
        "more": len(waits) - len(shown),
    }


def _links(request: HttpRequest, index: AnyIndex, wait: Wait) -> dict[str, str]:
    links: dict[str, str] = {}
    for permission, label, name, filled in _remedies(index, wait):
        if request.user.has_perm(permission):
            links.setdefault(label, f"{reverse(f'admin:{name}')}?{urlencode(filled)}")
    return links


def _add(model: str, label: str, **filled: Any) -> Remedy:
    app, name = model.split(".")
    return f"{app}.add_{name}", label, f"{app}_{name}_add", filled


def _remedies(index: AnyIndex, wait: Wait) -> Iterator[Remedy]:
    for lack, day, contract in wait.needs:
        if lack in (Lack.PRICE, Lack.COVERAGE):
            yield _add("marketdata.import", _("Upload a file"))
            yield (
                _add(
                    "marketdata.settlement",
                    _("Enter the price"),
                    trading_day=day,
                    contract=contract,
                )
                if lack is Lack.PRICE
                else _add("marketdata.coverage", _("Confirm the day"), day=day)
            )
            yield _add("marketdata.calendarday", _("Close the day"), day=day, market=index.market)
        elif lack is Lack.FACTOR:
            yield _add("marketdata.emissionfactor", _("Enter an emission factor"))
        elif lack is Lack.CEGHEDI:
            yield _add(
                "marketdata.officialvalue", _("Enter the CEGHEDI"), index=facts.CEGHEDI, period=day
            )
        elif lack is Lack.ACCEPTANCE:
            yield roles.APPROVE, _("Accept suspect data"), "suspects", {}
    if wait.needs:
        yield (
            roles.APPROVE,
            _("Adopt an official value"),
            "adopt",
            {"index": index.slug, "period": wait.first},
        )
        last = {"last": wait.last} if wait.last != wait.first else {}
        yield _add(
            "indices.acceptedgap", _("Accept the gap"), index=index.slug, period=wait.first, **last
        )

import logging

from django.db import Error
from django.http import HttpRequest, JsonResponse
from django.utils import timezone, translation
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from cegh_portal.middleware import unavailable
from cegh_portal.postgresql import timeouts
from indices.ledger import chain
from indices.publishing.risks import at_risk
from indices.publishing.status import heartbeat, statuses
from marketdata import clock, vienna

logger = logging.getLogger(__name__)

MOST_LISTED = 20
# Less than a monitor waits, so that it learns the cause.
PATIENCE_SECONDS = 3


@require_safe
@never_cache
def healthz(request: HttpRequest) -> JsonResponse:
    """Fails when the database or the scheduler does. What is late or at risk is only reported."""
    now = timezone.now()
    try:
        with timeouts.limited_to(PATIENCE_SECONDS), translation.override("en"):
            (ran_at, is_alive), current = heartbeat(now), statuses(now)
            late = [f"{each.index.slug} {period}" for each in current for period in each.late]
            leap, future_head = clock.leap(now), chain.future_warning(now)
            leap_text = str(leap or "")
            risks = [str(risk) for risk in at_risk(now, current)]
    except Error as error:
        logger.error("The database failed: %s", error)
        retry = {"Retry-After": unavailable.RETRY_SECONDS[503]}
        return JsonResponse({"status": "failing", "database": "failing"}, status=503, headers=retry)
    if leap:
        status, scheduler = "failing", "paused"
    elif not is_alive:
        status, scheduler = "failing", "silent"
    else:
        # A stamp in the future cannot be mended, so it must not take the site out of service.
        status, scheduler = "warning" if future_head else "ok", "ok"
    report = {
        "status": status,
        "database": "ok",
        "scheduler": scheduler,
        "clock": leap_text or "ok",
        "ledger": future_head or "ok",
        "heartbeat": ran_at and vienna.iso(ran_at),
        "late_count": len(late),
        "late": late[:MOST_LISTED],
        "at_risk_count": len(risks),
        "at_risk": risks[:MOST_LISTED],
    }
    return JsonResponse(report, status=503 if status == "failing" else 200)

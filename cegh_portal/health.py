from django.db import DatabaseError
from django.http import HttpRequest, JsonResponse
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from indices.publishing.status import heartbeat, statuses
from marketdata import vienna

MOST_LISTED = 20


@require_safe
@never_cache
def healthz(request: HttpRequest) -> JsonResponse:
    """Fails when the database or the scheduler does. Late data is reported, but is no failure."""
    now = timezone.now()
    try:
        ran_at, is_alive = heartbeat(now)
        late = [f"{status.index.slug} {each}" for status in statuses(now) for each in status.late]
    except DatabaseError:
        return JsonResponse({"status": "failing", "database": "failing"}, status=503)
    report = {
        "status": "ok" if is_alive else "failing",
        "database": "ok",
        "scheduler": "ok" if is_alive else "silent",
        "heartbeat": ran_at and vienna.iso(ran_at),
        "late_count": len(late),
        "late": late[:MOST_LISTED],
    }
    return JsonResponse(report, status=200 if is_alive else 503)

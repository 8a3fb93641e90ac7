import time
from datetime import timedelta
from typing import Any

from django.conf import settings
from rest_framework.request import Request
from rest_framework.throttling import BaseThrottle

from indices.http import rate_limits

WINDOW_SECONDS = 60


class PerAddressThrottle(BaseThrottle):
    """So many requests from one address in each minute of the clock."""

    def allow_request(self, request: Request, view: Any) -> bool:
        if not settings.CEGH_API_RATE:
            return True
        # The proxy middleware has put the client's address there.
        client = request.META.get("REMOTE_ADDR", "")
        minute = int(time.time() // WINDOW_SECONDS)
        window = timedelta(seconds=WINDOW_SECONDS)
        return rate_limits.spend(
            f"api {minute}", client, most=settings.CEGH_API_RATE, within=window
        )

    def wait(self) -> float:
        return WINDOW_SECONDS - time.time() % WINDOW_SECONDS

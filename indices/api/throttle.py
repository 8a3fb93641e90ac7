import time
from typing import Any

from django.conf import settings
from django.core.cache import cache
from redis import RedisError
from rest_framework.request import Request
from rest_framework.throttling import BaseThrottle

WINDOW_SECONDS = 60
RETRY_CACHE_SECONDS = 30


class PerAddressThrottle(BaseThrottle):
    """So many requests a minute from one address. With Redis down, all are let through."""

    _cache_is_down_until = 0.0

    def allow_request(self, request: Request, view: Any) -> bool:
        if not settings.CEGH_API_RATE or time.monotonic() < self._cache_is_down_until:
            return True
        # `cegh_portal.proxy` has put the client's address there.
        key = f"api:{request.META.get('REMOTE_ADDR')}:{time.time() // WINDOW_SECONDS}"
        try:
            return (
                cache.add(key, 1, 2 * WINDOW_SECONDS) or cache.incr(key) <= settings.CEGH_API_RATE
            )
        except ValueError:  # The count was evicted in between.
            return True
        except RedisError:
            PerAddressThrottle._cache_is_down_until = time.monotonic() + RETRY_CACHE_SECONDS
            return True

    def wait(self) -> float:
        return WINDOW_SECONDS - time.time() % WINDOW_SECONDS

"""Counting requests in the cache: to the API, and to forms that make the portal send mail.

REST framework's throttles keep a list of instants for each client, which they read and write back
whole, so requests that come together are lost from it. One counter in the cache loses none.
"""

import time
from datetime import timedelta

from django.core.cache import cache
from django.utils.crypto import salted_hmac
from redis import RedisError

HOUR = timedelta(hours=1)
# Asking a frozen Redis costs each request a quarter of a second.
RETRY_CACHE_SECONDS = 30

_cache_is_down_until = 0.0


def spend(purpose: str, who: str, *, most: int, within: timedelta = HOUR) -> bool:
    """Count one use. False if there were `most` already; with Redis down, all are let through."""
    global _cache_is_down_until
    if time.monotonic() < _cache_is_down_until:
        return True
    # Hashed, so that the cache holds nobody's address.
    key = f"allowance:{salted_hmac(purpose, who).hexdigest()}"
    try:
        return cache.add(key, 1, int(within.total_seconds())) or cache.incr(key) <= most
    except ValueError:  # The count ran out in between.
        return True
    except RedisError:
        _cache_is_down_until = time.monotonic() + RETRY_CACHE_SECONDS
        return True

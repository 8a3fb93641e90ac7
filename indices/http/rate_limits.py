"""Limits on forms that anyone can use to make the portal send mail."""

from datetime import timedelta

from django.core.cache import cache
from django.utils.crypto import salted_hmac
from redis import RedisError

HOUR = timedelta(hours=1)


def spend(purpose: str, who: str, *, most: int, within: timedelta = HOUR) -> bool:
    """Count one use. False if there were `most` already; with Redis down, all are let through."""
    # Hashed, so that the cache holds nobody's address.
    key = f"allowance:{salted_hmac(purpose, who).hexdigest()}"
    try:
        return cache.add(key, 1, int(within.total_seconds())) or cache.incr(key) <= most
    except (ValueError, RedisError):  # ValueError: the count ran out in between.
        return True

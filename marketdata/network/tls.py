"""Whom the portal trusts when it fetches a feed, calls a webhook or sends mail."""

import os
import ssl
from functools import lru_cache
from pathlib import Path

import httpx
from django.conf import settings


def with_own_authority(context: ssl.SSLContext) -> ssl.SSLContext:
    if settings.CEGH_CA_FILE:
        context.load_verify_locations(settings.CEGH_CA_FILE)
    return context


def https_context() -> ssl.SSLContext:
    """The public authorities, and those in `CEGH_CA_FILE` too."""
    names = settings.CEGH_CA_FILE, os.getenv("SSL_CERT_FILE"), os.getenv("SSL_CERT_DIR")
    return _loaded_context(tuple((name, _changed_at(name)) for name in names if name))


def _changed_at(name: str) -> float:
    path = Path(name)
    return path.stat().st_mtime if path.exists() else 0


@lru_cache(maxsize=1)
def _loaded_context(_files_as_they_are: tuple[tuple[str, float], ...]) -> ssl.SSLContext:
    """Reading all authorities takes longer than a poll, so it is done only when a file changes."""
    return with_own_authority(httpx.create_ssl_context())

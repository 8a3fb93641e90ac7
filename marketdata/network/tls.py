"""Whom the portal trusts when it fetches a feed, calls a webhook or sends mail."""

import ssl

import httpx
from django.conf import settings


def with_own_authority(context: ssl.SSLContext) -> ssl.SSLContext:
    if settings.CEGH_CA_FILE:
        context.load_verify_locations(settings.CEGH_CA_FILE)
    return context


def https_context() -> ssl.SSLContext:
    """The public authorities, and those in `CEGH_CA_FILE` too."""
    return with_own_authority(httpx.create_ssl_context())

"""Posting to an address that a person typed, without opening our own network to them."""

import asyncio
import re
import socket
import ssl
from collections.abc import Mapping, Sequence
from datetime import timedelta
from ipaddress import IPv4Address, IPv6Address, IPv6Network, ip_address
from typing import NamedTuple

import httpx
from django.conf import settings
from django.utils.translation import gettext_noop

from marketdata.network import tls

TIMEOUT_SECONDS = 15.0
CONNECT_SECONDS = 5.0
_GLOBAL_UNICAST, _NAT64 = IPv6Network("2000::/3"), IPv6Network("64:ff9b::/96")

# Stored in English, and translated for whoever reads the log.
MALFORMED = gettext_noop("This is not a whole address, like https://billing.example.org/hook.")
PRIVATE = gettext_noop(
    "This address is in a private network. "
    "The server allows that only if CEGH_WEBHOOKS_ALLOW_PRIVATE is on."
)
UNKNOWN_HOST = gettext_noop("The host name was not found.")
NO_CONNECTION = gettext_noop("The connection was refused or broke off.")
BAD_CERTIFICATE = gettext_noop("The receiver's certificate is not trusted.")
TOO_SLOW = gettext_noop("The receiver did not answer in time.")
REDIRECTED = gettext_noop("The receiver redirects, which is not followed. Enter the final address.")
REFUSED = gettext_noop("The receiver did not accept the message.")


class Unreachable(Exception):
    """Its text is one of the causes above, and never quotes the address, which may be secret."""


class Post(NamedTuple):
    url: str
    headers: Mapping[str, str]
    body: bytes


class Answer(NamedTuple):
    status: int | None
    error: str = ""
    retry_after: timedelta = timedelta()


def is_public(address: IPv4Address | IPv6Address) -> bool:
    if isinstance(address, IPv6Address):
        # These carry an IPv4 address, and that is where the packet ends up.
        if address.ipv4_mapped or address in _NAT64:
            return is_public(IPv4Address(address.packed[-4:]))
        return address in _GLOBAL_UNICAST and address.is_global and not address.sixtofour
    return address.is_global and not address.is_multicast


def parse(text: str) -> httpx.URL:
    try:
        url = httpx.URL(text)
        has_host = re.fullmatch(rb"[\w.:-]+", url.raw_host)
        is_whole = url.scheme in ("http", "https") and has_host and 0 < (url.port or 1) < 2**16
    except (httpx.InvalidURL, ValueError):
        is_whole = False
    if not is_whole or any(map(str.isspace, text)):
        raise Unreachable(MALFORMED)
    return url


def look_up(host: str) -> list[str]:
    return [str(found[4][0]) for found in socket.getaddrinfo(host, None, type=socket.SOCK_STREAM)]


def allowed_addresses(url: httpx.URL) -> list[str]:
    try:
        addresses = look_up(url.raw_host.decode())
    except (OSError, UnicodeError):
        raise Unreachable(UNKNOWN_HOST) from None
    if settings.CEGH_WEBHOOKS_ALLOW_PRIVATE or all(map(is_public, map(ip_address, addresses))):
        return addresses
    raise Unreachable(PRIVATE)


def post_all(posts: Sequence[Post]) -> list[Answer]:
    """Side by side, so that together they take no longer than one may."""

    async def together() -> list[Answer]:
        return await asyncio.gather(*(_answer_to(post, trusted) for post in posts))

    if not posts:
        return []
    trusted = tls.https_context()
    return asyncio.run(together())


async def _answer_to(post: Post, trusted: ssl.SSLContext) -> Answer:
    try:
        # One limit for the whole: httpx's own start again with each byte that trickles in.
        async with asyncio.timeout(TIMEOUT_SECONDS):
            response = await _send(post, trusted)
    except Unreachable as cause:
        return Answer(None, str(cause))
    except (TimeoutError, httpx.TimeoutException):
        return Answer(None, TOO_SLOW)
    except (httpx.HTTPError, httpx.InvalidURL, OSError, ValueError) as error:
        is_untrusted = "CERTIFICATE_VERIFY_FAILED" in str(error)
        return Answer(None, BAD_CERTIFICATE if is_untrusted else NO_CONNECTION)
    if response.is_success:
        return Answer(response.status_code)
    wait = response.headers.get("Retry-After", "")
    seconds = int(wait[:9]) if wait.isdecimal() else 0
    verdict = REDIRECTED if response.is_redirect else REFUSED
    return Answer(response.status_code, verdict, timedelta(seconds=seconds))


async def _send(post: Post, trusted: ssl.SSLContext) -> httpx.Response:
    url = parse(post.url)
    *others, last = await asyncio.to_thread(allowed_addresses, url)
    timeout = httpx.Timeout(None, connect=CONNECT_SECONDS)
    # No proxy from the environment: it would look the name up again, unchecked.
    async with httpx.AsyncClient(verify=trusted, trust_env=False, timeout=timeout) as client:
        for address in others:
            try:
                return await _send_to(address, url, post, client)
            except (httpx.ConnectError, httpx.ConnectTimeout):
                continue
        return await _send_to(last, url, post, client)


async def _send_to(
    address: str, url: httpx.URL, post: Post, client: httpx.AsyncClient
) -> httpx.Response:
    """To the very address that was checked: asked a second time, a name may give another."""
    async with client.stream(
        "POST",
        url.copy_with(host=address),
        headers={**post.headers, "Host": url.netloc.decode()},
        content=post.body,
        extensions={"sni_hostname": url.raw_host.decode()},
        follow_redirects=False,
    ) as response:
        return response  # Its body is never read: it may be endless, or not ours to show.

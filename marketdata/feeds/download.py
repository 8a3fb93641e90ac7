"""Fetching over HTTP, patiently, and without a secret in any message."""

from http import HTTPStatus
from pathlib import Path
from time import monotonic, sleep
from urllib.parse import unquote, urlsplit

import httpx
from django.conf import settings

from marketdata.errors import Refusal
from marketdata.readers import limits

TIMEOUT_SECONDS = 30.0
LONGEST_DOWNLOAD_SECONDS = 600
BACK_OFF_SECONDS: tuple[float, ...] = (2, 8, 30)
LONGEST_WAIT_SECONDS = 120
SHORTEST_SECRET = 6


class Unavailable(Refusal):
    def __init__(self, cause: str, status: int = 0, retry_after: str = "") -> None:
        super().__init__(cause)
        self.status = status
        self.is_passing = status in (0, HTTPStatus.TOO_MANY_REQUESTS) or status >= 500
        self.wait = min(int(retry_after), LONGEST_WAIT_SECONDS) if retry_after.isdecimal() else 0


def download(client: httpx.Client, url: str, target: Path) -> None:
    for pause in BACK_OFF_SECONDS:
        try:
            return _once(client, url, target)
        except Unavailable as failure:
            if not failure.is_passing:
                raise
            sleep(max(pause, failure.wait))
    return _once(client, url, target)


def _once(client: httpx.Client, url: str, target: Path) -> None:
    deadline = monotonic() + LONGEST_DOWNLOAD_SECONDS
    try:
        with (
            client.stream("GET", url, timeout=TIMEOUT_SECONDS) as answer,
            target.open("wb") as file,
        ):
            if (status := answer.status_code) != HTTPStatus.OK:
                cause = f"The server answered {status} {httpx.codes.get_reason_phrase(status)}."
                raise Unavailable(cause, status, answer.headers.get("Retry-After", ""))
            for block in answer.iter_bytes():
                file.write(block)
                limits.check_size(file.tell())
                if monotonic() > deadline:
                    raise Refusal("The download takes too long.")
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        # Only its kind: the text of an error may repeat the address or a header.
        raise Unavailable(f"No whole answer from the server ({type(error).__name__}).") from None


def without_secrets(text: str) -> str:
    """A server may echo what it was sent, and a refusal quotes what it could not read."""
    secrets = {settings.CEGH_EEX_TOKEN}
    for url in settings.CEGH_FEED_URLS:
        parts = urlsplit(url)
        values = [pair.rpartition("=")[2] for pair in parts.query.split("&")]
        secrets |= {parts.username, parts.password, *parts.path.split("/"), *values}
    for secret in sorted(filter(None, secrets), key=len, reverse=True):
        for spelling in (secret, unquote(secret)):
            # By its start too, since a quotation may be cut short.
            for length in range(len(spelling), SHORTEST_SECRET - 1, -1):
                text = text.replace(spelling[:length], "***")
    return text

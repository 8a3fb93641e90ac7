"""Fetching over HTTP, patiently, and without a secret in any message."""

from contextlib import suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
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
# A server that asks for a longer wait is left alone until a later poll, but for a day at most.
LONGEST_WAIT_SECONDS = 120
LONGEST_REST_SECONDS = 24 * 3600
SHORTEST_SECRET = 6


class Unavailable(Refusal):
    def __init__(self, cause: str, status: int = 0, retry_after: str = "") -> None:
        super().__init__(cause)
        self.status = status
        self.is_passing = status in (0, HTTPStatus.TOO_MANY_REQUESTS) or status >= 500
        self.wait = min(_seconds(retry_after), LONGEST_REST_SECONDS)


def _seconds(retry_after: str) -> int:
    """The header holds either seconds or a date."""
    with suppress(ValueError, TypeError, OverflowError):
        if retry_after.isdecimal():
            return int(retry_after)
        return max(0, int((parsedate_to_datetime(retry_after) - datetime.now(UTC)).total_seconds()))
    return 0


def download(client: httpx.Client, url: str, target: Path, *, is_patient: bool = True) -> None:
    """Without patience, only a request that came too soon (429) is made again."""
    for pause in BACK_OFF_SECONDS:
        try:
            return _once(client, url, target)
        except Unavailable as failure:
            was_too_soon = failure.status == HTTPStatus.TOO_MANY_REQUESTS
            is_worth_it = was_too_soon or (is_patient and failure.is_passing)
            if not is_worth_it or failure.wait > LONGEST_WAIT_SECONDS:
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

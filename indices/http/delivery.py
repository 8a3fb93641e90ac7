"""Bytes as an HTTP answer, by RFC 9110: validators, compression and byte ranges."""

import functools
import gzip
import hashlib
import re
from collections.abc import Mapping

from django.http import HttpRequest, HttpResponse
from django.template.response import SimpleTemplateResponse
from django.utils.cache import get_conditional_response

_ONE_RANGE = re.compile(r"bytes=[ \t]*([0-9]{0,30})-([0-9]{0,30})[ \t]*", re.IGNORECASE)
_ZERO_WEIGHT = re.compile(r"q=0(\.0*)?")


def accepted_encoding(request: HttpRequest, *offered: str) -> str | None:
    """The first of those offered that the client takes. With `gzip;q=0` it declines gzip."""
    accepted = set()
    for entry in request.META.get("HTTP_ACCEPT_ENCODING", "").lower().split(","):
        name, _, weight = entry.partition(";")
        if not _ZERO_WEIGHT.fullmatch(weight.strip()):
            accepted.add(name.strip())
    return next((name for name in offered if name in accepted), None)


class Body:
    def __init__(
        self, content: bytes, content_type: str, headers: Mapping[str, str] | None = None
    ) -> None:
        self.content, self.content_type = content, content_type
        self.etag = f'"{hashlib.sha1(content, usedforsecurity=False).hexdigest()}"'
        self.weight = 2 * len(content)  # With its compressed twin.
        # no-cache lets a browser keep it, but has it ask each time whether it still holds.
        self.headers = {
            "Cache-Control": "no-cache",
            "Vary": "Accept-Encoding",
            "Accept-Ranges": "bytes",
            **(headers or {}),
        }

    @functools.cached_property
    def compressed(self) -> bytes:
        return gzip.compress(self.content, 4, mtime=0)

    def response(self, request: HttpRequest) -> HttpResponse:
        wanted = self._wanted(request)
        compresses = wanted is None and accepted_encoding(request, "gzip")
        # Taken away, or GZipMiddleware would compress a range, which counts the plain bytes.
        request.META.pop("HTTP_ACCEPT_ENCODING", None)
        # These bytes have no date, so it must be ignored. Django would answer 412.
        request.META.pop("HTTP_IF_UNMODIFIED_SINCE", None)
        # Only the plain bytes have the strong tag, so no download is resumed in the other coding.
        headers = self.headers | {"ETag": f"W/{self.etag}" if compresses else self.etag}
        content = self.compressed if compresses else self.content
        if verdict := get_conditional_response(request, self.etag):
            if verdict.status_code == 412:
                return _empty(412, headers)
            # Or CommonMiddleware would say 0, which caches copy onto what they have kept.
            return _empty(304, headers | {"Content-Length": str(len(content))})
        if wanted is None:
            if compresses:
                headers["Content-Encoding"] = "gzip"
            return HttpResponse(content, self.content_type, headers=headers)
        if not wanted:
            return _empty(416, headers | {"Content-Range": f"bytes */{len(content)}"})
        headers["Content-Range"] = f"bytes {wanted[0]}-{wanted[-1]}/{len(content)}"
        part = content[wanted.start : wanted.stop]
        return HttpResponse(part, self.content_type, 206, headers=headers)

    def _wanted(self, request: HttpRequest) -> range | None:
        """Empty if it lies past the end. None for the whole, also where several are asked for."""
        asked, size = request.META, len(self.content)
        if "HTTP_RANGE" not in asked or request.method != "GET":
            return None
        found = _ONE_RANGE.fullmatch(asked["HTTP_RANGE"])
        if not found or asked.get("HTTP_IF_RANGE", self.etag) != self.etag:
            return None
        first, last = (int(text) if text else None for text in found.groups())
        if first is None:
            return None if last is None else range(max(0, size - last), size)
        if last is not None and last < first:
            return None
        return range(first, size if last is None else min(size, last + 1))


def _empty(status: int, headers: Mapping[str, str]) -> HttpResponse:
    response = HttpResponse(status=status, headers=dict(headers))
    # Django would say text/html, which caches copy onto the JSON that they have kept.
    del response["Content-Type"]
    return response


def body_of(response: HttpResponse) -> Body:
    """A view's plain answer, with the headers that the view has set."""
    if isinstance(response, SimpleTemplateResponse):
        response.render()
    headers = dict(response.items())
    return Body(response.content, headers.pop("Content-Type"), headers)

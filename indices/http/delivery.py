"""Bytes as an HTTP answer, by RFC 9110: validators, compression and byte ranges."""

import functools
import gzip
import hashlib
import re
from collections.abc import Mapping

from django.http import HttpRequest, HttpResponse
from django.template.response import SimpleTemplateResponse

_ONE_RANGE = re.compile(r"bytes=[ \t]*([0-9]{0,30})-([0-9]{0,30})[ \t]*", re.IGNORECASE)
_GZIP = re.compile(r"\bgzip\b(?!\s*;\s*q=0(\.0*)?\s*(,|$))")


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
        asked = request.META
        wanted = self._wanted(request)
        # Taken away, or GZipMiddleware would compress a range, which counts the plain bytes.
        codings = asked.pop("HTTP_ACCEPT_ENCODING", "")
        compresses = wanted is None and _GZIP.search(codings)
        # Only the plain bytes have the strong tag, so no download is resumed in the other coding.
        headers = self.headers | {"ETag": f"W/{self.etag}" if compresses else self.etag}
        content = self.compressed if compresses else self.content
        if "HTTP_IF_MATCH" in asked and not self._is_among(asked["HTTP_IF_MATCH"], weakly=False):
            return _empty(412, headers)
        if "HTTP_IF_NONE_MATCH" in asked and self._is_among(asked["HTTP_IF_NONE_MATCH"]):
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

    def _is_among(self, header: str, *, weakly: bool = True) -> bool:
        tags = {tag.strip() for tag in header.split(",")}
        return "*" in tags or self.etag in tags or (weakly and f"W/{self.etag}" in tags)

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

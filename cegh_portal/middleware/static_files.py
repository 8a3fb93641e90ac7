"""Static files that browsers may keep for good, with no build or collection step."""

import functools
import gzip
import hashlib
import threading
from collections.abc import Iterable
from importlib.resources import files
from pathlib import Path
from typing import Any

import brotli
from django.conf import settings
from django.contrib.staticfiles import finders
from django.contrib.staticfiles.storage import StaticFilesStorage
from django.core.files.storage import FileSystemStorage
from django.http import FileResponse, HttpRequest, HttpResponse, HttpResponseBase
from django.utils.cache import get_conditional_response, patch_vary_headers
from whitenoise.middleware import WhiteNoiseMiddleware

from indices.http import delivery

PLOTLY = "plotly.min.js"
TEXT = (".css", ".js", ".json", ".map", ".svg", ".txt")

_compressed: dict[tuple[str, str], bytes] = {}
# Visitors who arrive together would each compress the same file, at 50 MB of memory for Plotly.
_compressing = threading.Lock()


class PlotlyFinder(finders.BaseFinder):
    """Finds the script inside the plotly package, and none of the package's other files."""

    def __init__(self) -> None:
        self._storage = FileSystemStorage(str(files("plotly") / "package_data"))

    def find(self, path: str, find_all: bool = False, **options: Any) -> Any:
        if path != PLOTLY:
            return []
        found = self._storage.path(PLOTLY)
        return [found] if find_all else found

    def list(self, ignore_patterns: Iterable[str] | None) -> Iterable[Any]:
        return [(PLOTLY, self._storage)]


@functools.cache
def _fingerprint(name: str) -> str:
    found = finders.find(name)
    if not found or not Path(found).is_file():
        return ""
    with Path(found).open("rb") as file:
        return "?v=" + hashlib.file_digest(file, "sha256").hexdigest()[:12]


class FingerprintedStorage(StaticFilesStorage):
    def url(self, name: str | None) -> str:
        return super().url(name) + _fingerprint(name or "")


def content_of(name: str, encoding: str | None) -> bytes:
    """In `br`, in `gzip` or plain. Each file is compressed once."""
    if encoding is None:
        return Path(str(finders.find(name))).read_bytes()
    if (name, encoding) not in _compressed:
        with _compressing:
            if (name, encoding) not in _compressed:
                _compressed[name, encoding] = _compress(content_of(name, None), encoding)
    return _compressed[name, encoding]


def _compress(plain: bytes, encoding: str) -> bytes:
    if encoding == "br":
        return bytes(brotli.compress(plain, quality=7))
    return gzip.compress(plain, 6, mtime=0)


class StaticFiles(WhiteNoiseMiddleware):  # type: ignore[misc]
    """WhiteNoise sends only what a build has compressed. This compresses a file on first use."""

    def serve(self, static_file: Any, request: HttpRequest) -> HttpResponseBase:
        plain: FileResponse = super().serve(static_file, request)
        if self.autorefresh or not request.path_info.endswith(TEXT):
            return plain
        patch_vary_headers(plain, ["Accept-Encoding"])
        encoding = delivery.accepted_encoding(request, "br", "gzip")
        if plain.status_code != 200 or not encoding:
            return plain
        if file := plain.file_to_stream:  # Not `plain.close()`, which would end the request.
            file.close()
        content = content_of(request.path_info.removeprefix(str(settings.STATIC_URL)), encoding)
        response = HttpResponse(content, headers=dict(plain.headers))
        response["Content-Encoding"] = encoding
        response["Content-Length"] = len(content)
        if "ETag" not in plain:  # WhiteNoise gives none to a file without a date.
            return response
        # Other bytes need another tag, or a cache could join parts of two encodings.
        response["ETag"] = plain["ETag"].removesuffix('"') + f'-{encoding}"'
        return get_conditional_response(request, response["ETag"], response=response) or response

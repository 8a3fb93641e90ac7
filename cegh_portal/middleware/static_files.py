"""Static files that browsers may keep for good, with no build or collection step."""

import functools
import gzip
import hashlib
import re
import threading
from importlib.resources import files
from pathlib import Path
from typing import Any

import brotli
from django.conf import settings
from django.contrib.staticfiles import finders
from django.contrib.staticfiles.storage import StaticFilesStorage
from django.http import FileResponse, HttpRequest, HttpResponse, HttpResponseBase
from django.utils.cache import patch_vary_headers
from django.views.decorators.cache import cache_control
from django.views.decorators.http import require_safe
from django.views.decorators.vary import vary_on_headers
from whitenoise.middleware import WhiteNoiseMiddleware

PLOTLY = "plotly.min.js"
TEXT = (".css", ".js", ".json", ".map", ".svg", ".txt")
DECLINED = re.compile(r"\w+\s*;\s*q=0(\.0*)?\s*(,|$)")
# Visitors who arrive together would each compress the same file, at 50 MB of memory for Plotly.
_compressing = threading.Lock()


def _path(name: str) -> Path | None:
    if name == PLOTLY:
        return Path(str(files("plotly") / "package_data" / PLOTLY))
    found = finders.find(name)
    return Path(found) if found and Path(found).is_file() else None


@functools.cache
def _fingerprint(name: str) -> str:
    if not (path := _path(name)):
        return ""
    with path.open("rb") as file:
        return "?v=" + hashlib.file_digest(file, "sha256").hexdigest()[:12]


class FingerprintedStorage(StaticFilesStorage):
    def url(self, name: str | None) -> str:
        return super().url(name) + _fingerprint(name or "")


def _encoding(request: HttpRequest) -> str | None:
    accepted = DECLINED.sub("", request.headers.get("Accept-Encoding", ""))
    return next((name for name in ("br", "gzip") if name in accepted), None)


_compressed: dict[tuple[str, str | None], bytes] = {}


def _content(name: str, encoding: str | None) -> bytes:
    if content := _compressed.get((name, encoding)):
        return content
    path = _path(name)
    assert path
    if not encoding:
        return path.read_bytes()
    with _compressing:
        if (name, encoding) not in _compressed:
            plain = path.read_bytes()
            _compressed[name, encoding] = (
                brotli.compress(plain, quality=7) if encoding == "br" else gzip.compress(plain, 6)
            )
    return _compressed[name, encoding]


class StaticFiles(WhiteNoiseMiddleware):  # type: ignore[misc]
    """WhiteNoise sends only what a build has compressed. This compresses a file on first use."""

    def serve(self, static_file: Any, request: HttpRequest) -> HttpResponseBase:
        plain: FileResponse = super().serve(static_file, request)
        if self.autorefresh or not request.path_info.endswith(TEXT):
            return plain
        patch_vary_headers(plain, ["Accept-Encoding"])
        if plain.status_code != 200 or not (encoding := _encoding(request)):
            return plain
        if file := plain.file_to_stream:  # Not `plain.close()`, which would end the request.
            file.close()
        content = _content(request.path_info.removeprefix(str(settings.STATIC_URL)), encoding)
        headers = {"Content-Encoding": encoding, "Content-Length": len(content)}
        return HttpResponse(content, headers=dict(plain.headers) | headers)


@require_safe
@vary_on_headers("Accept-Encoding")
@cache_control(public=True, max_age=365 * 24 * 3600, immutable=True)
def plotly_js(request: HttpRequest) -> HttpResponse:
    """The script inside the plotly package: nearly 5 MB before it is compressed."""
    encoding = _encoding(request)
    response = HttpResponse(_content(PLOTLY, encoding), "text/javascript; charset=utf-8")
    if encoding:
        response["Content-Encoding"] = encoding
    return response

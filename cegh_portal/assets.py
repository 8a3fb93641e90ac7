"""Static files that browsers may keep for good, with no build or collection step."""

import functools
import gzip
import hashlib
from importlib.resources import files
from pathlib import Path

import brotli
from django.contrib.staticfiles import finders
from django.contrib.staticfiles.storage import StaticFilesStorage
from django.http import HttpRequest, HttpResponse
from django.views.decorators.cache import cache_control
from django.views.decorators.http import require_safe
from django.views.decorators.vary import vary_on_headers

PLOTLY = "plotly.min.js"


@functools.cache
def _plotly(encoding: str = "identity") -> bytes:
    script = (files("plotly") / "package_data" / PLOTLY).read_bytes()
    if encoding == "br":
        return bytes(brotli.compress(script, quality=7))
    return gzip.compress(script, 6) if encoding == "gzip" else script


@functools.cache
def _fingerprint(name: str) -> str:
    if name == PLOTLY:
        content = _plotly()
    elif (path := finders.find(name)) and Path(path).is_file():
        content = Path(path).read_bytes()
    else:
        return ""
    return "?v=" + hashlib.sha256(content).hexdigest()[:12]


class FingerprintedStorage(StaticFilesStorage):
    def url(self, name: str | None) -> str:
        return super().url(name) + _fingerprint(name or "")


@require_safe
@vary_on_headers("Accept-Encoding")
@cache_control(public=True, max_age=365 * 24 * 3600, immutable=True)
def plotly_js(request: HttpRequest) -> HttpResponse:
    """The script inside the plotly package, compressed once: it is nearly 5 MB."""
    accepted = request.headers.get("Accept-Encoding", "")
    encoding = next((name for name in ("br", "gzip") if name in accepted), "identity")
    response = HttpResponse(_plotly(encoding), content_type="text/javascript; charset=utf-8")
    if encoding != "identity":
        response["Content-Encoding"] = encoding
    return response

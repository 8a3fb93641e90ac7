"""The view that served Plotly's script before it became an ordinary static file."""

import re

from django.http import HttpRequest, HttpResponse
from django.views.decorators.cache import cache_control
from django.views.decorators.http import require_safe
from django.views.decorators.vary import vary_on_headers

from cegh_portal.middleware import static_files
from indices.http import delivery

DECLINED = re.compile(r"\w+\s*;\s*q=0(\.0*)?\s*(,|$)")


@require_safe
@vary_on_headers("Accept-Encoding")
@cache_control(public=True, max_age=365 * 24 * 3600, immutable=True)
def plotly_js(request: HttpRequest) -> HttpResponse:
    encoding = delivery.accepted_encoding(request, "br", "gzip")
    content = static_files.content_of(static_files.PLOTLY, encoding)
    response = HttpResponse(content, "text/javascript; charset=utf-8")
    if encoding:
        response["Content-Encoding"] = encoding
    return response

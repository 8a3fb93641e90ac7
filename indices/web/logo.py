"""The operator's logo."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.views.decorators.http import require_safe

from indices.http.delivery import Body
from indices.models.identity import Identity


@require_safe
def logo(request: HttpRequest) -> HttpResponse:
    identity = get_object_or_404(Identity.objects.exclude(logo_type=""))
    headers = {
        # An SVG file that is opened on its own must not run its scripts on this site.
        "Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'; sandbox",
        # Pages name it with the time of its last change.
        "Cache-Control": "max-age=86400",
    }
    return Body(bytes(identity.logo), identity.logo_type, headers).response(request)

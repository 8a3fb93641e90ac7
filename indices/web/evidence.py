"""The public evidence pack of a value."""

import io

from django.http import Http404, HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.http import content_disposition_header
from django.views.decorators.http import require_safe

from indices.http import caching, request_queue, shortcuts
from indices.oversight.evidence import pack
from indices.oversight.evidence.dossier import Dossier
from marketdata.errors import Refusal


@require_safe
def public_pack(request: HttpRequest, slug: str, label: str) -> HttpResponse:
    """In the reader's language, since its summary is there to be read."""
    index = shortcuts.index_or_404(slug)
    period = shortcuts.period_or_404(index, label)
    language = getattr(request, "LANGUAGE_CODE", "")
    key = "evidence", index.slug, period, language, caching.head_and_identity()
    if not (body := caching.store.get(key)):
        with request_queue.turn(request):
            try:
                dossier = Dossier(index, period, is_public=True)
            except Refusal as refusal:
                raise Http404(str(refusal)) from None
            file = io.BytesIO()
            pack.write(dossier, file, timezone.now())
        disposition = content_disposition_header(True, pack.file_name(dossier)) or ""
        body = caching.Body(
            file.getvalue(), "application/zip", {"Content-Disposition": disposition}
        )
        caching.store.put(key, body)
    return body.response(request)

"""What was corrected, which emission factors there are, and who runs the portal."""

from itertools import pairwise

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.http import content_disposition_header
from django.views.decorators.http import require_safe

from indices.http import shortcuts
from indices.intake import documents
from indices.ledger import history
from indices.ledger.rulebook import Rulebook
from indices.methodology import ETS2_FQ22
from indices.models.documents import FactorDocument
from indices.models.identity import Identity
from indices.projections.outlook import first_quarter_using
from marketdata import facts
from marketdata.decimals import plain
from marketdata.snapshot import Snapshot


@shortcuts.page
def corrections(request: HttpRequest) -> HttpResponse:
    found, histories = shortcuts.query(request, shortcuts.PAGE), history.histories()
    pairs = [(old, new) for old, new in pairwise(histories.entries()) if new.number > 1]
    pairs.sort(key=lambda pair: -pair[1].sequence)
    context = {"page": shortcuts.paged(pairs, found), "head": histories.head}
    return render(request, "pages/corrections.html", context)


@shortcuts.page
def emission_factors(request: HttpRequest) -> HttpResponse:
    snapshot = Snapshot()
    rulebook = Rulebook(ETS2_FQ22, snapshot)
    in_force = snapshot.all(facts.EmissionFactor)
    ever = dict.fromkeys(row[3] for row in snapshot.archive.whole(facts.EmissionFactor))
    public = documents.public(snapshot)
    rows = [
        (
            factor,
            plain(factor.t_co2_per_mwh),
            factor in in_force,
            first_quarter_using(factor, rulebook),
            public.get(factor),
        )
        for factor in sorted(ever, key=lambda factor: (factor.published_on, factor in in_force))
    ]
    return render(request, "pages/emission_factors.html", {"rows": rows[::-1]})


@require_safe
def factor_document(request: HttpRequest, pk: int) -> HttpResponse:
    public = [each.pk for each in documents.public(Snapshot()).values()]
    document = get_object_or_404(FactorDocument.objects.filter(pk__in=public), pk=pk)
    # Never shown in the browser: an HTML or SVG file would run its scripts on this site.
    headers = {
        "Content-Disposition": content_disposition_header(True, document.name),
        "Content-Security-Policy": "default-src 'none'; sandbox",
    }
    return HttpResponse(bytes(document.content), "application/octet-stream", headers=headers)


@shortcuts.page
def about(request: HttpRequest) -> HttpResponse:
    identity = Identity.current()
    context = {"imprint": identity.imprint, "terms": identity.terms}
    return render(request, "pages/about.html", context)

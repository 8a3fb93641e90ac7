"""What was corrected, which emission factors there are, and who runs the portal."""

from itertools import pairwise

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from indices import history
from indices.methodology import ETS2_FQ22
from indices.projections.outlook import first_quarter_using
from indices.rulebook import Rulebook
from indices.web import shortcuts
from marketdata import facts
from marketdata.decimals import plain
from marketdata.snapshot import Snapshot


@shortcuts.page
def corrections(request: HttpRequest) -> HttpResponse:
    found, ledger = shortcuts.query(request, shortcuts.PAGE), history.ledger()
    pairs = [(old, new) for old, new in pairwise(ledger.entries()) if new.number > 1]
    pairs.sort(key=lambda pair: -pair[1].sequence)
    context = {"page": shortcuts.paged(pairs, found), "head": ledger.head}
    return render(request, "pages/corrections.html", context)


@shortcuts.page
def emission_factors(request: HttpRequest) -> HttpResponse:
    snapshot = Snapshot()
    rulebook = Rulebook(ETS2_FQ22, snapshot)
    standing = snapshot.all(facts.EmissionFactor)
    ever = dict.fromkeys(row[3] for row in snapshot.archive.whole(facts.EmissionFactor))
    rows = [
        (
            factor,
            plain(factor.t_co2_per_mwh),
            factor in standing,
            first_quarter_using(factor, rulebook),
        )
        for factor in sorted(ever, key=lambda factor: (factor.published_on, factor in standing))
    ]
    return render(request, "pages/emission_factors.html", {"rows": rows[::-1]})


@shortcuts.page
def about(request: HttpRequest) -> HttpResponse:
    context = {"imprint": settings.CEGH_IMPRINT, "terms": settings.CEGH_TERMS}
    return render(request, "pages/about.html", context)

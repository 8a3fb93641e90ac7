"""What was corrected, which emission factors there are, and who runs the portal."""

from itertools import pairwise

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from indices.ledger import history
from indices.ledger.rulebook import Rulebook
from indices.methodology import ETS2_FQ22
from indices.presentation import shortcuts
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

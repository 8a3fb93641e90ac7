"""What a staged import would do to the indices."""

from django.utils.formats import localize
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from indices.ledger.rulebook import Rulebook
from indices.methodology import INDICES
from indices.models import Cursor
from indices.publishing import reach, wording
from indices.publishing.assessment import Assessor
from marketdata.importing.staging import Stage

MOST_LISTED = 50

MOST_FIRSTS = 6


def effects(stage: Stage) -> list[str]:
    """What the publisher would do if the staged import counted."""
    now, cursors = stage.author.now, Cursor.objects.in_bulk()
    moves, firsts = [], []
    for slug, index in INDICES.items():
        rulebook = Rulebook(index, stage.snapshot)
        known_first = cursors.get(slug, Cursor()).first
        _first, periods = reach.affected(
            stage.import_.spans, rulebook, known_first, rulebook.last_due(now)
        )
        plan = Assessor(rulebook, now).assess(periods)
        moves += [
            f"{index.name} {wording.describe_change(proposal)}"
            for proposal in plan.proposals
            if proposal.number > 1
        ]
        if new := [each for each in (*plan.versions, *plan.proposals) if each.number == 1]:
            shown = [f"{each.period}: {localize(each.value)}" for each in new]
            if len(shown) > MOST_FIRSTS:
                shown[1 : 2 - MOST_FIRSTS] = ["…"]
            firsts.append(
                ngettext(
                    "%(index)s: %(count)s value could then be published (%(periods)s).",
                    "%(index)s: %(count)s values could then be published (%(periods)s).",
                    len(new),
                )
                % {"index": index.name, "count": len(new), "periods": "; ".join(shown)}
            )
    if not moves:
        return [_("No published value would move."), *firsts]
    heading = ngettext(
        "%(count)s published value would move, once its correction is approved:",
        "%(count)s published values would move, once their corrections are approved:",
        len(moves),
    )
    more = [_("… and %(count)s more.") % {"count": len(moves) - MOST_LISTED}]
    listed = moves[:MOST_LISTED] + more * (len(moves) > MOST_LISTED)
    return [heading % {"count": len(moves)}, *listed, *firsts]

"""Market data on its way in, with what the indices know about it and what it would do to them."""

from collections.abc import Sequence
from datetime import date, time

from django.utils.formats import localize
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from indices import reach, wording
from indices.assessment import Assessor
from indices.methodology import CEGHIX, INDICES
from indices.methodology.base import PERCENT
from indices.models import Cursor
from indices.rulebook import Rulebook
from marketdata import facts
from marketdata.importing.files import FileImport, IndexRules, Progress
from marketdata.importing.report import Report
from marketdata.importing.sources import Source
from marketdata.importing.staging import Author, Stage
from marketdata.layouts.base import Options, Series
from marketdata.models import PRICE_LIMIT
from marketdata.periods import Frequency
from marketdata.snapshot import Snapshot

MOST_LISTED = 50
MOST_FIRSTS = 6
SERIES = {
    slug: Series(index.frequency, PRICE_LIMIT * (10 if index.unit == PERCENT else 1))
    for slug, index in INDICES.items()
} | {facts.CEGHEDI: Series(Frequency.DAY, PRICE_LIMIT, can_be_adopted=False)}


def index_rules() -> IndexRules:
    rulebook = Rulebook(CEGHIX, Snapshot())

    def spot_window(day: date) -> tuple[time, time]:
        parameters = rulebook.in_force(day).parameters
        return parameters.window_start, parameters.window_end

    return IndexRules(SERIES, spot_window)


def import_files(
    files: Sequence[Source],
    author: Author,
    options: Options = Options(),  # noqa: B008 (frozen)
    *,
    dry_run: bool = False,
    progress: Progress = lambda share: None,
) -> Report:
    job = FileImport(index_rules(), author, options, progress)
    return job.run(files, preview=effects if dry_run else None)


def effects(stage: Stage) -> list[str]:
    """What the publisher would do if the staged import counted."""
    now, cursors = stage.author.now, Cursor.objects.in_bulk()
    moves, firsts = [], []
    for slug, index in INDICES.items():
        rulebook = Rulebook(index, stage.snapshot)
        known_first = cursors.get(slug, Cursor()).first
        _first, periods = reach.affected(
            stage.batch.spans, rulebook, known_first, rulebook.last_due(now)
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

"""What a staged import would do to the indices."""

import itertools
from collections.abc import Callable, Iterator
from datetime import datetime
from weakref import WeakKeyDictionary

from django.utils.formats import localize
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from indices.intake import documents, rows
from indices.ledger import catalogue
from indices.ledger.rulebook import Rulebook
from indices.methodology import AnyIndex
from indices.methodology.base import Basis
from indices.models import Cursor
from indices.projections.provisional import provisional
from indices.publishing import differences, reach, wording, workload
from indices.publishing.assessment import Assessor, Plan
from indices.tariffs.book.effects import of_corrections
from marketdata.importing.staging import Stage
from marketdata.snapshot import Snapshot

MOST_LISTED = 50
MOST_FIRSTS = 6
_planned: WeakKeyDictionary[Stage, dict[Rulebook, Plan]] = WeakKeyDictionary()


class TakesLong(Exception):
    """A preview reaches too many periods to be made within a web request."""


def effects(stage: Stage) -> list[str]:
    """What would follow if the staged import counted. Its report gets the rows as understood."""
    before, now = Snapshot(), stage.author.now
    stage.report.rows = list(rows.understood(stage, before))
    estimates = [
        line
        for index in catalogue.all_indices().values()
        for line in _estimates(index, before, stage.snapshot, now)
    ]
    return [
        *_publications(stage),
        *(estimates or [_("No coming value's estimate would move.")]),
        *documents.effects(before, stage.snapshot),
    ]


def corrections_proposed(stage: Stage) -> int:
    return sum(each.number > 1 for plan in _plans(stage).values() for each in plan.proposals)


def plan_ahead(stage: Stage, progress: Callable[[float], None]) -> None:
    """Do the long part of a preview now, and tell `progress` the share that is done."""
    now, cursors, reached = stage.author.now, Cursor.objects.in_bulk(), {}
    for slug, index in catalogue.all_indices().items():
        rulebook = Rulebook(index, stage.snapshot)
        known_first = cursors.get(slug, Cursor()).first
        _first, periods = reach.affected(
            stage.import_.spans, rulebook, known_first, rulebook.last_due(now)
        )
        if periods:
            reached[rulebook] = periods
    total, done = sum(map(len, reached.values())), itertools.count(1)

    def after_period() -> None:
        # Fallbacks that copy a changed value come on top of the total.
        progress(min(next(done) / total, 1))

    _planned[stage] = {
        rulebook: Assessor(rulebook, now, after_period).assess(periods)
        for rulebook, periods in reached.items()
    }


def refuse_if_long(stage: Stage) -> None:
    """For a web request, which then leaves the preview to a worker."""
    if workload.reaches_far(stage.import_.spans, stage.snapshot, stage.author.now):
        raise TakesLong


def _plans(stage: Stage) -> dict[Rulebook, Plan]:
    """What the publisher would do. It is worked out once, since it may cover ten years."""
    if stage not in _planned:
        plan_ahead(stage, lambda share: None)
    return _planned[stage]


def _publications(stage: Stage) -> list[str]:
    now = stage.author.now
    moves, firsts, revised, proposals = [], [], [], []
    for rulebook, plan in _plans(stage).items():
        index = rulebook.index
        proposals += plan.proposals
        revised += [
            _("%(value)s was provisional, and would be revised to %(new)s without approval.")
            % {"value": wording.describe_value(version), "new": localize(version.value)}
            for version in plan.versions
            if version.number > 1
        ]
        moves += [
            differences.with_percent(
                f"{index.name} {wording.describe_change(proposal)}",
                proposal.old_value,
                proposal.value,
            )
            for proposal in plan.proposals
            if proposal.number > 1
        ]
        if new := [each for each in (*plan.versions, *plan.proposals) if each.number == 1]:
            shown = [f"{wording.name(each.period)}: {localize(each.value)}" for each in new]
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
        firsts += _fallbacks(rulebook, plan, now)
    if not moves:
        return [*(revised or [_("No published value would move.")]), *firsts]
    heading = ngettext(
        "%(count)s published value would move, once its correction is approved:",
        "%(count)s published values would move, once their corrections are approved:",
        len(moves),
    )
    listed = moves[:MOST_LISTED]
    if len(moves) > MOST_LISTED:
        listed.append(_("… and %(count)s more.") % {"count": len(moves) - MOST_LISTED})
    return [
        heading % {"count": len(moves)},
        *listed,
        *revised,
        *of_corrections(proposals, now),
        *firsts,
    ]


def _fallbacks(rulebook: Rulebook, plan: Plan, now: datetime) -> list[str]:
    """All of them by name, also those that wait until the evening for late trades."""
    if any(row and row.check_at for row in plan.assessed.values()):
        evening = rulebook.schedule(rulebook.last_due(now)).fallback_at
        if now < evening:
            plan = Assessor(rulebook, evening).assess(plan.assessed)
    fallbacks = [each for each in (*plan.versions, *plan.proposals) if each.basis == Basis.FALLBACK]
    if not fallbacks:
        return []
    fallbacks.sort(key=lambda each: each.period_start)
    shown = [f"{wording.name(each.period)}: {localize(each.value)}" for each in fallbacks]
    if len(shown) > MOST_LISTED:
        shown[MOST_LISTED:] = ["…"]
    text = _("%(index)s: these would be fallbacks, since no trade counts for them: %(periods)s.")
    return [text % {"index": rulebook.index.name, "periods": "; ".join(shown)}]


def _estimates(index: AnyIndex, before: Snapshot, after: Snapshot, now: datetime) -> Iterator[str]:
    """For the next value, those due with it, and the one after while the next is complete."""
    old_rules, rules = Rulebook(index, before), Rulebook(index, after)
    period = rules.last_due(now) + 1
    while not index.is_imported and rules.covers(period):
        old, new = provisional(old_rules, period, now), provisional(rules, period, now)
        if old.value != new.value:
            was, will = (localize(_("none") if at.value is None else at.value) for at in (old, new))
            line = _("Estimate for %(value)s: %(old)s → %(new)s")
            line %= {"value": f"{index.name} {wording.name(period)}", "old": was, "new": will}
            yield differences.with_percent(line, old.value, new.value)
        if not new.is_complete and rules.schedule(period + 1) != rules.schedule(period):
            return
        period += 1

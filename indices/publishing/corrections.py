"""Approving and rejecting proposals."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime

from django.conf import settings
from django.contrib.auth.models import User
from django.utils.translation import gettext as _

from indices import roles
from indices.ledger import chain, drafts
from indices.ledger.rulebook import Rulebook
from indices.methodology import INDICES
from indices.models import Proposal, Version
from indices.publishing import publisher
from marketdata.errors import Refusal
from marketdata.locks import exclusive
from marketdata.models import Import
from marketdata.snapshot import Archive, Snapshot

LONGEST_REASON = 1000
MOST_NAMED = 10


def pending() -> list[Proposal]:
    waiting = Proposal.objects.filter(state=Proposal.State.PENDING)
    return list(waiting.order_by("index", "period_start"))


def with_companions(chosen: Iterable[Proposal]) -> list[Proposal]:
    """The chosen proposals that still wait, and all that hang together with them."""
    waiting, ids = pending(), {proposal.pk for proposal in chosen}
    while True:
        links = {(each.index, link) for each in waiting if each.pk in ids for link in each.links}
        group = [each for each in waiting if any((each.index, at) in links for at in each.links)]
        if ids.issuperset(each.pk for each in group):
            return group
        ids.update(each.pk for each in group)


def approve(
    chosen: Sequence[Proposal], *, reason: str, user: User | None, now: datetime
) -> list[Version]:
    if settings.CEGH_FOUR_EYES and user is None:
        raise Refusal(_("Four eyes are on, so say who approves, with --user."))
    with _deciding(chosen, Proposal.State.APPROVED, reason, user, now) as group:
        if settings.CEGH_FOUR_EYES and user and (own := resting_on_entries_of(user, group)):
            raise Refusal(
                _("%(values)s: this rests on your own entry, so somebody else must approve it.")
                % {"values": _named(own)}
            )
        versions = [
            Version(**proposal.content(), reason=_tidy(reason), approved_by=user)
            for proposal in group
        ]
        chain.append(versions)
    return versions


def reject(
    chosen: Sequence[Proposal], *, reason: str, user: User | None, now: datetime
) -> list[Proposal]:
    with _deciding(chosen, Proposal.State.REJECTED, reason, user, now) as group:
        return group


def resting_on_entries_of(user: User, proposals: Iterable[Proposal]) -> list[Proposal]:
    """Those that would be different without what the user entered since the last version."""
    archive = Archive()
    own = list(Import.objects.filter(user=user, revision__gt=0).values_list("pk", "revision"))
    without: dict[tuple[int, ...], Snapshot] = {}
    present = Snapshot(archive)

    def substance(proposal: Proposal, snapshot: Snapshot) -> list[object]:
        rulebook, period = Rulebook(proposal.definition, snapshot), proposal.period
        sources = drafts.recorded_sources(proposal)
        return drafts.draft(
            rulebook.index,
            period,
            rulebook.methodology(period),
            rulebook.calendar,
            snapshot,
            sources,
        ).substance

    def rests(proposal: Proposal) -> bool:
        since = replaced.inputs["revision"] if (replaced := proposal.replaces()) else 0
        if not (ignored := tuple(pk for pk, revision in own if (revision or 0) > since)):
            return False
        snapshot = without.setdefault(ignored, Snapshot(archive, ignoring=ignored))
        return substance(proposal, snapshot) != substance(proposal, present)

    return list(filter(rests, proposals))


@contextmanager
def _deciding(
    chosen: Sequence[Proposal], state: Proposal.State, reason: str, user: User | None, now: datetime
) -> Iterator[list[Proposal]]:
    if not 0 < len(_tidy(reason)) <= LONGEST_REASON or not _tidy(reason).isprintable():
        raise Refusal(_("Give a reason, in 1 to 1,000 characters of plain text."))
    if user and not user.has_perm(roles.APPROVE):
        raise Refusal(_("%(user)s may not decide on proposals.") % {"user": user.get_username()})
    indices = [INDICES[slug] for slug in sorted({proposal.index for proposal in chosen})]

    def catch_up() -> None:
        for index in indices:
            publisher.catch_up(index, now)

    # Once before the lock, so that a refusal leaves the newer proposal there to be seen.
    catch_up()
    with exclusive():
        catch_up()
        group = with_companions(chosen)
        ids = {proposal.pk for proposal in group}
        if gone := [proposal for proposal in chosen if proposal.pk not in ids]:
            raise Refusal(
                _("%(values)s: this proposal is stale or already decided. Look at it again.")
                % {"values": _named(gone)}
            )
        yield group
        Proposal.objects.filter(pk__in=ids).update(
            state=state,
            stands=state == Proposal.State.REJECTED,
            reason=_tidy(reason),
            decided_by=user,
            decided_at=now,
        )
        for index in indices:
            calendar = Snapshot().calendar(index.market)
            decided = {proposal.period for proposal in group if proposal.index == index.slug}
            following = {after for each in decided for after in index.dependents(each, calendar)}
            publisher.enqueue(index, decided | following, now)
        catch_up()


def _tidy(reason: str) -> str:
    return " ".join(reason.split())


def _named(proposals: Sequence[Proposal]) -> str:
    return ", ".join(map(str, proposals[:MOST_NAMED])) + " …" * (len(proposals) > MOST_NAMED)

"""Approving, rejecting and reopening proposals."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime

from django.contrib.auth.models import User
from django.utils.translation import gettext as _

from indices import roles
from indices.ledger import catalogue, chain
from indices.methodology import AnyIndex
from indices.models import Event, Head, Proposal, Signature, Version
from indices.publishing import four_eyes, publisher, wording, workload
from indices.publishing.involvement import Involvement
from marketdata.errors import Refusal
from marketdata.snapshot import Snapshot, latest_revision
from marketdata.storage import bulk
from marketdata.storage.locks import exclusive

LONGEST_REASON = 1000
MOST_NAMED = 10
# So that a feed which never rests cannot put a decision off for good.
_ATTEMPTS = 3


class AwaitsSecondSignature(Refusal):
    """Nothing is published yet, but the approver's signature is stored."""


def pending() -> list[Proposal]:
    return _current(Proposal.State.PENDING)


def rejected() -> list[Proposal]:
    """The rejections that still hold, because their inputs have not changed."""
    return _current(Proposal.State.REJECTED)


def groups(proposals: Sequence[Proposal]) -> list[list[Proposal]]:
    """The proposals in sets that hang together, and so are decided together."""
    sharing = defaultdict(list)
    for proposal in proposals:
        for link in proposal.links:
            sharing[proposal.index, link].append(proposal)
    found, placed = [], set()
    for proposal in proposals:
        group, reached = [], [proposal]
        while reached:
            if (each := reached.pop()).pk not in placed:
                placed.add(each.pk)
                group.append(each)
                reached += [other for link in each.links for other in sharing[each.index, link]]
        if group:
            found.append(sorted(group, key=_order))
    return found


def with_companions(chosen: Iterable[Proposal]) -> list[Proposal]:
    """The chosen proposals that still wait, and all that hang together with them."""
    return _around(chosen, pending())


def approve(
    chosen: Sequence[Proposal],
    *,
    reason: str,
    user: User | None,
    now: datetime,
    is_whole: bool = False,
    follows_up: bool = True,
) -> list[Version]:
    """`is_whole` says that `chosen` is all that was shown, so that nothing else may go out.

    Without `follows_up`, the periods are only queued to be assessed again, for the next tick.
    """
    own = _OwnEntries(user)
    with _deciding(chosen, reason, user, now, is_whole, follows_up, own) as group:
        if not (user and (lone := own.among(_unsigned_by_others(user, group)))):
            versions = [
                Version(**each.content(), reason=_tidy(reason), approved_by=user, published_at=now)
                for each in group
            ]
            chain.append(versions)
            _record(group, Proposal.State.APPROVED, reason, user, now)
            return versions
        signatures = [
            Signature(proposal=each, user=user, signed_at=now, reason=_tidy(reason))
            for each in group
        ]
        Signature.objects.bulk_create(signatures, ignore_conflicts=True)
    # Outside the transaction, which would otherwise take the signatures back.
    raise AwaitsSecondSignature(
        _(
            "%(values)s: this rests on your own entry. Your signature is stored, and it is "
            "published once a second approver signs."
        )
        % {"values": _named(lone)}
    )


def reject(
    chosen: Sequence[Proposal],
    *,
    reason: str,
    user: User | None,
    now: datetime,
    is_whole: bool = False,
    follows_up: bool = True,
) -> list[Proposal]:
    with _deciding(chosen, reason, user, now, is_whole, follows_up) as group:
        _record(group, Proposal.State.REJECTED, reason, user, now)
        return group


def reopen(
    chosen: Sequence[Proposal],
    *,
    reason: str,
    user: User | None,
    now: datetime,
    follows_up: bool = True,
) -> list[Proposal]:
    """Propose rejected values anew, with those rejected beside them. Returns the rejections."""
    _check(reason, user)
    with exclusive():
        group = _around(chosen, rejected())
        _refuse_if_gone(chosen, group)
        Proposal.objects.filter(pk__in=[each.pk for each in group]).update(stands=False)
        Event.objects.bulk_create(
            Event(
                kind=Event.Kind.REOPENING,
                happened_at=now,
                user=user,
                note=f"{wording.describe_value(each)}: {_tidy(reason)}",
            )
            for each in group
        )
        _queue_again(group, now)
    if follows_up:
        _catch_up(group, now)
    return group


def resting_on_entries_of(user: User, proposals: Iterable[Proposal]) -> list[Proposal]:
    """Those that read an entry of the user's, however old, for which nobody else has signed."""
    return Involvement(user).among(proposals)


class _OwnEntries:
    """Which proposals rest on the user's entries. An answer holds until anything is stored."""

    def __init__(self, user: User | None) -> None:
        self._user = user
        self._as_of: tuple[int, int] | None = None
        self._answers: dict[int, bool] = {}

    def among(self, proposals: Sequence[Proposal]) -> list[Proposal]:
        if self._user is None or not proposals:
            return []
        if (stored := _stored_so_far()) != self._as_of:
            self._as_of, self._answers = stored, {}
        if new := [each for each in proposals if each.pk not in self._answers]:
            own = {each.pk for each in resting_on_entries_of(self._user, new)}
            self._answers |= {each.pk: each.pk in own for each in new}
        return [each for each in proposals if self._answers[each.pk]]


def _stored_so_far() -> tuple[int, int]:
    """Both only ever grow."""
    return latest_revision(), Head.current().sequence


def _unsigned_by_others(user: User, group: Sequence[Proposal]) -> list[Proposal]:
    """Any two approvers will do, since no entry has two authors."""
    if not four_eyes.is_on():
        return []
    signatures = Signature.objects.filter(proposal__state=Proposal.State.PENDING).exclude(user=user)
    signers = User.objects.filter(pk__in=signatures.values("user"))
    # Somebody who has since lost the role, or left, no longer vouches for anything.
    approvers = [each for each in signers if each.has_perm(roles.APPROVE)]
    signed = set(signatures.filter(user__in=approvers).values_list("proposal", flat=True))
    return [each for each in group if each.pk not in signed]


def _check(reason: str, user: User | None) -> None:
    if user is None and four_eyes.is_on():
        raise Refusal(_("Four eyes are on, so a decision needs the name of who makes it."))
    if not 0 < len(_tidy(reason)) <= LONGEST_REASON or not _tidy(reason).isprintable():
        raise Refusal(_("Give a reason, in 1 to 1,000 characters of plain text."))
    if user and not user.has_perm(roles.APPROVE):
        raise Refusal(_("%(user)s may not decide on proposals.") % {"user": user.get_username()})


@contextmanager
def _deciding(
    chosen: Sequence[Proposal],
    reason: str,
    user: User | None,
    now: datetime,
    is_whole: bool,
    follows_up: bool,
    own: _OwnEntries | None = None,
) -> Iterator[list[Proposal]]:
    """The proposals as they are under the lock, if that is as they were shown.

    All calculating is done before the lock or after it. What was stored in between is calculated
    under it if that is little; otherwise the lock is given up, and it starts again.
    """
    for attempt in range(1, _ATTEMPTS + 1):
        _check(reason, user)
        revision = latest_revision()
        # Before the lock, a refusal leaves the newer proposal there to be seen.
        _catch_up(chosen, now)
        stored = revision, Head.current().sequence
        unsigned = _unsigned_by_others(user, chosen) if user and own else []
        if own:
            own.among(unsigned)
        with exclusive(), bulk.without_garbage_collection():
            _check(reason, user)  # Four eyes may have come on meanwhile.
            may_wait = attempt < _ATTEMPTS and stored != _stored_so_far()
            if may_wait and (len(unsigned) > workload.MOST_PERIODS or workload.is_far_behind(now)):
                continue
            _catch_up(chosen, now)
            yield _as_shown(chosen, is_whole)
        break
    if follows_up:
        _catch_up(chosen, now)


def _as_shown(chosen: Sequence[Proposal], is_whole: bool) -> list[Proposal]:
    group = with_companions(chosen)
    _refuse_if_gone(chosen, group)
    # Choosing one day of a weekend means the weekend, but never what has joined it since.
    seen = max((each.inputs["revision"] for each in chosen), default=0)
    ids = {each.pk for each in chosen}
    others = [each for each in group if each.pk not in ids]
    if unseen := [each for each in others if is_whole or each.inputs["revision"] > seen]:
        raise Refusal(
            _("%(values)s now hangs together with what you were shown. Look at it again.")
            % {"values": _named(unseen)}
        )
    return group


def _refuse_if_gone(chosen: Sequence[Proposal], group: Sequence[Proposal]) -> None:
    ids = {each.pk for each in group}
    if gone := [each for each in chosen if each.pk not in ids]:
        raise Refusal(
            _("%(values)s: this proposal is stale or already decided. Look at it again.")
            % {"values": _named(gone)}
        )


def _record(
    group: Sequence[Proposal], state: Proposal.State, reason: str, user: User | None, now: datetime
) -> None:
    Proposal.objects.filter(pk__in=[each.pk for each in group]).update(
        state=state,
        stands=state == Proposal.State.REJECTED,
        reason=_tidy(reason),
        decided_by=user,
        decided_at=now,
    )
    _queue_again(group, now)


def _queue_again(group: Sequence[Proposal], now: datetime) -> None:
    """These periods, and the fallbacks that may have waited for them."""
    for index in _indices(group):
        calendar = Snapshot().calendar(index.market)
        decided = {each.period for each in group if each.index == index.slug}
        following = {after for each in decided for after in index.dependents(each, calendar)}
        publisher.enqueue(index, decided | following, now)


def _catch_up(proposals: Sequence[Proposal], now: datetime) -> None:
    for index in _indices(proposals):
        publisher.catch_up(index, now)


def _indices(proposals: Sequence[Proposal]) -> list[AnyIndex]:
    return [catalogue.get(slug) for slug in sorted({each.index for each in proposals})]


def _current(state: Proposal.State) -> list[Proposal]:
    return list(Proposal.objects.filter(state=state, stands=True).order_by("index", "period_start"))


def _around(chosen: Iterable[Proposal], current: Sequence[Proposal]) -> list[Proposal]:
    ids = {each.pk for each in chosen}
    touched = [group for group in groups(current) if any(each.pk in ids for each in group)]
    return sorted((each for group in touched for each in group), key=_order)


def _order(proposal: Proposal) -> tuple[str, date]:
    return proposal.index, proposal.period_start


def _tidy(reason: str) -> str:
    return " ".join(reason.split())


def _named(proposals: Sequence[Proposal]) -> str:
    names = map(wording.describe_value, proposals[:MOST_NAMED])
    more = " …" if len(proposals) > MOST_NAMED else ""
    return ", ".join(names) + more

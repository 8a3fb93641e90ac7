"""The page on which proposals are approved, rejected or reopened."""

from collections.abc import Sequence, Sized
from typing import Any

from django.contrib import messages
from django.contrib.auth.models import User
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from indices import roles
from indices.desk import form_recovery, waiting
from indices.desk.approvals.cards import Card, DecisionForm
from indices.desk.pages import desk_page, require
from indices.models import Proposal
from indices.publishing import corrections, workload
from marketdata.errors import Refusal
from marketdata.snapshot import Archive

MOST_CARDS = 10
# With fewer corrections than this, each deserves its own reason.
FEWEST_TOGETHER = 5


def decide(request: HttpRequest) -> HttpResponse:
    user, typed = require(request, roles.APPROVE), form_recovery.posted(request)
    form = DecisionForm(request.POST)
    if form.is_valid() and request.POST.keys() & {"approve", "reject", "reopen"}:
        try:
            message = _carry_out(request.POST, form.cleaned_data["reason"], user)
        except corrections.AwaitsSecondSignature as signed:
            messages.info(request, str(signed))
            return redirect("admin:index")
        except Refusal as refusal:
            messages.error(request, str(refusal))
            form_recovery.keep(request)
            return redirect(request.get_full_path())
        if "reopen" in request.POST:
            then = request.path
        else:
            then = request.get_full_path() if _asked_for(request.GET) else reverse("admin:index")
        if _are_many(form.cleaned_data["ids"].split(",")):
            return waiting.for_publishing(request, _("Approve or reject"), message, then)
        messages.success(request, message)
        return redirect(then)
    return review(request, request.GET, typed)


def _are_many(proposals: Sized) -> bool:
    """A worker then assesses their periods again, once they are decided."""
    return len(proposals) > workload.MOST_PERIODS


def _shown_in(data: QueryDict) -> list[Proposal]:
    (form := DecisionForm(data)).is_valid()
    return list(Proposal.objects.in_bulk(form.cleaned_data.get("ids", "0").split(",")).values())


def _carry_out(data: QueryDict, reason: str, user: User) -> str:
    if not (shown := _shown_in(data)):
        raise Refusal(_("Nothing here waits for a decision."))
    decision: dict[str, Any] = {
        "reason": reason,
        "user": user,
        "now": timezone.now(),
        "follows_up": not _are_many(shown),
    }
    if "reopen" in data:
        reopened = corrections.reopen(shown, **decision)
        return _("Reopened: %(count)s.") % {"count": len(reopened)}
    if "approve" in data:
        published = corrections.approve(shown, is_whole=True, **decision)
        return _("Published: %(count)s.") % {"count": len(published)}
    rejected = corrections.reject(shown, is_whole=True, **decision)
    return _("Rejected: %(count)s.") % {"count": len(rejected)}


def _asked_for(query: QueryDict) -> list[Sequence[Proposal]]:
    proposals = corrections.rejected() if "rejected" in query else corrections.pending()
    slug, ids = query.get("index"), query.getlist("id")
    return [
        group
        for group in corrections.groups(proposals)
        if slug in (None, group[0].index)
        and (not ids or any(str(each.pk) in ids for each in group))
    ]


def review(request: HttpRequest, query: QueryDict, typed: QueryDict | None = None) -> HttpResponse:
    user, archive, groups = require(request, roles.APPROVE), Archive(), _asked_for(query)
    everything = [proposal for group in groups for proposal in group]
    are_firsts = all(proposal.number == 1 for proposal in everything)
    if "together" in query and groups:
        groups = [everything]
    cards = [Card(group, user, archive) for group in groups[:MOST_CARDS]]
    is_rejected = "rejected" in query
    return desk_page(
        request,
        "decide",
        _("Rejected proposals") if is_rejected else _("Approve or reject"),
        cards=cards,
        orphaned_reason=_hand_back(typed, cards) if typed else "",
        form=cards[0].form if cards else None,
        more=len(groups) - len(cards),
        may_join=len(groups) >= (2 if are_firsts else FEWEST_TOGETHER),
        count=len(everything),
        is_rejected=is_rejected,
        has_rejected=not is_rejected and bool(corrections.rejected()),
        address=f"{reverse('admin:indices_proposal_decide')}?{query.urlencode()}",
    )


def _hand_back(typed: QueryDict, cards: Sequence[Card]) -> str:
    """Put a reason into the card that its values are on by now. Returns it if there is none."""
    reason = typed.get("reason", "")
    values = {(each.index, each.period) for each in _shown_in(typed)}
    for card in cards:
        if any((each.index, each.period) in values for each in card.proposals):
            card.fill(reason)
            return ""
    return reason

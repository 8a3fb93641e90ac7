"""Browsing published values, and deciding on proposals."""

import json
from collections.abc import Sequence
from typing import Any

from django import forms
from django.conf import settings
from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from indices import roles
from indices.desk.pages import desk_page, require
from indices.desk.records import ReadOnlyAdmin
from indices.models import Calculation, Proposal, Version
from indices.publishing import causes, corrections
from marketdata.errors import Refusal

MOST_EXPLAINED = 30


class CalculationAdmin(ReadOnlyAdmin):
    change_form_template = "desk/object.html"
    search_fields = ["period_start"]
    exclude = ["working", "inputs", "fingerprint", "links", "stands"]
    readonly_fields = ["full_working"]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    @admin.display(description=_("period"), ordering="period_start")
    def label(self, stored: Calculation) -> str:
        return f"{stored.definition.name} {stored.period}"

    @admin.display(description=_("working"))
    def full_working(self, stored: Calculation) -> str:
        content = json.dumps({"working": stored.working, "inputs": stored.inputs}, indent=2)
        return format_html("<pre>{}</pre>", content)


@admin.register(Version)
class VersionAdmin(CalculationAdmin):
    list_display = ["label", "number", "value", "basis", "published_at", "approved_by", "reason"]
    list_filter = ["index", "basis"]
    list_select_related = ["approved_by"]
    ordering = ["-sequence"]
    view_on_site = False

    def tools(self, request: HttpRequest, obj: Version) -> dict[str, str]:
        return {gettext("Public page"): obj.get_absolute_url()}


class DecisionForm(forms.Form):
    reason = forms.CharField(
        label=_("Reason"),
        max_length=corrections.LONGEST_REASON,
        widget=forms.Textarea({"rows": 3}),
        help_text=_("If you approve, it is public and cannot be changed."),
    )
    # The proposals as they were shown. One that has been overtaken since is refused.
    ids = forms.RegexField(r"^\d{1,18}(,\d{1,18})*$", widget=forms.HiddenInput)


@admin.register(Proposal)
class ProposalAdmin(CalculationAdmin):
    list_display = ["label", "old_value", "value", "state", "created_at", "decided_by", "reason"]
    list_filter = ["state", "index"]
    list_select_related = ["decided_by"]
    ordering = ["-pk"]
    actions = ["decide"]

    def has_approve_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm(roles.APPROVE)

    def tools(self, request: HttpRequest, obj: Proposal) -> dict[str, str]:
        may_decide = obj.is_pending and self.has_approve_permission(request)
        return {gettext("Approve or reject"): f"../../decide/?id={obj.pk}"} if may_decide else {}

    def get_urls(self) -> list[Any]:
        return [self.url("decide/", self.decide_view, "decide"), *super().get_urls()]

    @admin.action(description=_("Approve or reject"), permissions=["approve"])
    def decide(self, request: HttpRequest, chosen: QuerySet[Proposal]) -> HttpResponse:
        return _review(request, list(chosen))

    def decide_view(self, request: HttpRequest) -> HttpResponse:
        user = require(request, roles.APPROVE)
        if request.method != "POST":
            slug, pk = request.GET.get("index"), request.GET.get("id")
            waiting = corrections.pending()
            return _review(
                request, [p for p in waiting if slug in (None, p.index) and pk in (None, str(p.pk))]
            )
        form = DecisionForm(request.POST)
        form.is_valid()
        ids = form.cleaned_data.get("ids", "0").split(",")
        chosen = list(Proposal.objects.in_bulk(ids).values())
        if form.errors or not request.POST.keys() & {"approve", "reject"}:
            return _review(request, chosen, form)
        decision = {"reason": form.cleaned_data["reason"], "user": user, "now": timezone.now()}
        try:
            if "approve" in request.POST:
                count, text = (
                    len(corrections.approve(chosen, **decision)),
                    gettext("Published: %(count)s."),
                )
            else:
                count, text = (
                    len(corrections.reject(chosen, **decision)),
                    gettext("Rejected: %(count)s."),
                )
            messages.success(request, text % {"count": count})
        except Refusal as refusal:
            messages.error(request, str(refusal))
        return redirect("admin:index")


def _review(
    request: HttpRequest, chosen: Sequence[Proposal], form: forms.Form | None = None
) -> HttpResponse:
    group = corrections.with_companions(chosen)
    user = require(request, roles.APPROVE)
    explained = group[:MOST_EXPLAINED]
    own = corrections.resting_on_entries_of(user, explained) if settings.CEGH_FOUR_EYES else []
    return desk_page(
        request,
        "decide",
        _("Approve or reject"),
        form=form or DecisionForm(initial={"ids": ",".join(str(each.pk) for each in group)}),
        rows=[(each, causes.of(each) if each in explained else [], each in own) for each in group],
        action=reverse("admin:indices_proposal_decide"),
    )

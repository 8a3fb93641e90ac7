"""Browsing published values, proposals and the audit trail."""

from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, QueryDict
from django.urls import URLPattern, reverse
from django.utils.html import format_html_join
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from indices import roles
from indices.desk.approvals import deciding
from indices.desk.approvals.cards import DecisionForm
from indices.desk.records.record_admin import ReadOnlyAdmin
from indices.desk.reports import audit_trail
from indices.ledger import drafts
from indices.models import Calculation, Event, Proposal, Version
from indices.publishing import causes, differences, wording

__all__ = ["CalculationAdmin", "DecisionForm", "EventAdmin", "ProposalAdmin", "VersionAdmin"]


class CalculationAdmin(ReadOnlyAdmin):
    change_form_template = "desk/object.html"
    search_fields = ["period_start"]
    exclude = ["working", "inputs", "fingerprint", "links", "stands"]
    readonly_fields = ["parameters"]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def render_change_form(
        self, request: HttpRequest, context: Any, *args: Any, **kwargs: Any
    ) -> Any:
        stored = context["original"]
        context["subtitle"] = f"{self.label(stored)} v{stored.number}"
        return super().render_change_form(request, context, *args, **kwargs)

    @admin.display(description=_("period"), ordering="period_start")
    def label(self, stored: Calculation) -> str:
        return wording.describe_value(stored)

    @admin.display(description=_("parameters"))
    def parameters(self, stored: Calculation) -> str:
        told = differences.in_words(drafts.recorded_parameters(stored))
        return format_html_join("", "{}: {}<br>", told)


@admin.register(Version)
class VersionAdmin(CalculationAdmin):
    list_display = ["label", "number", "value", "basis", "published_at", "approved_by", "reason"]
    list_filter = ["index", "basis"]
    list_select_related = ["approved_by"]
    ordering = ["-sequence"]
    view_on_site = False

    def tools(self, request: HttpRequest, obj: Version) -> dict[str, str]:
        pack = f"{reverse('admin:evidence')}?index={obj.index}&period={obj.period}"
        return {gettext("Public page"): obj.get_absolute_url(), gettext("Evidence pack"): pack}


@admin.register(Proposal)
class ProposalAdmin(CalculationAdmin):
    list_display = ["label", "old_value", "value", "state", "created_at", "decided_by", "reason"]
    list_filter = ["state", "index"]
    list_select_related = ["decided_by"]
    ordering = ["-pk"]
    actions = ["decide"]
    readonly_fields = ["parameters", "cause"]

    @admin.display(description=_("Cause"))
    def cause(self, proposal: Proposal) -> str:
        return format_html_join("", "{}<br>", zip(causes.of(proposal)))

    def has_approve_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm(roles.APPROVE)

    def tools(self, request: HttpRequest, obj: Proposal) -> dict[str, str]:
        if not (obj.stands and self.has_approve_permission(request)):
            return {}
        if obj.is_pending:
            return {gettext("Approve or reject"): f"../../decide/?id={obj.pk}"}
        return {gettext("Reopen"): f"../../decide/?id={obj.pk}&rejected=1"}

    def get_urls(self) -> list[URLPattern]:
        return [self.url("decide/", self.decide_view, "decide"), *super().get_urls()]

    @admin.action(description=_("Approve or reject"), permissions=["approve"])
    def decide(self, request: HttpRequest, chosen: QuerySet[Proposal]) -> HttpResponse:
        query = QueryDict(mutable=True)
        query.setlist("id", [str(pk) for pk in chosen.values_list("pk", flat=True)])
        return deciding.review(request, query)

    def decide_view(self, request: HttpRequest) -> HttpResponse:
        return deciding.decide(request)


@admin.register(Event)
class EventAdmin(ReadOnlyAdmin):
    change_form_template = "desk/object.html"
    exclude = ["changes"]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        return audit_trail.show(request)

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

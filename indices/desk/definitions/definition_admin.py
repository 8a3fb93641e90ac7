"""The list of defined indices, and what can be done with one."""

from typing import Any

from django.contrib import admin, messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern, reverse
from django.utils import timezone
from django.utils.translation import gettext as _

from indices import roles
from indices.desk import backtest_results, form_recovery
from indices.desk.definitions import define_page
from indices.desk.definitions.definition_forms import BacktestForm, TextsForm
from indices.desk.pages import desk_page, require
from indices.desk.records.record_admin import ReadOnlyAdmin
from indices.intake import defining
from indices.ledger import catalogue, history
from indices.ledger.rulebook import Rulebook
from indices.methodology.defined.base import DefinedIndex
from indices.methodology.defined.definition import AnyDefined
from indices.models import Definition
from indices.projections import backtest
from indices.publishing.status import statuses
from marketdata.errors import Refusal
from marketdata.importing.rights import Author
from marketdata.models import Import
from marketdata.snapshot import Snapshot

# Groups that were made before there were definitions have this one too.
_MAY_VIEW = "indices.view_amendment"


@admin.register(Definition)
class DefinitionAdmin(ReadOnlyAdmin):
    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return request.user.has_perm(_MAY_VIEW)

    def has_add_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm(roles.APPROVE)

    def get_urls(self) -> list[URLPattern]:
        return [
            self.url("sentence/", define_page.sentence, "sentence"),
            self.url("backtest/", _backtest, "backtest"),
            self.url("<slug:slug>.toml", _export, "toml"),
            self.url("<slug:slug>/texts/", _reword, "reword"),
            *super().get_urls(),
        ]

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        require(request, _MAY_VIEW)
        histories = history.histories()
        rows = [
            (status, histories[status.index.slug].current)
            for status in statuses(timezone.now())
            if not status.index.is_cegh
        ]
        return desk_page(request, "definitions/list", _("Defined indices"), rows=rows)

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        return define_page.define(request)

    def change_view(
        self, request: HttpRequest, object_id: str, *args: Any, **kwargs: Any
    ) -> HttpResponse:
        require(request, _MAY_VIEW)
        record = get_object_or_404(Definition, pk=object_id if object_id.isdecimal() else 0)
        return redirect(f"{reverse('admin:indices_definition_changelist')}#{record.index}")


def _defined_or_404(slug: str) -> AnyDefined:
    if not isinstance(index := catalogue.find(slug), DefinedIndex):
        raise Http404(f"There is no defined index {slug!r}.")
    return index


def _export(request: HttpRequest, slug: str) -> HttpResponse:
    """With the parameters of its newest methodology version."""
    require(request, _MAY_VIEW)
    index = _defined_or_404(slug)
    return define_page.toml_file(index, Rulebook(index, Snapshot()).methodologies[-1].parameters)


def _reword(request: HttpRequest, slug: str) -> HttpResponse:
    user, index = require(request, roles.APPROVE), _defined_or_404(slug)
    form = TextsForm(form_recovery.posted(request) or None, initial=index.fields())
    if request.method == "POST" and form.is_valid():
        try:
            author = Author(Import.Origin.MANUAL, timezone.now(), user)
            if form.has_changed():
                defining.reword(index, form.cleaned_data, author)
        except defining.BadField as fault:
            form.add_error(fault.field, fault.cause)
        else:
            messages.success(request, _("The texts are saved."))
            return redirect("admin:indices_definition_changelist")
    title = _("Name and texts of %(index)s") % {"index": index.name}
    return desk_page(request, "definitions/reword", title, form=form)


def _backtest(request: HttpRequest) -> HttpResponse:
    require(request, define_page.MAY_BACKTEST)
    if not (index := catalogue.find(request.GET.get("index", ""))):
        return desk_page(request, "choose_index", _("Back-test an index"))
    form = BacktestForm(index, request.GET if "against" in request.GET else None)
    context: dict[str, Any] = {}
    if form.is_valid():
        snapshot = Snapshot()
        rules = backtest.changed_rules(index, snapshot, lambda _old: form.parameters)
        try:
            result = backtest.run(rules, timezone.now(), form.yardstick(snapshot))
        except Refusal as refusal:
            form.add_error("against", str(refusal))
        else:
            if download := request.GET.get("download"):
                return backtest_results.as_file(result, for_excel=download == "excel")
            context = backtest_results.for_page(result)
    title = _("Back-test of %(index)s") % {"index": index.name}
    return desk_page(request, "definitions/backtest", title, form=form, **context)

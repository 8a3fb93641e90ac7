"""Browsing records, and adding, correcting and voiding them. None is ever edited."""

from datetime import datetime
from decimal import Decimal
from functools import partial
from typing import Any, ClassVar

from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.db.models import Model, QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import URLPattern, path, reverse
from django.utils.http import urlencode
from django.utils.text import capfirst
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from indices.desk.entry import entry_forms
from indices.desk.entry.amendment_form import AmendmentForm
from indices.desk.entry.entry_forms import EntryForm, enter
from indices.desk.entry.factor_form import FactorForm
from indices.desk.pages import ChangeForm, desk_page, previewed_change, require
from indices.desk.records import record_columns, record_list, record_search
from indices.intake import rules
from indices.ledger import catalogue
from indices.models import AcceptedGap, Amendment
from indices.publishing import wording
from marketdata import facts, models, vienna
from marketdata.decimals import plain
from marketdata.importing import entries, record_history, rights
from marketdata.models import Import, Record
from marketdata.snapshot import Snapshot

RETRACT = rights.RETRACT
_SOUGHT = {"DateField", "DateTimeField", "DecimalField"}


class RetractionForm(ChangeForm):
    origin = Import.Origin.RETRACTION
    intro = _("Nothing is deleted. It no longer counts, and what it superseded counts again.")


class ReadOnlyAdmin(admin.ModelAdmin[Any]):
    actions: Any = None
    show_full_result_count = False
    show_facets = admin.ShowFacets.NEVER

    def has_change_permission(self, request: HttpRequest, obj: Model | None = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Model | None = None) -> bool:
        return False

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        catalogue.all_indices()  # So that the column and the filter know an index that is new.
        return super().changelist_view(request, {"title": capfirst(self.opts.verbose_name_plural)})

    def get_search_results(
        self, request: HttpRequest, queryset: QuerySet[Any], search_term: str
    ) -> tuple[QuerySet[Any], bool]:
        """In the search fields, and in whatever dates and figures the list shows."""
        named = self.get_search_fields(request)
        shown = {getattr(each, "__name__", each) for each in self.get_list_display(request)}
        fields = [
            field
            for field in self.opts.fields
            if field.name in named or (field.name in shown and field.get_internal_type() in _SOUGHT)
        ]
        return queryset.filter(record_search.search(search_term, fields)), False

    def url(self, route: str, view: Any, name: str) -> Any:
        name = f"{self.opts.app_label}_{self.opts.model_name}_{name}"
        return path(route, self.admin_site.admin_view(view), name=name)

    def tools(self, request: HttpRequest, obj: Any) -> dict[str, str]:
        """Links above the page of one object, by label."""
        return {}

    def render_change_form(
        self, request: HttpRequest, context: Any, *args: Any, **kwargs: Any
    ) -> Any:
        context["tools"] = self.tools(request, context["original"])
        return super().render_change_form(request, context, *args, **kwargs)


class RecordAdmin(ReadOnlyAdmin):
    entry_form: ClassVar[type[EntryForm]]
    entry_title: ClassVar[Any]
    change_form_template = "desk/record.html"
    change_list_template = "desk/records.html"
    ordering = ["-pk"]
    list_select_related = ["batch__user"]

    def get_changelist(self, request: HttpRequest, **kwargs: Any) -> Any:
        return record_list.RecordList

    def get_list_display(self, request: HttpRequest) -> list[Any]:
        hidden = {"version", "held", "parameters", "delivery_end", "cancelled"}
        first, *others = (n for n in facts.field_names(self.model.fact_type) if n not in hidden)
        columns = [record_columns.column(self.model, name) for name in others]
        return [first, *columns, "status", "entered"]

    def get_search_fields(self, request: HttpRequest) -> list[str]:
        fields = facts.field_names(self.model.fact_type)
        texts = [name for name in fields if name in ("source", "name", "note")]
        return [*fields[: self.model.key_length], *texts]

    def get_fields(self, request: HttpRequest, obj: Any = None) -> list[Any]:
        return []

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        records: QuerySet[Any] = self.model.objects.filter(batch__revision__isnull=False)
        return records.order_by("-pk")

    def render_change_form(
        self, request: HttpRequest, context: Any, *args: Any, **kwargs: Any
    ) -> Any:
        context |= record_columns.details(context["original"])
        return super().render_change_form(request, context, *args, **kwargs)

    @admin.display(description=_("status"))
    def status(self, record: Any) -> str:
        return record_columns.badge(record)

    @admin.display(description=_("import"), ordering="batch__revision")
    def entered(self, record: Record) -> str:
        return record_columns.import_link(record.batch)

    def tools(self, request: HttpRequest, obj: Any) -> dict[str, str]:
        tools = {}
        if chart := record_columns.chart_address(obj):
            tools[gettext("Chart")] = chart
        if self.has_add_permission(request):
            tools[gettext("Correct")] = f"../../add/?{urlencode(self.initial(obj))}"
        elif _may_mend(request, obj):
            tools[gettext("Correct")] = f"../../add/?{urlencode(self.initial(obj))}&mend={obj.pk}"
        if self._may_void(request, obj):
            tools[gettext("Void")] = "../void/"
        return tools

    def _may_void(self, request: HttpRequest, record: Record) -> bool:
        return request.user.has_perms(self.void_permissions()) or _may_mend(request, record)

    def initial(self, record: Any) -> dict[str, str]:
        fields = record.fact._asdict()
        return {name: _typed(value) for name, value in fields.items() if value is not None}

    def void_permissions(self) -> list[str]:
        return [rights.to_retract(self.model.fact_type)]

    def get_urls(self) -> list[URLPattern]:
        return [
            self.url("<int:pk>/void/", self.void_view, "void"),
            self.url("export/", self.export_view, "export"),
            self.url("export/excel/", partial(self.export_view, for_excel=True), "export_excel"),
            *super().get_urls(),
        ]

    def export_view(self, request: HttpRequest, for_excel: bool = False) -> HttpResponseBase:
        require(request, f"{self.opts.app_label}.view_{self.opts.model_name}")
        return record_list.export(self, request, for_excel=for_excel)

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        held = self.get_object(request, request.GET.get("mend", ""))
        if not (held and _may_mend(request, held)):
            require(request, rights.to_enter(self.model.fact_type))
        form = self.entry_form(request.POST or None, initial=request.GET.dict())
        return enter(request, form, self.entry_title)

    def void_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        record = get_object_or_404(self.get_queryset(request), pk=pk)
        if not self._may_void(request, record):
            raise PermissionDenied
        return previewed_change(
            request,
            RetractionForm(request.POST or None),
            gettext("Void") + f": {self.opts.verbose_name} {wording.describe_key(record.fact)}",
            lambda author, preview: entries.void(record, author, preview),
        )


class DecisionAdmin(RecordAdmin):
    """The operator's own rulings, as against what the market said."""


def _may_mend(request: HttpRequest, record: Record) -> bool:
    """An approver who enters no data may still correct or void what is held."""
    return request.user.has_perm(rights.APPROVE) and record_history.is_held(
        record_history.past_of(record.fact, Snapshot()).current
    )


def _typed(value: Any) -> str:
    if isinstance(value, Decimal):
        return plain(value)
    return vienna.iso(value) if isinstance(value, datetime) else str(value)


@admin.register(models.Settlement)
class SettlementAdmin(RecordAdmin):
    entry_form, entry_title = entry_forms.SettlementForm, _("Enter a settlement price")


@admin.register(models.Trade)
class TradeAdmin(RecordAdmin):
    entry_form, entry_title = entry_forms.TradeForm, _("Enter a spot trade")

    def initial(self, record: Any) -> dict[str, str]:
        # A tick box takes any text for a tick.
        return {name: text for name, text in super().initial(record).items() if text != "False"}


@admin.register(models.OfficialValue)
class OfficialValueAdmin(RecordAdmin):
    entry_form, entry_title = entry_forms.OfficialValueForm, _("Enter an official value")

    def initial(self, record: Any) -> dict[str, str]:
        period = rules.frequency_of(record.series).containing(record.period_start)
        return {"index": record.series, "period": str(period), "value": plain(record.value)}


@admin.register(models.EmissionFactor)
class EmissionFactorAdmin(RecordAdmin):
    entry_form, entry_title = FactorForm, _("Enter an emission factor")

    def tools(self, request: HttpRequest, obj: Any) -> dict[str, str]:
        use = {gettext("Use and document"): reverse("admin:factor", args=[obj.pk])}
        return use | super().tools(request, obj)


@admin.register(models.Coverage)
class CoverageAdmin(RecordAdmin):
    entry_form, entry_title = entry_forms.CoverageForm, _("Confirm a spot day as complete")


@admin.register(models.CalendarDay)
class CalendarDayAdmin(DecisionAdmin):
    entry_form, entry_title = entry_forms.CalendarDayForm, _("Open or close a day")


@admin.register(AcceptedGap)
class AcceptedGapAdmin(DecisionAdmin):
    entry_form, entry_title = entry_forms.GapForm, _("Accept a gap")

    def initial(self, record: Any) -> dict[str, str]:
        return {"index": record.index, "period": str(record.period)}


@admin.register(Amendment)
class AmendmentAdmin(DecisionAdmin):
    entry_title = _("Add a methodology version")

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        require(request, "indices.add_amendment")
        if not (index := catalogue.find(request.GET.get("index", ""))):
            return desk_page(request, "choose_index", self.entry_title)
        form = AmendmentForm(index, request.POST or None, initial=request.GET.dict())
        return enter(request, form, f"{self.entry_title}: {index.name}")

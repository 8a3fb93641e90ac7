"""Browsing records, and adding, correcting and voiding them. None is ever edited."""

from datetime import datetime
from decimal import Decimal
from typing import Any, ClassVar

from django.contrib import admin
from django.db.models import Exists, Model, OuterRef, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import URLPattern, path
from django.utils.http import urlencode
from django.utils.text import capfirst
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from indices.desk import entry_forms
from indices.desk.amendment_form import AmendmentForm
from indices.desk.entry_forms import EntryForm, enter
from indices.desk.factor_form import FactorForm
from indices.desk.pages import ChangeForm, desk_page, previewed_change, require
from indices.intake import rules
from indices.methodology import INDICES
from indices.models import AcceptedGap, Amendment
from marketdata import facts, models, vienna
from marketdata.decimals import plain
from marketdata.importing import entries
from marketdata.models import Import, Record, Void

RETRACT = "marketdata.retract"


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
        return super().changelist_view(request, {"title": capfirst(self.opts.verbose_name_plural)})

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
    change_form_template = "desk/object.html"
    ordering = ["-pk"]
    list_select_related = ["batch__user"]

    def get_fields(self, request: HttpRequest, obj: Any = None) -> list[Any]:
        return [*facts.field_names(self.model.fact_type), "standing", "batch"]

    def get_list_display(self, request: HttpRequest) -> list[Any]:
        hidden = {"version", "held", "parameters", "delivery_end", "batch"}
        shown = [self._tidy(name) for name in self.get_fields(request) if name not in hidden]
        return [*shown, "entered"]

    def get_search_fields(self, request: HttpRequest) -> list[str]:
        return list(facts.field_names(self.model.fact_type)[: self.model.key_length])

    def _tidy(self, name: str) -> Any:
        if name == "standing" or self.opts.get_field(name).get_internal_type() != "DecimalField":
            return name

        @admin.display(description=self.opts.get_field(name).verbose_name, ordering=name)  # type: ignore[union-attr]
        def figure(record: Record) -> Decimal | None:
            return None if (number := getattr(record, name)) is None else Decimal(plain(number))

        return figure

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        active = {"batch__revision__isnull": False}
        records = self.model.objects.filter(**active).annotate(
            is_voided=Exists(
                Void.objects.filter(kind=self.model.kind(), record_id=OuterRef("pk"), **active)
            ),
            is_withdrawn=Exists(Import.objects.filter(withdraws=OuterRef("batch"), revision__gt=0)),
        )
        key = {name: OuterRef(name) for name in self.get_search_fields(request)}
        later = records.filter(pk__gt=OuterRef("pk"), is_voided=False, is_withdrawn=False, **key)
        queryset: QuerySet[Any] = records.annotate(is_superseded=Exists(later))
        return queryset.order_by("-pk")

    @admin.display(description=_("standing"))
    def standing(self, record: Any) -> str:
        states = {
            gettext("voided"): record.is_voided,
            gettext("withdrawn"): record.is_withdrawn,
            gettext("superseded"): record.is_superseded,
            gettext("held as suspect"): getattr(record, "held", False),
        }
        return next((name for name, applies in states.items() if applies), gettext("current"))

    @admin.display(description=_("import"))
    def entered(self, record: Record) -> str:
        return f"#{record.batch.revision} {record.batch.user or record.batch.get_origin_display()}"

    def tools(self, request: HttpRequest, obj: Any) -> dict[str, str]:
        tools = {}
        if self.has_add_permission(request):
            tools[gettext("Correct")] = f"../../add/?{urlencode(self.initial(obj))}"
        if all(map(request.user.has_perm, self.void_permissions())):
            tools[gettext("Void")] = "../void/"
        return tools

    def initial(self, record: Any) -> dict[str, str]:
        fields = record.fact._asdict()
        return {name: _typed(value) for name, value in fields.items() if value is not None}

    def void_permissions(self) -> list[str]:
        return [RETRACT]

    def get_urls(self) -> list[URLPattern]:
        return [self.url("<int:pk>/void/", self.void_view, "void"), *super().get_urls()]

    def add_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        require(request, f"{self.opts.app_label}.add_{self.opts.model_name}")
        form = self.entry_form(request.POST or None, initial=request.GET.dict())
        return enter(request, form, self.entry_title)

    def void_view(self, request: HttpRequest, pk: int) -> HttpResponse:
        for permission in self.void_permissions():
            require(request, permission)
        record = get_object_or_404(self.get_queryset(request), pk=pk)
        return previewed_change(
            request,
            RetractionForm(request.POST or None),
            f"{gettext('Void')}: {self.opts.verbose_name} {record}",
            lambda author, preview: entries.void(record, author, preview),
        )


class DecisionAdmin(RecordAdmin):
    """Undoing a decision takes the same permission as making it."""

    def void_permissions(self) -> list[str]:
        return [f"{self.opts.app_label}.add_{self.opts.model_name}"]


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
        period = rules.SERIES[record.series].frequency.containing(record.period_start)
        return {"index": record.series, "period": str(period), "value": plain(record.value)}


@admin.register(models.EmissionFactor)
class EmissionFactorAdmin(RecordAdmin):
    entry_form, entry_title = FactorForm, _("Enter an emission factor")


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
        if not (index := INDICES.get(request.GET.get("index", ""))):
            return desk_page(request, "choose_index", self.entry_title)
        form = AmendmentForm(index, request.POST or None, initial=request.GET.dict())
        return enter(request, form, f"{self.entry_title}: {index.name}")

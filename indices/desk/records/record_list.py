"""A list of stored records, with the chart and the export of what its filter lets through."""

from functools import cached_property
from itertools import chain
from typing import Any

from django.contrib.admin import ModelAdmin
from django.contrib.admin.options import IncorrectLookupParameters
from django.contrib.admin.views.main import ChangeList
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponseBase, StreamingHttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.http import content_disposition_header
from django.utils.translation import gettext as _

from indices.charts import plots
from indices.desk.records import record_charts, record_exports, record_states
from indices.desk.records.record_search import RecordFilter
from indices.exports import export_files


class RecordList(ChangeList):
    def __init__(self, request: HttpRequest, model: Any, *args: Any, **kwargs: Any) -> None:
        self.form = RecordFilter(model, request.GET)
        self.has_export = model.fact_type in record_exports.EXPORTS
        super().__init__(request, model, *args, **kwargs)

    def get_filters_params(self, params: Any = None) -> dict[str, Any]:
        """Django takes any other parameter for a lookup."""
        given = super().get_filters_params(params)
        return {name: value for name, value in given.items() if name not in self.form.fields}

    def get_queryset(self, request: HttpRequest, exclude_parameters: Any = None) -> QuerySet[Any]:
        return self.form.narrow(super().get_queryset(request, exclude_parameters))

    def get_results(self, request: HttpRequest) -> None:
        super().get_results(request)
        states = record_states.states_of(list(self.result_list))
        for record in self.result_list:
            record.state = states[record.pk]

    @cached_property
    def figure(self) -> plots.Figure | None:
        given = self.form.cleaned_data
        current = chain.from_iterable(record_states.current_facts(self.queryset))
        if contract := given.get("contract"):
            return record_charts.contract_over_time(contract, list(current))
        if "product" in given and (day := given.get("from")) and day == given.get("to"):
            return record_charts.trades_of_a_day(day, list(current))
        return None

    @property
    def chart_hint(self) -> str:
        if "contract" in self.form.fields:
            return _("Click a contract to see it over time.")
        if "product" in self.form.fields:
            return _("Click a time to see that day's trades.")
        return ""


def export(admin: ModelAdmin[Any], request: HttpRequest, *, for_excel: bool) -> HttpResponseBase:
    if not (layout := record_exports.EXPORTS.get(admin.model.fact_type)):
        raise Http404
    try:
        listed: Any = admin.get_changelist_instance(request)
    except IncorrectLookupParameters:
        listed = None
    if not (listed and listed.form.is_valid()):
        # An empty file would look like an answer. The list says what is wrong.
        name = f"admin:{admin.opts.app_label}_{admin.opts.model_name}_changelist"
        return redirect(reverse(name, query=request.GET))
    name = export_files.file_name(layout.stem, "csv")
    return StreamingHttpResponse(
        record_exports.as_csv(listed.queryset, for_excel=for_excel),
        "text/csv; charset=utf-8",
        headers={"Content-Disposition": content_disposition_header(True, name)},
    )

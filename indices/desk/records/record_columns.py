"""How a stored record reads, in a list and on its own page."""

from collections.abc import Callable
from decimal import Decimal
from typing import Any

from django.contrib import admin
from django.contrib.admin.utils import display_for_field
from django.urls import reverse
from django.utils.html import format_html
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from indices.desk.records import record_states
from indices.desk.records.record_search import series_name
from indices.publishing import differences, wording
from indices.templatetags import figures
from marketdata import facts, vienna
from marketdata.decimals import plain
from marketdata.models import Import, Record, Settlement, Trade
from marketdata.snapshot import Snapshot

_LINK = '<a href="{}">{}</a>'


def chart_address(record: Record) -> str:
    if isinstance(record, Settlement):
        query = {"contract": record.contract}
    elif isinstance(record, Trade) and record.traded_at:
        query = dict.fromkeys(["from", "to"], str(vienna.day_of(record.traded_at)))
    else:
        return ""
    return reverse(f"admin:marketdata_{record._meta.model_name}_changelist", query=query)


def cell(record: Record, name: str) -> str:
    value, field = getattr(record, name), record._meta.get_field(name)
    if isinstance(value, Decimal):
        spell = figures.price if name in ("price", "value") else figures.figure
        return spell(Decimal(plain(value)))
    if isinstance(value, bool):
        return figures.parameter_value(value)
    if value is None or name == "series":
        return series_name(value) if value else "–"
    text: str = display_for_field(value, field, "–")  # type: ignore[arg-type]
    is_charted = name in ("contract", "traded_at")
    return format_html(_LINK, chart_address(record), text) if is_charted else text


def column(model: type[Record], name: str) -> Callable[[Record], str]:
    @admin.display(description=model._meta.get_field(name).verbose_name, ordering=name)  # type: ignore[union-attr]
    def show(record: Record) -> str:
        return cell(record, name)

    show.__name__ = name  # For the cell's class, and for the search.
    return show


def badge(record: Record) -> str:
    """A list has found the states of all its rows at once."""
    state = getattr(record, "state", None) or record_states.states_of([record])[record.pk]
    return format_html('<span class="badge is-{}">{}</span>', state.value, state.label)


def import_link(import_: Import) -> str:
    text = f"#{import_.revision} {import_.user or import_.get_origin_display()}"
    return format_html(_LINK, reverse("admin:marketdata_import_change", args=[import_.pk]), text)


def details(record: Record) -> dict[str, Any]:
    """The context of a record's page."""
    rows: list[tuple[object, str]] = [(_("status"), badge(record))]
    for name in facts.field_names(record.fact_type):
        if name == "parameters":
            rows += differences.parameters(record.fact)
        elif getattr(record, name) is not None:
            rows += [(record._meta.get_field(name).verbose_name, cell(record, name))]  # type: ignore[union-attr]
    repeats = Import.objects.filter(pk__in=Snapshot().deliverers(record_states.row_of(record)))
    return {
        "title": capfirst(record._meta.verbose_name),
        "subtitle": wording.describe_key(record.fact),
        "rows": rows,
        "imports": [record.batch, *repeats.exclude(pk=record.batch_id).order_by("revision")],
    }

"""Beside each CSV file, its description as a Frictionless Data Package."""

import codecs
import copy
import csv
import json
import re
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.urls import reverse

from indices.exports import export_files
from indices.http import caching, context, provenance, shortcuts
from indices.ledger import catalogue
from indices.ledger.history import COLUMNS
from indices.methodology import AnyIndex
from indices.models.identity import Identity
from indices.web import downloads
from indices.web.sharing.compare_files import PERIOD_COLUMNS

# The type and meaning of a column. One that is not named here is text.
GLOSSARY = {
    "index": ("string", "The index's slug."),
    "period": ("string", "Like 2026-12-21, 2027-01, 2027-Q1, 2026-W51 or 2026-W51-WE."),
    "period_start": ("date", "The period's first day."),
    "period_end": ("date", "The period's last day."),
    "value": ("number", "With three decimals. Empty in a withdrawal."),
    "unit": ("string", "EUR/MWh or %."),
    "version": ("integer", "1, plus the number of corrections."),
    "published_at": ("datetime", "When this portal made the version public."),
    "basis": ("string", "calculated, fallback, official, mean or withdrawn."),
    "trading_day": ("date", "The Exchange Day."),
    "contract": ("string", "The future, named by its delivery."),
    "settlement_price": ("number", "In EUR/MWh, or EUR/t for ETS2."),
    "volume_mwh": ("number", "Empty where it is not known."),
    "counted": ("boolean", "Whether the row went into the value."),
    "traded_at": ("datetime", "When the trade was made."),
    "delivery_start": ("date", "The first gas day of delivery."),
    "delivery_end": ("date", "The last gas day of delivery."),
    "price": ("number", "In EUR/MWh."),
    "cancelled": ("boolean", "Whether the exchange cancelled the trade."),
    "in_house": ("boolean", "Whether one member was both buyer and seller."),
    "index_version": ("integer", "The version of the index value that was used."),
    "index_value": ("number", "The index value that was used."),
    "compared_value": ("number", "The index value that was held against the threshold."),
    "bill_days": ("integer", "The days of the bill that fall into this period."),
    "estimate": ("number", "Not a published value. Empty where `obstacle` says why."),
    "shifted_estimate": (
        "number",
        "If gas moves by `shift_percent` on the open days.",
    ),
    "band_low": ("number", "From past misses, not a probability. Empty with too few of them."),
    "band_high": ("number", "The upper end of that band."),
    "days_fixed": ("integer", "The window's Exchange Days that have their prices."),
    "days_total": ("integer", "All Exchange Days of the window."),
    "prices_on": ("date", "The day whose prices stand in for the open days."),
    "due_at": ("datetime", "When the value is to be published."),
    "base_value": ("number", "The index value at which the base price holds."),
}
_OF_DEFINED_INDICES = {
    "period": "Like 2027-01, 2027-Q1, 2027-SUM, 2027-WIN or 2027.",
    "value": "With the index's own number of decimals. Empty in a withdrawal.",
    "unit": "EUR/MWh, % or points.",
}
# A column that ends in its unit is a number.
_QUANTITY = re.compile(r"(.+_)?(kwh|eur|percent)")


def of(csv_view: caching.View, **fixed: str) -> caching.View:
    """The view that describes this one's file. It reads the file, so the two cannot differ."""

    @downloads.download
    def described(request: HttpRequest, **arguments: str) -> HttpResponse:
        for_file = _for_the_file(request)
        file = csv_view(for_file, **arguments, **fixed)
        if file.status_code != 200:
            return file
        indices = [shortcuts.index_or_404(arguments["slug"])] if "slug" in arguments else []
        package = _package(for_file, file, indices)
        headers = {"Cache-Control": file["Cache-Control"]}
        return HttpResponse(json.dumps(package, indent=2), "application/json", headers=headers)

    return described


def _for_the_file(request: HttpRequest) -> HttpRequest:
    """The same request for the whole, plain file: the conditions were meant for its description."""
    other = copy.copy(request)
    other.path = request.path.removesuffix(provenance.DESCRIPTION) + ".csv"
    dropped = "HTTP_IF_", "HTTP_RANGE", "HTTP_ACCEPT_ENCODING"
    other.META = {key: text for key, text in request.META.items() if not key.startswith(dropped)}
    return other


def _package(request: HttpRequest, file: HttpResponse, indices: list[AnyIndex]) -> dict[str, Any]:
    is_for_excel = file.content.startswith(codecs.BOM_UTF8)
    delimiter = ";" if is_for_excel else ","
    header = file.content.partition(b"\r\n")[0].decode("utf-8-sig")
    columns = next(csv.reader([header], delimiter=delimiter))
    name = file["Content-Disposition"].split('"')[1].removesuffix(".csv").lower()
    schema: dict[str, Any] = {"fields": [_field(column, is_for_excel) for column in columns]}
    if not all(index.is_cegh for index in indices):
        for field in schema["fields"]:
            if field["name"] in _OF_DEFINED_INDICES:
                field["description"] = _OF_DEFINED_INDICES[field["name"]]
    if request.path == reverse("compare-file", args=["csv"]):
        indices = [catalogue.get(slug) for slug in columns[len(PERIOD_COLUMNS) :]]
        schema["fields"][len(PERIOD_COLUMNS) :] = [
            _field("value", is_for_excel) | {"name": index.slug, "description": index.name}
            for index in indices
        ]
        schema["primaryKey"] = ["period"]
    elif tuple(columns) == COLUMNS:
        schema["primaryKey"] = ["index", "period", "version"]
    terms = context.absolute(request, reverse("about"))
    return {
        "name": name,
        "title": export_files.title(f"{Identity.current().site_title}: {name}"),
        "description": "\n\n".join(text for _name, text in provenance.notes(*indices)),
        "profile": "tabular-data-package",
        "licenses": [{"title": "Terms", "path": terms}],
        "sources": [{"title": provenance.publisher(), "path": provenance.source(request)}],
        "resources": [
            {
                "name": name,
                "profile": "tabular-data-resource",
                "path": context.absolute(request, request.get_full_path()),
                "format": "csv",
                "mediatype": "text/csv",
                "encoding": "utf-8",
                "dialect": {"delimiter": delimiter},
                "schema": schema,
            }
        ],
    }


def _field(column: str, is_for_excel: bool) -> dict[str, str]:
    kind, meaning = GLOSSARY.get(
        column, ("number" if _QUANTITY.fullmatch(column) else "string", "")
    )
    field = {"name": column, "type": kind, "description": meaning}
    if is_for_excel and kind == "number":
        field["decimalChar"] = ","
    return {key: text for key, text in field.items() if text}

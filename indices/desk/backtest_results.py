"""A back-test as the desk shows it, and as a file."""

from typing import Any

from django.http import HttpResponse
from django.utils.http import content_disposition_header

from indices.charts import backtest_chart
from indices.exports import export_files
from indices.projections import definition_preview
from indices.projections.backtest import Backtest


def for_page(result: Backtest) -> dict[str, Any]:
    """For desk/definitions/results.html."""
    return {
        "result": result,
        "findings": definition_preview.findings(result),
        "figure": backtest_chart.figure(result),
    }


def as_file(result: Backtest, *, for_excel: bool) -> HttpResponse:
    content = export_files.table_csv(result.table(), for_excel=for_excel)
    name = export_files.file_name(f"backtest-{result.index.slug}", "csv")
    return attachment(content, "text/csv", name)


def attachment(content: bytes, media_type: str, name: str) -> HttpResponse:
    response = HttpResponse(content, f"{media_type}; charset=utf-8")
    response["Content-Disposition"] = content_disposition_header(True, name) or ""
    return response

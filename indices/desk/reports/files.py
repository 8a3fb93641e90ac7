"""A report as a download."""

from collections.abc import Sequence

from django.http import HttpResponse
from django.utils.http import content_disposition_header

from indices.exports import export_files, tables
from indices.exports.tables import Table


def workbook(stem: str, sheets: Sequence[Table]) -> HttpResponse:
    return _attachment(tables.as_workbook(sheets), tables.XLSX, stem, "xlsx")


def one_table(stem: str, extension: str, table: Table) -> HttpResponse:
    if extension == "xlsx":
        return workbook(stem, [table])
    content = export_files.table_csv([table.columns, *table.rows])
    return _attachment(content, "text/csv; charset=utf-8", stem, "csv")


def _attachment(content: bytes, content_type: str, stem: str, extension: str) -> HttpResponse:
    disposition = content_disposition_header(True, export_files.file_name(stem, extension))
    return HttpResponse(content, content_type, headers={"Content-Disposition": disposition})

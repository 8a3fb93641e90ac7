"""The result of a repricing as a file, and an example of what it reads."""

import io
import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import chain

import xlsxwriter
from django.db.models import TextChoices
from django.utils.translation import gettext_lazy as _

from indices.exports import export_files
from indices.ledger import catalogue, history
from indices.tariffs.book import entries
from indices.tariffs.comparison import ESTIMATE, Averaging, Readings
from indices.tariffs.contract import default_start
from indices.tariffs.repricing.pricing import Result

_WIDTHS = (22, 10, 10, 10, 16, 12, 11, 80)
_ROWS_SHOWN = 10


class Format(TextChoices):
    XLSX = "xlsx", _("Excel workbook (XLSX)")
    CSV = "csv", _("CSV")
    EXCEL_CSV = "excel", _("CSV for Excel")

    @property
    def extension(self) -> str:
        return "xlsx" if self is Format.XLSX else "csv"


@dataclass
class Tally:
    """What passed through `counting`."""

    rows: int = 0
    failed: int = 0
    estimated: int = 0
    first_priced: list[Result] = field(default_factory=list)
    first_failed: list[Result] = field(default_factory=list)

    def counting(self, results: Iterable[Result]) -> Iterator[Result]:
        for result in results:
            self.rows += 1
            if result.error:
                self.failed += 1
            if result.basis == ESTIMATE:
                self.estimated += 1
            shown = self.first_failed if result.error else self.first_priced
            if len(shown) < _ROWS_SHOWN:
                shown.append(result)
            yield result


def write(results: Iterable[Result], form: Format) -> bytes:
    if form is Format.XLSX:
        return _workbook(results)
    rows = chain([Result._fields], results)
    return export_files.table_csv(rows, for_excel=form is Format.EXCEL_CSV)


def _workbook(results: Iterable[Result]) -> bytes:
    output = io.BytesIO()
    with (
        tempfile.TemporaryDirectory() as folder,
        xlsxwriter.Workbook(output, {"constant_memory": True, "tmpdir": folder}) as book,
    ):
        sheet = book.add_worksheet("Prices")
        text = book.add_format({"num_format": "@"})
        # By the number of decimals.
        numbers = [book.add_format({"num_format": f"{0:.{places}f}"}) for places in range(5)]
        for position, width in enumerate(_WIDTHS):
            sheet.set_column(position, position, width)
        sheet.freeze_panes(1, 0)
        sheet.write_row(0, 0, Result._fields, book.add_format({"bold": True}))
        for line, result in enumerate(results, 1):
            for position, cell in enumerate(result):
                if isinstance(cell, Decimal):
                    sheet.write_number(
                        line, position, cell, numbers[-int(cell.as_tuple().exponent)]
                    )
                elif cell:
                    sheet.write_string(line, position, cell, text)
    return output.getvalue()


def example(*, for_excel: bool = False) -> bytes:
    """Contracts that this portal can price: on its tariffs, and with terms of their own."""
    rows: list[list[object]] = []
    for entry in entries.all_tariffs()[:3]:
        rows.append([entry.slug, 12_000, *[None] * 6])
    histories = history.histories()
    slugs = ["fm22", *catalogue.all_indices()]
    slug = next((each for each in slugs if histories[each].current), slugs[0])
    readings = Readings(histories[slug], Averaging(1))
    start = str(default_start(readings)) if readings.periods else "2026-01"
    rows.append([None, 18_500, slug, Decimal("4.50"), start, Decimal("1.20"), 1, None])
    rows.append([None, 9_000, slug, Decimal("5.95"), start, None, 1, 3])
    header = "contract tariff consumption index base_price base_period markup mean_months every"
    numbered = [[f"A-{number:04}", *row] for number, row in enumerate(rows, 1)]
    return export_files.table_csv([header.split(), *numbered], for_excel=for_excel)

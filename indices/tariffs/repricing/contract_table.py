"""A table of contracts, in any format that the importer reads."""

import contextlib
import difflib
import functools
import re
from collections.abc import Callable, Iterator
from datetime import date
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from indices.tariffs import clause_fields
from indices.tariffs.quantities import Spelling, threshold_unit_in
from indices.tariffs.repricing.evidence import Evidence, Sheet
from marketdata import readers
from marketdata.cells import BadCell, clean, dates, names
from marketdata.errors import Refusal, quoted
from marketdata.periods import Frequency
from marketdata.readers.table import Table

MOST_ROWS = 200_000
MOST_BYTES = 50_000_000
# A title and notes may stand above the header.
_ROWS_ABOVE_THE_HEADER = 30
_COLUMNS = ["contract", "tariff", *clause_fields.ALL_FIELDS]


class ContractRow(NamedTuple):
    contract: str
    # The tariff's slug and the clause's fields, as far as they are filled in.
    terms: dict[str, Any]
    error: str


class ContractTable:
    """What is wrong with the whole file is a `Refusal`. A row's own faults stay in that row."""

    def __init__(self, path: Path) -> None:
        check_size(path.stat().st_size)
        self._sheets: list[Sheet] = []
        self.warnings: list[str] = []
        for table in readers.tables(path):
            if sheet := _with_header(table):
                self._sheets.append(sheet)
            else:
                name = quoted(table.sheet or table.member)
                text = _("%(name)s was left out: it is hidden, or has no column “contract”.")
                self.warnings.append(text % {"name": name})
        if not self._sheets:
            raise Refusal(_("There is no column “contract”. It holds your id for each contract."))
        # Empty lines count too, so this is known before any row is read.
        self.row_count = sum(each.table.row_count - each.skipped for each in self._sheets)
        if self.row_count > MOST_ROWS:
            raise _too_many_rows()

    def rows(self) -> Iterator[ContractRow]:
        count = 0
        for sheet in self._sheets:
            for row in _rows(sheet):
                if (count := count + 1) > MOST_ROWS:
                    raise _too_many_rows()
                yield row


def check_size(size: int) -> None:
    if size > MOST_BYTES:
        text = _("The file is larger than the limit of %(limit)s MB. Split it.")
        raise Refusal(text % {"limit": MOST_BYTES // 1_000_000})


def _too_many_rows() -> Refusal:
    text = _("The file has more than the limit of %(limit)s rows. Split it.")
    return Refusal(text % {"limit": f"{MOST_ROWS:,}".replace(",", " ")})


def _with_header(table: Table) -> Sheet | None:
    for position, (_number, cells) in enumerate(islice(table.rows(), _ROWS_ABOVE_THE_HEADER), 1):
        columns = [re.sub(r"[\s_-]+", "_", clean(cell).lower()) for cell in cells]
        if "contract" in columns:
            _check_columns(columns)
            return Sheet(table, position, columns)
    return None


def _check_columns(columns: list[str]) -> None:
    """A mistyped column is refused: left out, it would give every row a wrong price."""
    causes = []
    for name in dict.fromkeys(filter(None, columns)):
        if columns.count(name) > 1:
            causes.append(_("The column %(name)s is there twice.") % {"name": quoted(name)})
        elif name not in _COLUMNS:
            cause = _("The column %(name)s is not a field of a clause. Rename or remove it.")
            cause %= {"name": quoted(name)}
            for meant in difflib.get_close_matches(name, _COLUMNS, 1, 0.75):
                cause += " " + _("%(name)s may be meant.") % {"name": quoted(meant)}
            causes.append(cause)
    if causes:
        raise Refusal(*causes[:20])


def _rows(sheet: Sheet) -> Iterator[ContractRow]:
    table, width, id_at = sheet.table, len(sheet.columns), sheet.columns.index("contract")
    evidence = Evidence(sheet)
    read_cells = [_cell_reader(name, evidence) for name in sheet.columns]
    named_unit = functools.lru_cache(maxsize=4096)(threshold_unit_in)
    for number, cells in islice(table.rows(), sheet.skipped, None):
        causes = []
        if len(cells) != width:
            if any(map(clean, cells[width:])):
                causes.append(_("The row has more cells than the header. Is a comma astray?"))
            elif len(cells) < width and table.may_be_cut and number > table.row_count:
                causes.append(_("The file breaks off in this row."))
            cells = (cells + [""] * width)[:width]
        contract, cells[id_at] = cells[id_at].strip(), ""
        terms = {}
        for name, read, text in zip(sheet.columns, read_cells, cells, strict=True):
            if text:
                try:
                    if (value := read(text)) is not None:
                        terms[name] = value
                except BadCell as error:
                    causes.append(f"{name or '–'}: {quoted(text)} {error}.")
        if "threshold" in terms:
            text = cells[sheet.columns.index("threshold")]
            if (unit := named_unit(text)) and terms.setdefault("threshold_unit", unit) != unit:
                cause = _("is in another unit than the column “threshold_unit” names")
                causes.append(f"threshold: {quoted(text)} {cause}.")
        if not contract:
            if not any(map(clean, cells)):
                continue
            causes.insert(0, _("Row %(row)s has no contract id.") % {"row": number})
        yield ContractRow(contract, terms, " ".join(causes))


def _cell_reader(name: str, evidence: Evidence) -> Callable[[str], Any]:
    read: Callable[[str], Any] = _without_heading
    field = clause_fields.ALL_FIELDS.get(name)
    if isinstance(field, clause_fields.QuantityField):
        mark = functools.partial(evidence.decimal_mark, name)
        read = functools.partial(field.quantity.read, spelling=Spelling.FILE, mark_of_the_file=mark)
    elif name == "base_period":
        read = functools.partial(_base_period, evidence)
    elif field:
        read = clause_fields.reader(name, Spelling.FILE)
    elif name:
        read = str.lower

    # Most columns repeat a few values.
    @functools.lru_cache(maxsize=4096)
    def read_cell(text: str) -> Any:
        if not (text := clean(text)):
            return None
        return read(text)

    return read_cell


def _base_period(evidence: Evidence, text: str) -> date:
    """Beside 15/03/2025, 02/01/2025 is 2 January. Else it is February, as Excel writes a month."""
    if text.count("/") == 2:
        with contextlib.suppress(BadCell):
            if (is_day_first := evidence.is_day_first()) is not None:
                return dates.parse_date(text, lambda: is_day_first)
            return names.period_start(text, Frequency.MONTH, lambda: True)
    start: date = clause_fields.reader("base_period")(text)
    return start


def _without_heading(text: str) -> None:
    raise BadCell(_("stands in a column without a heading"))

"""A table's rows as facts, a few thousand at a time."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import dropwhile, islice, repeat
from typing import Any

from django.utils.translation import gettext as _

from marketdata.cells import Ambiguous, BadCell, clean
from marketdata.errors import quoted
from marketdata.facts import Fact
from marketdata.layouts import eex_end_of_day, headers
from marketdata.layouts.base import BadRow, Column, Context, Ranked, Setting, Skip
from marketdata.layouts.evidence import FileEvidence
from marketdata.memo import Memo
from marketdata.readers.table import Row, Table

CHUNK_ROWS = 5000
MOST_ERRORS = 20
_TOTALS = re.compile(r"(grand )?totals?|sum|summe|gesamt(summe|ergebnis)?|mittelwert|average|mean")
_REMARK = re.compile(r"#|//|```|~~~")
_EXCEL_ERROR = re.compile(r"#{3,}|#N/?[AV]|#[A-Z/0]+[!?]")

# Row numbers, and the facts that came from them.
Chunk = tuple[Sequence[int], Sequence[Fact]]


class Reading:
    """Iterate over it once; then `errors` and `skipped` tell of the rows that gave no fact."""

    def __init__(self, table: Table, context: Context) -> None:
        self.table = table = eex_end_of_day.flattened(table)
        self.context = context
        self.header = header = headers.find(table, context)
        self.errors: list[str] = []
        self.skipped: Counter[str] = Counter()
        self.rows_read = 0
        evidence = FileEvidence(table, header, context.options)
        self._settings = {
            column: Setting(context, evidence, header.zone(column)) for column in header.positions
        }
        self._readers = {column: self._reader(column) for column in header.positions}
        self._ranked: dict[Any, list[tuple[int, Ranked]]] = defaultdict(list)
        self._told: set[str] = set()

    def __iter__(self) -> Iterator[Chunk]:
        rows = dropwhile(lambda row: row[0] <= self.header.number, self.table.rows())
        while len(self.errors) < MOST_ERRORS and (chunk := list(islice(rows, CHUNK_ROWS))):
            self.rows_read += len(chunk)
            numbers, built = self._at_once(chunk) or self._one_by_one(chunk)
            if built and isinstance(built[0], list):
                for number, candidates in zip(numbers, built, strict=True):
                    for ranked in candidates:
                        self._ranked[ranked.key].append((number, ranked))
            elif built:
                yield numbers, built
        winners = [
            (number, ranked.fact)
            for rivals in self._ranked.values()
            for number, ranked in rivals
            if ranked.fact and ranked.rank == max(rival.rank for _number, rival in rivals)
        ]
        if winners:
            yield [number for number, _fact in winners], [fact for _number, fact in winners]

    def _reader(self, column: Column) -> Memo[str, Any]:
        return Memo(lambda text: column.read(clean(text), self._settings[column]))

    def _at_once(self, chunk: list[Row]) -> tuple[Sequence[int], list[Any]] | None:
        """Column by column, which is several times faster; None unless every row is regular."""
        numbers, rows = zip(*chunk, strict=True)
        if set(map(len, rows)) != {len(self.header.cells)}:
            return None
        cells = list(zip(*rows, strict=True))
        if re.search(r"\n\s*(#|//)", "\n" + "\n".join(cells[0])):
            return None
        try:
            values = [self._column(column, cells) for column in self.header.layout.columns]
            return numbers, list(map(self.header.layout.build, repeat(self.context), *values))
        except (BadCell, Skip):
            return None

    def _column(self, column: Column, cells: list[Any]) -> Any:
        if column not in self.header.positions:
            return repeat(None)
        texts = cells[self.header.positions[column]]
        if column.read_plain:
            try:
                return column.read_plain(texts, self._settings[column])
            except ValueError:
                pass
        return map(self._readers[column].__getitem__, texts)

    def _one_by_one(self, chunk: list[Row]) -> tuple[Sequence[int], list[Any]]:
        built = {}
        for number, cells in chunk:
            if len(self.errors) < MOST_ERRORS and any(map(clean, cells)):
                try:
                    if (result := self._row(number, cells)) is not None:
                        built[number] = result
                except Skip as skip:
                    self.skipped[str(skip)] += 1
        return list(built), list(built.values())

    def _row(self, number: int, cells: list[str]) -> Any:
        first = clean(cells[0])
        if _REMARK.match(first) and not (_EXCEL_ERROR.fullmatch(first) and any(cells[1:])):
            raise Skip(_("comment lines"))
        values, faults = [], []
        for column in self.header.layout.columns:
            try:
                is_there = column in self.header.positions
                values.append(
                    self._readers[column][self._cell(cells, column)] if is_there else None
                )
            except BadCell as error:
                faults.append((column, error))
        if faults and self._is_decoration(cells):
            raise Skip(_("titles, totals and notes"))
        if not self._has_right_width(number, cells):
            return None
        try:
            if not faults:
                return self.header.layout.build(self.context, *values)
        except BadRow as error:
            if self._is_decoration(cells):
                raise Skip(_("titles, totals and notes")) from None
            faults.append((error.column, error))
        for column, fault in faults:
            self._blame(number, cells, column, fault)
        return None

    def _cell(self, cells: list[str], column: Column) -> str:
        position = self.header.positions.get(column, len(cells))
        return cells[position] if position < len(cells) else ""

    def _is_decoration(self, cells: list[str]) -> bool:
        filled = [text.lower() for text in map(clean, cells) if text]
        return (
            bool(_TOTALS.fullmatch(filled[0].rstrip(":")))
            or filled == [text.lower() for text in map(clean, self.header.cells) if text]
            # A note is words. A row that lost its separators is mostly figures, and an error.
            or (len(filled) == 1 and bool(re.match(r"[^\W\d]{3,}:? [^;,\t|]*$", filled[0])))
        )

    def _has_right_width(self, number: int, cells: list[str]) -> bool:
        width = len(self.header.cells)
        is_cut = self.table.may_be_cut and number > self.table.row_count and len(cells) < width
        if not is_cut and not any(map(clean, cells[width:])):
            return True
        cause = (
            _("The file may have been cut off.")
            if is_cut
            else _("A decimal comma in a comma-separated file needs quotation marks.")
        )
        self.errors.append(
            _("Row %(row)s has %(found)s cells, but the header has %(expected)s.")
            % {"row": number, "found": len(cells), "expected": width}
            + f" {cause}"
        )
        return False

    def _blame(self, number: int, cells: list[str], column: Column, fault: BadCell) -> None:
        if isinstance(fault, Ambiguous) and str(fault) in self._told:
            return
        self._told.add(str(fault))
        self.errors.append(
            _("Row %(row)s, column %(column)s: %(cell)s %(cause)s.")
            % {
                "row": number,
                "column": self.header.label(column)[:60],
                "cell": quoted(clean(self._cell(cells, column))),
                "cause": fault,
            }
        )

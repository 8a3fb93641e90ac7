"""A sheet or a text file cut into its tables, each with the titles and footnotes that are its own.

A footnote can change what every row above it means, so all rows are looked over before any is read.
"""

import dataclasses
import re
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import islice
from operator import itemgetter

from django.utils.translation import gettext as _

from marketdata.cells import SPREADSHEET_ERROR, clean
from marketdata.columns import claims
from marketdata.columns.base import Context, Holds
from marketdata.columns.vocabulary import Aspect
from marketdata.errors import Refusal
from marketdata.layouts import eex_end_of_day, official
from marketdata.readers.table import Block, Row, Table
from marketdata.tables import header_search
from marketdata.tables.dividers import parted_by, rival_markets
from marketdata.tables.header_columns import Header

MOST_LINES = 2000
MOST_TABLES = 200
TOTALS = re.compile(r"(grand )?totals?|sum|summe|gesamt(summe|ergebnis)?|mittelwert|average|mean")
_REMARK = re.compile(r"#|//|```|~~~")
_ROWS = r"rows|records|lines|count|zeilen|datensätze|anzahl"
_COUNT = re.compile(
    rf"(?:[^\W\d]+ ){{0,2}}(?:{_ROWS})[:= ]+(\d{{1,9}})|(\d{{1,9}}) (?:{_ROWS})(?: [^\W\d]+)?\.?",
    re.I,
)
_FIRST_CHARACTER = itemgetter(slice(1))
_DIGITS = frozenset("0123456789")


@dataclass
class Section:
    header: Header
    titles: list[str]
    footnotes: list[str] = field(default_factory=list)
    # Lines elsewhere that count where its own are silent.
    further: list[str] = field(default_factory=list)
    # By row number: why a row is no data.
    passed_over: dict[int, str] = field(default_factory=dict)
    row_count: int = 0
    last: int = sys.maxsize

    @property
    def lines(self) -> list[str]:
        return list(dict.fromkeys(self.titles + self.footnotes))

    def stated_count(self) -> int | None:
        found = next(filter(None, map(_COUNT.fullmatch, self.lines)), None)
        return int(found[1] or found[2]) if found else None


def lines_of(cells: Sequence[str]) -> list[str]:
    """Each cell speaks for itself, as over the columns of two markets; a label joins its value."""
    texts = [clean(cell).lstrip("#/ ") for cell in cells[: header_search.WIDEST]]
    lines: list[str] = []
    for text in filter(None, texts):
        is_value = len(lines) == 1 and lines[0] == texts[0]
        if lines and (is_value or lines[-1].endswith(":")):
            lines[-1] = f"{lines[-1].removesuffix(':')}: {text}"
        else:
            lines.append(text)
    return [line for line in lines if not line.lower().startswith("sep=")]


def all_lines(table: Table) -> list[str]:
    """Of a sheet that holds no table."""
    rows = islice(table.rows(), header_search.SEARCHED_ROWS)
    return [line for _number, cells in rows for line in lines_of(cells)][:MOST_LINES]


def survey(table: Table, context: Context) -> list[Section]:
    return _Survey(table, context).sections()


class _Survey:
    def __init__(self, table: Table, context: Context) -> None:
        self.table, self.context = table, context
        self.found: list[Section] = []
        # The rows since the last row of data.
        self.waiting: list[Row] = []
        self.distinct: set[str] = set()
        header = header_search.find(table, context)
        above = [
            cells
            for number, cells in islice(table.rows(), header_search.SEARCHED_ROWS)
            if number <= header.number and cells not in (header.cells, header.units)
        ]
        self._open(header, [line for cells in ([table.sheet], *above) for line in lines_of(cells)])

    def sections(self) -> list[Section]:
        for block in self.table.blocks():
            if self._is_all_data(block):
                self._data(block.rows(), block.numbers[0], len(block.numbers))
                continue
            rows = list(block.rows())
            for at, row in enumerate(rows):
                if row[0] > self.current.header.number:
                    self._row(row, rows, at)
        self.current.footnotes += self._pass_over(self.waiting)
        found = [section for section in self.found if section.row_count] or self.found[:1]
        for at, section in enumerate(found):
            above = [line for earlier in found[:at] for line in earlier.titles]
            own = [line for line in section.titles if line not in above]
            section.further += above + found[-1].footnotes + rival_markets(own, above)
        return found

    def _open(self, header: Header, titles: list[str]) -> None:
        if len(self.found) == MOST_TABLES:
            raise Refusal(
                _("The file has more than %(limit)s tables. Split it.") % {"limit": MOST_TABLES}
            )
        if header.is_inferred:
            titles = titles + lines_of([header.with_unit(official.PRICE)])
        # So far its sample was whatever came next, notes and other tables included.
        self.current = Section(dataclasses.replace(header, sample=[]), titles)
        self.found.append(self.current)
        required = {c: at for c, at in header.positions.items() if c.is_required}
        self.day_at = next((at for c, at in required.items() if c.holds is Holds.DATES), 0)
        figures = [at for c, at in required.items() if c.holds is Holds.PRICES]
        self.figure_at = (header.contracts_at or figures or list(required.values())[1:])[0]

    def _is_all_data(self, block: Block) -> bool:
        if self.table.form == "JSON" or self.current.header.layout is eex_end_of_day.LAYOUT:
            return True
        return (
            len(block.columns) > max(self.day_at, self.figure_at)
            and block.numbers[0] > self.current.header.number
            and set(map(_FIRST_CHARACTER, block.columns[self.day_at])) <= _DIGITS
            and all(block.columns[self.figure_at])
            and set(map(_FIRST_CHARACTER, block.columns[0])).isdisjoint("#/ `~")
        )

    def _row(self, row: Row, rows: list[Row], at: int) -> None:
        number, cells = row
        texts = list(map(clean, cells))
        if not any(texts) or self._is_remark(texts):
            self.waiting.append(row)
        elif self._is_data(number, texts):
            self._data([row], number, 1)
        elif header := self._header(row, rows[at + 1 : at + 21]):
            self._next_table(header, number)
        else:
            self.waiting.append(row)

    def _is_remark(self, texts: list[str]) -> bool:
        if not _REMARK.match(texts[0]) or (
            SPREADSHEET_ERROR.fullmatch(texts[0]) and any(texts[1:])
        ):
            return False
        # "#502" is a trade's ID, or a row's number. "#2026-06-09" is a row that was struck out.
        is_id = (
            self.current.header.layout.has_cancellations
            and 0 in self.current.header.positions.values()
        )
        is_name = re.fullmatch(r"#[\w-]+" if is_id else r"#\d+", texts[0]) and self.day_at != 0
        return not (is_name and self._has_figure(texts))

    def _has_figure(self, texts: list[str]) -> bool:
        return header_search.is_figure("".join(texts[self.figure_at : self.figure_at + 1]))

    def _is_data(self, number: int, texts: list[str]) -> bool:
        """In doubt it is, so that a damaged row is refused and not passed over."""
        filled = list(filter(None, texts))
        day, text = "".join(texts[self.day_at : self.day_at + 1]), " ".join(filled)
        if day[:1] in _DIGITS and len(filled) > 1 and not re.match(r"\d\) ", day):
            return True
        if TOTALS.fullmatch(filled[0].lower().rstrip(":")) or _COUNT.fullmatch(text):
            return False
        if (
            self._has_figure(texts)
            or any(map(SPREADSHEET_ERROR.fullmatch, filled))
            or header_search.is_date(day)
        ):
            return True
        if (
            self.table.may_be_cut
            and number > self.table.row_count
            and self.day_at
            and " " not in text
        ):
            return True
        is_words = sum(map(str.isalpha, text)) > sum(map(str.isdigit, text))
        return not (
            is_words or re.match(r"[^\W\d]{3,}:? [^;,\t|]*$", text) or self._may_head(texts)
        )

    def _may_head(self, texts: list[str]) -> bool:
        day = "".join(texts[self.day_at : self.day_at + 1])
        return day.isalpha() or day == self.current.header.name_at(self.day_at)

    def _header(self, row: Row, below: list[Row]) -> Header | None:
        if sum(map(bool, row[1])) < 2:
            return None
        last, below = self.current.header, [each for each in below if any(map(clean, each[1]))]
        if row[1] == last.cells:
            header = header_search.of_row(row, below, self.context)
            units = header.units or last.units
            return dataclasses.replace(
                last, number=header.number, units=units, sample=header.sample
            )
        self._count_line(" ".join(row[1]))
        header = header_search.of_row(row, below, self.context)
        if not header.lacking:
            return header
        is_series = last.layout is official.BARE and len(row[1]) == len(last.cells) == 2
        if is_series and row[1][self.day_at] == last.cells[self.day_at]:
            return dataclasses.replace(
                last, number=row[0], cells=row[1], units=[], is_inferred=True
            )
        return None

    def _next_table(self, header: Header, number: int) -> None:
        """Lines that a blank one parts from this header are the footnotes of the table above."""
        blank = next((at for at, row in enumerate(self.waiting) if not any(row[1])), 0)
        above = self.current
        footnotes = self._pass_over(self.waiting[:blank])
        above.footnotes += footnotes
        titles = self._pass_over(self.waiting[blank:])
        self.waiting = []
        if header.cells == above.header.cells and not any(
            claims.of_line(each).claims or claims.of_line(each).unknown for each in titles
        ):
            # A header that is repeated on each page.
            above.passed_over |= dict.fromkeys(
                range(number, header.number + 1), _("titles, totals and notes")
            )
            return
        above.last = number - 1
        # A lone "TTF" with a blank line below it may as well head this table.
        titles = titles or [line for line in footnotes if Aspect.MARKET in parted_by(line)]
        self._open(header, titles if above.row_count else above.lines + titles)

    def _data(self, rows: Iterable[Row], number: int, count: int) -> None:
        # Amid the data, a row of several words is likelier a damaged one than a note.
        notes = [row for row in self.waiting if self._is_plain_note(row[1])] if self.waiting else []
        self.waiting = []
        lines = self._pass_over(notes)
        parted = {aspect for line in lines for aspect in parted_by(line)}
        names = [line for line in lines if len(line.split()) < 3]
        if names and rival_markets(names, self.found[0].titles):
            parted.add(Aspect.MARKET)
        if self.current.row_count and parted:
            self.current.last = number - 1
            header = dataclasses.replace(self.current.header, number=number - 1)
            kept = [line for line in self.current.titles if parted.isdisjoint(parted_by(line))]
            self._open(header, lines if Aspect.MARKET in parted else kept + lines)
        else:
            self.current.titles += lines
        self.current.row_count += count
        sample = self.current.header.sample
        below = (row for row in rows if row[0] > self.current.header.number)
        sample += islice(below, header_search.SEARCHED_ROWS - len(sample))

    def _is_plain_note(self, cells: list[str]) -> bool:
        filled = [text.lower() for text in map(clean, cells) if text]
        return len(filled) < 2 or bool(
            _REMARK.match(filled[0]) or TOTALS.fullmatch(filled[0].rstrip(":"))
        )

    def _pass_over(self, rows: list[Row]) -> list[str]:
        lines = []
        for number, cells in rows:
            texts = list(map(clean, cells))
            if not any(texts):
                continue
            is_remark = _REMARK.match(texts[0])
            reason = _("comment lines") if is_remark else _("titles, totals and notes")
            self.current.passed_over[number] = reason
            # A row that was struck out, or a total, speaks only of itself.
            if not self._has_figure(texts) or _COUNT.fullmatch(" ".join(filter(None, texts))):
                lines += lines_of(cells)
                self._count_line(" ".join(texts))
        return lines

    def _count_line(self, line: str) -> None:
        self.distinct.add(line)
        if len(self.distinct) > MOST_LINES:
            raise Refusal(
                _("The file has more than %(limit)s lines that are no data.")
                % {"limit": MOST_LINES}
            )

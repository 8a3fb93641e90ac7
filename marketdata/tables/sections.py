"""A sheet or a text file cut into its tables, each with the titles and footnotes that are its own.

A footnote can change what every row above it means, so all rows are looked over before any is read.
Every row that is no data becomes a title or a footnote: none is passed over unseen.
"""

import dataclasses
import re
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice

from django.utils.translation import gettext as _

from marketdata.cells import clean
from marketdata.columns import notes
from marketdata.columns.base import Context, Holds
from marketdata.columns.common_columns import BLANKS, TRADING_DAY
from marketdata.columns.unread import Place, UnreadText
from marketdata.columns.vocabulary import Aspect
from marketdata.errors import Refusal, quoted
from marketdata.layouts import official
from marketdata.readers.table import Block, Row, Table
from marketdata.tables import constants, header_search
from marketdata.tables.header_columns import Header
from marketdata.tables.judge import is_called_a_remark
from marketdata.tables.row_kinds import COUNT, REMARK, TOTALS, RowKinds

MOST_LINES = 2000
MOST_TABLES = 200
# Below this many rows, a second look at all of them takes no time worth saving.
PRESUMED_FROM = 20_000


class NotAllData(Exception):
    """A table that was presumed to be rows to its end has something else among them."""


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
    # Totals, and rows that were struck out. They speak only of themselves.
    figures_aside: list[str] = field(default_factory=list)
    # The last row that was looked at, if the rest is only presumed to be data.
    presumed_after: tuple[int, RowKinds] | None = None

    @property
    def lines(self) -> list[str]:
        return list(dict.fromkeys(self.titles + self.footnotes))

    @property
    def is_presumed(self) -> bool:
        return self.presumed_after is not None

    @property
    def has_words_for_figures(self) -> bool:
        """As a list has whose every price is "folgt". A cancelled trade needs no price."""
        header = self.header
        if header.layout.has_cancellations or self.row_count != len(header.sample):
            return False
        prices = [at for column, at in header.positions.items() if column.holds is Holds.PRICES]
        cells = [cell for at in header.contracts_at or prices for cell in header.below(at)]
        words = [cell for cell in cells if cell.lower() not in BLANKS]
        return bool(words) and not any(re.search(r"[\d#]", word) for word in words)

    def stated_count(self) -> int | None:
        counts = (COUNT.fullmatch(clean(line).lstrip("#/ ")) for line in self.lines)
        found = next(filter(None, counts), None)
        return int(found[1] or found[2]) if found else None

    def check_presumed(self, block: Block) -> None:
        if self.presumed_after:
            last, kinds = self.presumed_after
            if block.numbers[0] > last and not kinds.is_all_data(block):
                raise NotAllData


def lines_in(table: Table, rows: Iterable[Row]) -> Iterator[str]:
    return filter(None, (notes.line_of(cells, table.separator) for _number, cells in rows))


def marked_rows(table: Table) -> Iterator[UnreadText]:
    """A row may be hidden or struck through for any reason, so only a person can tell."""
    hidden, struck = table.marks
    for number, cells in table.rows() if hidden or struck else ():
        if (number in hidden or number in struck) and (line := notes.line_of(cells)):
            yield UnreadText(Place.STRUCK_ROW if number in struck else Place.HIDDEN_ROW, line)


def survey(table: Table, context: Context, *, may_presume: bool = False) -> list[Section]:
    """`may_presume`: a long table without titles is not split here, and again to be read."""
    return _Survey(table, context).sections(may_presume=may_presume)


def parted_by(line: str) -> set[Aspect]:
    """Amid the data, a line such as "TTF", "Quarters" or "Cancelled" heads only what follows."""
    stated = {claim.aspect for claim in notes.statements(line, is_title=True)}
    return stated & {Aspect.MARKET, Aspect.COMMODITY, Aspect.KIND, Aspect.TERM, Aspect.STATUS}


class _Survey:
    def __init__(self, table: Table, context: Context) -> None:
        self.table, self.context = table, context
        self.found: list[Section] = []
        # The rows since the last row of data.
        self.waiting: list[Row] = []
        self.distinct: set[str] = set()
        header = header_search.find(table, context)
        above = [
            (number, cells)
            for number, cells in islice(table.rows(), header_search.SEARCHED_ROWS)
            if number <= header.number
            and cells[: header_search.WIDEST] not in (header.cells, header.units)
        ]
        self._open(header, list(lines_in(table, above)))
        if header.constants:
            self._refuse_table_above(header)

    def _refuse_table_above(self, header: Header) -> None:
        """If each table has its day below it, the second would take that of the first."""
        rows = list(islice(self.table.rows(), header_search.SEARCHED_ROWS))
        starts = [number for number, cells in rows if cells == header.cells]
        starts = [number for number in starts if number <= header.number]
        between = (cells for number, cells in rows if starts and starts[0] < number < starts[-1])
        if any(self.kinds.has_figure(list(map(clean, cells))) for cells in between):
            text = _(
                "The table in row %(row)s has no title with its trading day or contract, "
                "but the next one has. Put each title above its table."
            )
            raise Refusal(text % {"row": starts[0]})

    def sections(self, *, may_presume: bool) -> list[Section]:
        for block in self.table.blocks():
            if self.kinds.is_all_data(block):
                self._data(block.rows(), block.numbers[0], len(block.numbers))
                if may_presume and self._looks_like_data_only():
                    self.current.presumed_after = block.numbers[-1], self.kinds
                    break
                continue
            rows = list(block.rows())
            for at, row in enumerate(rows):
                if row[0] > self.current.header.number:
                    self._row(row, rows[at + 1 : at + 21])
        self.current.footnotes += self._pass_over(self.waiting)
        found = self._with_rows()
        for at, section in enumerate(found):
            above = [line for earlier in found[:at] for line in earlier.titles]
            # A title of its own that is not understood may name its market, so it borrows none.
            if not all(map(notes.is_understood, section.titles)):
                above = [line for line in above if Aspect.MARKET not in parted_by(line)]
            section.further += above
            if section is not found[-1]:
                section.further += filter(notes.is_for_all_sheets, found[-1].footnotes)
        return found

    def _looks_like_data_only(self) -> bool:
        is_bare = len(self.found) == 1 and not self.current.lines and not self.current.passed_over
        return is_bare and self.table.row_count > PRESUMED_FROM

    def _with_rows(self) -> list[Section]:
        found = [section for section in self.found if section.row_count] or self.found[:1]
        for section in self.found:
            if not any(section is each for each in found):
                lines = [*section.lines, *section.figures_aside]
                if all(section.header.cells != each.header.cells for each in found):
                    lines.append(notes.line_of(section.header.cells, self.table.separator))
                found[-1].figures_aside += [each for each in lines if each not in found[-1].lines]
        return found

    def _open(self, header: Header, titles: list[str]) -> None:
        if len(self.found) == MOST_TABLES:
            raise Refusal(
                _("The file has more than %(limit)s tables. Split it.") % {"limit": MOST_TABLES}
            )
        # So far its sample was whatever came next, notes and other tables included.
        self.current = Section(dataclasses.replace(header, sample=[]), titles)
        self.found.append(self.current)
        self.kinds = RowKinds(self.table, header)

    def _row(self, row: Row, below: list[Row]) -> None:
        number, cells = row
        texts = list(map(clean, cells))
        if not any(texts) or self.kinds.is_remark(texts):
            self.waiting.append(row)
        elif self.kinds.is_data(number, texts, follows_data=not self.waiting):
            self._data([row], number, 1)
        elif header := self._header(row, below):
            self._next_table(header, number)
        else:
            self.waiting.append(row)

    def _header(self, row: Row, below: list[Row]) -> Header | None:
        if sum(map(bool, row[1])) < 2:
            return None
        row = row[0], row[1][: header_search.WIDEST]
        last, below = self.current.header, [each for each in below if any(map(clean, each[1]))]
        titles = [self.table.sheet, *lines_in(self.table, self.waiting)]
        header = header_search.of_row(row, below, self.context, titles=titles)
        if row[1] == last.cells:
            units = header.units or last.units
            again = dataclasses.replace(
                last, number=header.number, units=units, sample=header.sample
            )
            return self._with_constants_of(again, titles[1:])
        self._count_line(" ".join(row[1]))
        if not header.lacking:
            return header
        is_series = last.layout is official.BARE and len(row[1]) == len(last.cells) == 2
        if is_series and row[1][self.kinds.key_at] == last.cells[self.kinds.key_at]:
            return dataclasses.replace(
                last, number=row[0], cells=row[1], units=[], is_inferred=True
            )
        return None

    def _with_constants_of(self, header: Header, titles: list[str]) -> Header:
        """Below a new "Handelstag: 10.06.2026", the rows are of that day."""
        header = dataclasses.replace(
            header, constants=dict(header.constants), rest_of_titles=dict(header.rest_of_titles)
        )
        for column in list(header.constants):
            constants.fill_in(header, column, titles)
        is_unchanged = header.constants == self.current.header.constants
        if is_unchanged and (day := header.constants.get(TRADING_DAY)):
            for other in constants.days_in(titles):
                if other.text != day:
                    text = _("%(line)s stands between the rows, but is not known to be their day.")
                    raise Refusal(text % {"line": quoted(other.line)})
        return header

    def _next_table(self, header: Header, number: int) -> None:
        """Lines that a blank one parts from this header are the footnotes of the table above."""
        blank = next((at for at, row in enumerate(self.waiting) if not any(row[1])), 0)
        above = self.current
        footnotes = self._pass_over(self.waiting[:blank])
        titles = self._pass_over(self.waiting[blank:])
        self.waiting = []
        # A lone "TTF", or a day, with a blank line below it may as well head this table.
        days = [line for line in footnotes if line in header.rest_of_titles]
        above.footnotes += [line for line in footnotes if line not in days]
        titles = days + (titles or [line for line in footnotes if Aspect.MARKET in parted_by(line)])
        if header.cells == above.header.cells and header.units == above.header.units and not titles:
            repeated = range(number, header.number + 1)  # As on each page of a printout.
            above.passed_over |= dict.fromkeys(repeated, _("titles, totals and notes"))
            return
        above.last = number - 1
        self._open(header, titles if above.row_count else above.lines + titles)

    def _data(self, rows: Iterable[Row], number: int, count: int) -> None:
        if self.waiting:
            self._head_what_follows(number)
        self.current.row_count += count
        sample = self.current.header.sample
        below = (row for row in rows if row[0] > self.current.header.number)
        sample += islice(below, header_search.SEARCHED_ROWS - len(sample))

    def _head_what_follows(self, number: int) -> None:
        lines = self._pass_over([row for row in self.waiting if not self._is_damaged(row)])
        self.waiting = []
        parted: set[Aspect] = set()
        for line in lines:
            is_a_remark = is_called_a_remark(line, self.current.header.answers)
            parted |= parted_by(line) - (
                {Aspect.MARKET, Aspect.COMMODITY} if is_a_remark else set()
            )
        header = self._with_constants_of(self.current.header, lines)
        is_another_day = header.constants != self.current.header.constants
        if not (parted or is_another_day):
            self.current.titles += lines
            return
        kept = [line for line in self.current.titles if parted.isdisjoint(parted_by(line))]
        if self.current.row_count:
            self.current.last = number - 1
            self._open(dataclasses.replace(header, number=number - 1), kept + lines)
        else:
            self.current.header = header
            self.current.titles += lines

    def _is_damaged(self, row: Row) -> bool:
        """Amid the data, a whole row with a word for its date is damaged, and no summary."""
        texts = list(map(clean, row[1]))
        first = next(filter(None, texts), "").lower().rstrip(":")
        is_closed_off = not any(self.waiting[-1][1]) or not any(self.waiting[0][1])
        is_known_note = REMARK.match(first) or TOTALS.fullmatch(first)
        return not (is_closed_off or is_known_note) and self.kinds.is_whole(texts)

    def _pass_over(self, rows: list[Row]) -> list[str]:
        lines = []
        for number, cells in rows:
            texts = list(map(clean, cells))
            if not any(texts):
                continue
            is_remark = REMARK.match(texts[0])
            reason = _("comment lines") if is_remark else _("titles, totals and notes")
            self.current.passed_over[number] = reason
            line = notes.line_of(cells, self.table.separator)
            if self.kinds.has_figure(texts) and not COUNT.fullmatch(line):
                self.current.figures_aside.append(line)
            elif line:
                lines.append(line)
                self._count_line(line)
        return lines

    def _count_line(self, line: str) -> None:
        self.distinct.add(line)
        if len(self.distinct) > MOST_LINES:
            raise Refusal(
                _("The file has more than %(limit)s lines that are no data.")
                % {"limit": MOST_LINES}
            )

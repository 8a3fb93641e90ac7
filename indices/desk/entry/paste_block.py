"""Pasted text as a table: its headings, its days and contracts, and its figures."""

import csv
import io
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import dropwhile

from django.utils.translation import gettext as _

from indices.desk.entry import paste_headings
from indices.templatetags.figures import day as day_name
from marketdata.cells import BadCell, clean, dates, numbers
from marketdata.columns.common_columns import BLANKS
from marketdata.errors import Refusal, quoted
from marketdata.models import PRICE_LIMIT

_MOST_CELLS = 10_000
_LONGEST_CELL = 200


class Question(Exception):
    """The paste can be read in several ways. `choices` has a label for each answer."""

    def __init__(self, topic: str, text: str, choices: Mapping[str, str]) -> None:
        super().__init__(text)
        self.topic, self.choices = topic, choices


def figure(text: str) -> Decimal | None:
    try:
        return numbers.parse(numbers.without_unit(text, numbers.PRICE_UNITS + "|mwh"))
    except BadCell:
        return None


def is_blank(text: str) -> bool:
    return text.lower() in BLANKS


@dataclass(frozen=True)
class Surroundings:
    """What the grid has, and what the person has answered."""

    days: Collection[date]
    contracts: Collection[str]
    answers: Mapping[str, str]


class Block:
    def __init__(self, text: str, surroundings: Surroundings) -> None:
        self._around = surroundings
        rows = _rows(text)
        # Above bare figures, an empty line is a day without any, and keeps the rest on theirs.
        filled = list(dropwhile(lambda row: not any(row), rows))
        if not filled or self._is_heading(filled[0]):
            rows = filled
        self.width = len(rows[0]) if rows else 0
        top = 0
        while top < len(rows) and self._is_heading(rows[top]):
            top += 1
        self.rows = rows[top:]
        # A line with one cell, above a wider table, is its title.
        self.titles = [row[0] for row in rows[:top] if self.width > 1 and not any(row[1:])]
        heading_rows = [row for row in rows[:top] if self.width == 1 or any(row[1:])]
        self.headings = [" ".join(cells).strip() for cells in zip(*heading_rows, strict=True)]
        self.has_headings = any(map(any, rows[:top]))
        self.day_column = self._find_day_column()
        self.footnotes: list[str] = []
        # The line at which another table seems to start. The block ends before it.
        self.next_table = ""
        self._end_table(rows[:top])
        self.contract_column = next(filter(self._names_contracts, range(self.width)), None)

    def _end_table(self, top: list[list[str]]) -> None:
        """The headings at the top do not hold beyond a line of other headings or a new title."""
        whole = self.rows
        worded = [number for number, row in enumerate(whole) if self._is_heading(row)]
        self.rows = [row for number, row in enumerate(whole) if number not in worded]
        side = next(filter(self._names_contracts, range(self.width)), None)
        self.rows = []
        for number, row in enumerate(whole):
            line = " ".join(filter(None, row))
            if number not in worded or (side is not None and paste_headings.contract_in(row[side])):
                self.rows.append(row)
            elif row in top:
                continue  # A long table repeats its headings.
            elif self._is_a_gap(row):
                self.rows.append(row)
            elif all(at in worded or not any(whole[at]) for at in range(number, len(whole))):
                self.footnotes.append(line)
            else:
                self.next_table = line
                return

    def _is_a_gap(self, row: list[str]) -> bool:
        """A day's row with a remark in place of its figures, such as "Feiertag"."""
        return self.day_column is not None and bool(_readings(row[self.day_column]))

    def days_in(self, text: str) -> set[date]:
        """A date may take up to three words, as in "Settlement 2. November 2026"."""
        words = [word.strip("(),;:") for word in text.split()]
        runs = [" ".join(words[at : at + size]) for at in range(len(words)) for size in (1, 2, 3)]
        return {day for run in runs if figure(run) is None and (day := self.day(run))}

    def column(self, position: int) -> list[str]:
        return [row[position] for row in self.rows if not is_blank(row[position])]

    def heading(self, position: int) -> str:
        return self.headings[position] if self.headings else ""

    def has_figures(self, position: int) -> bool:
        """An empty column counts, since it keeps the next one in its place."""
        if position in (self.day_column, self.contract_column):
            return False
        cells = self.column(position)
        return not cells or any(figure(cell) is not None for cell in cells)

    def day(self, text: str) -> date | None:
        readings = _readings(text)
        if len(set(readings.values())) < 2:
            return next(iter(readings.values()), None)
        return readings[self._date_order(text)]

    def _date_order(self, example: str) -> str:
        """01/12/2026 goes by the block's other dates, or else by the days that the grid has."""
        cells = self.headings + self.titles
        if self.day_column is not None:
            cells = self.column(self.day_column)
        shown = set(map(dates.day_first_evidence, cells)) - {None}
        if len(shown) == 1:
            return "dmy" if shown.pop() else "mdy"
        doubtful = [
            each for each in map(_readings, [example, *cells]) if len(set(each.values())) > 1
        ]
        fitting = {order for each in doubtful for order in each if each[order] in self._around.days}
        if len(fitting) < 2:
            return fitting.pop() if fitting else "dmy"
        if (answer := self._around.answers.get("order", "")) in fitting:
            return answer
        choices = {order: day_name(day) for order, day in _readings(example).items()}
        raise Question("order", _("Which day is %(date)s?") % {"date": quoted(example)}, choices)

    def _is_heading(self, row: list[str]) -> bool:
        filled = [cell for cell in row if not is_blank(cell)]
        words = [cell for cell in filled if figure(cell) is None]
        if not filled:
            return False
        if len(words) == len(filled):
            # A day without any readable figure is still a row of the table.
            return not _readings(row[0]) or any(map(paste_headings.contract_in, row[1:]))
        # Some headings look like numbers, such as 202612 and 12.2026.
        figures = [cell for cell in filled if cell not in words]
        if all(paste_headings.contract_in(cell) in self._around.contracts for cell in figures):
            return True
        return any(map(paste_headings.heads_the_days, words))

    def _find_day_column(self) -> int | None:
        found = [at for at in range(self.width) if self._holds_days(at)]
        headed = [at for at in found if paste_headings.heads_the_days(self.heading(at))]
        return next(iter(headed + found), None)

    def _holds_days(self, position: int) -> bool:
        for cell in self.column(position):
            number, days = figure(cell), set(_readings(cell).values())
            if number is None and days:
                return True
            # Excel's 46357 is a date only in the first column. No price is that large.
            is_serial = number is not None and number > PRICE_LIMIT and position == 0
            if is_serial and self.width > 1 and not days.isdisjoint(self._around.days):
                return True
        return False

    def _names_contracts(self, position: int) -> bool:
        return position != self.day_column and any(
            figure(cell) is None and paste_headings.contract_in(cell)
            for cell in self.column(position)
        )


def _readings(text: str) -> dict[str, date]:
    """The date with the day first, and with the month first. Empty if it is no date."""
    try:
        return {
            "dmy": dates.parse_date(text, lambda: True),
            "mdy": dates.parse_date(text, lambda: False),
        }
    except BadCell:
        return {}


def _rows(text: str) -> list[list[str]]:
    """All of one width. A spreadsheet parts its cells with tabs, and a CSV file with semicolons."""
    lines = io.StringIO(text.rstrip("\r\n"), newline="")
    try:
        rows = list(csv.reader(lines, delimiter="\t" if "\t" in text else ";"))
    except csv.Error:
        raise Refusal(_("This is not a block of cells, so nothing was pasted.")) from None
    width = max(map(len, rows), default=0)
    if width * len(rows) > _MOST_CELLS:
        raise Refusal(_("This is too much for the grid. Upload it as a file."))
    cells = [[" ".join(clean(cell[:_LONGEST_CELL]).split()) for cell in row] for row in rows]
    return [row + [""] * (width - len(row)) for row in cells]

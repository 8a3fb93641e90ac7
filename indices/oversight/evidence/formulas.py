"""Spreadsheet formulas that know their own exact result.

A workbook stores each formula with its last result, and previews show that without calculating.
"""

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, time
from decimal import Decimal
from fractions import Fraction
from typing import Any

from xlsxwriter.utility import quote_sheetname, xl_rowcol_to_cell

from marketdata.decimals import rounded

# A spreadsheet holds 30.0005 as 30.000499999…, which would round down. Rounding to this many
# places first removes that noise.
_NOISE_PLACES = 10
_INPUT_COLOUR = "#1a56a8"


@dataclass(frozen=True)
class Term:
    """A cell's address or a formula, with what it comes to."""

    text: str
    value: Fraction
    has_operator: bool = False

    def _with(self, sign: str, other: "Term | int", apply: Callable[[Any, Any], Any]) -> "Term":
        if isinstance(other, int):
            other = Term(str(other), Fraction(other))
        text = f"{self._bracketed}{sign}{other._bracketed}"
        return Term(text, apply(self.value, other.value), has_operator=True)

    @property
    def _bracketed(self) -> str:
        return f"({self.text})" if self.has_operator else self.text

    def __add__(self, other: "Term | int") -> "Term":
        return self._with("+", other, operator.add)

    def __mul__(self, other: "Term | int") -> "Term":
        return self._with("*", other, operator.mul)

    def __truediv__(self, other: "Term | int") -> "Term":
        return self._with("/", other, operator.truediv)


def span(column: Sequence[Term]) -> str:
    """The address of cells that lie one below the other."""
    return f"{column[0].text}:{column[-1].text.rpartition('!')[2]}"


def total(column: Sequence[Term]) -> Term:
    return Term(f"SUM({span(column)})", sum((cell.value for cell in column), Fraction(0)))


def average(column: Sequence[Term]) -> Term:
    return Term(f"AVERAGE({span(column)})", total(column).value / len(column))


def sum_of_products(*columns: Sequence[Term]) -> Term:
    result = Fraction(0)
    for row in zip(*columns, strict=True):
        product = Fraction(1)
        for cell in row:
            product *= cell.value
        result += product
    return Term(f"SUMPRODUCT({','.join(map(span, columns))})", result)


def round_to(term: Term, places: int) -> Term:
    text = f"ROUND(ROUND({term.text},{_NOISE_PLACES}),{places})"
    return Term(text, Fraction(rounded(term.value, places)))


def one_if(condition: str, holds: bool) -> Term:
    return Term(f"IF({condition},1,0)", Fraction(1 if holds else 0))


class Sheet:
    """A worksheet that is filled from left to right and from top to bottom."""

    def __init__(self, book: Any, name: str, widths: Sequence[int]) -> None:
        self._book, self._sheet = book, book.add_worksheet(name)
        self._prefix = f"{quote_sheetname(name)}!"
        self._row, self._column = -1, 0
        self._formats: dict[tuple[tuple[str, Any], ...], Any] = {}
        for position, width in enumerate(widths):
            self._sheet.set_column(position, position, width)
        self._sheet.set_landscape()
        self._sheet.fit_to_pages(1, 0)

    def line(self, *labels: str | date, **style: Any) -> "Sheet":
        """Start the next row."""
        self._row, self._column = self._row + 1, 0
        for label in labels:
            self.text(label, **style)
        return self

    def headings(self, *labels: str) -> None:
        self.line()
        self.line(*labels, bold=True, bottom=1, text_wrap=True, valign="bottom")

    def text(self, text: str | date, **style: Any) -> str:
        """Returns the cell's address."""
        if isinstance(text, date):
            look = self._format(num_format="yyyy-mm-dd", align="left")
            self._sheet.write_datetime(self._row, self._column, text, look)
        elif text:
            self._sheet.write_string(self._row, self._column, text, self._format(**style))
        else:
            self._sheet.write_blank(self._row, self._column, None, self._format(**style))
        return self._advance()

    def clock_time(self, clock_time: time) -> str:
        look = self._format(num_format="hh:mm:ss.000", font_color=_INPUT_COLOUR)
        self._sheet.write_datetime(self._row, self._column, clock_time, look)
        return self._advance()

    def number(self, number: Decimal | str | int | None) -> Term:
        """A figure that was given. None leaves the cell empty."""
        if number is not None:
            look = self._format(font_color=_INPUT_COLOUR)
            self._sheet.write_number(self._row, self._column, float(number), look)
        return Term(self._advance(), Fraction(number or 0))

    def formula(self, term: Term, places: int | None = None, **style: Any) -> Term:
        if places is not None:
            style["num_format"] = f"{0:.{places}f}"
        # An address on this sheet reads better without the sheet's name.
        text = term.text.replace(self._prefix, "")
        look = self._format(**style)
        self._sheet.write_formula(self._row, self._column, f"={text}", look, float(term.value))
        return Term(self._advance(), term.value)

    def name_last_cell(self, name: str) -> None:
        cell = xl_rowcol_to_cell(self._row, self._column - 1, row_abs=True, col_abs=True)
        self._book.define_name(name, f"={self._prefix}{cell}")

    def _advance(self) -> str:
        self._column += 1
        return f"{self._prefix}{xl_rowcol_to_cell(self._row, self._column - 1)}"

    def _format(self, **style: Any) -> Any:
        key = tuple(sorted(style.items()))
        if key not in self._formats:
            self._formats[key] = self._book.add_format(style)
        return self._formats[key]

"""Questions that one cell leaves open, answered once from the whole file."""

from collections.abc import Iterator
from functools import cached_property

from django.utils.translation import gettext as _

from marketdata.cells import Ambiguous, clean, dates, numbers
from marketdata.columns.base import DECIMAL_MARKS, Holds, Options
from marketdata.columns.questions import DATE_ORDER, DECIMAL_MARK
from marketdata.readers.table import Table
from marketdata.tables.header_search import Header


class FileEvidence:
    def __init__(self, table: Table, header: Header, options: Options) -> None:
        self.table, self.header, self.options = table, header, options

    def is_day_first(self) -> bool:
        if not self.options.date_order and len(self._date_orders) == 1:
            return True in self._date_orders
        if order := self.options.date_order or self.header.answers.ask(DATE_ORDER):
            return order == "dmy"
        raise self._open(_("may start with the day or the month"), "--date-order dmy|mdy")

    def volume_mark(self, number: str) -> str:
        if mark := self.options.decimal_mark or self.table.decimal_mark or self._decimal_mark:
            return mark
        if answer := self.header.answers.ask(DECIMAL_MARK):
            return DECIMAL_MARKS[answer]
        raise self._open(_("may be a fraction or a grouped thousand"), "--decimal-mark point|comma")

    def _open(self, cause: str, option: str) -> Ambiguous:
        remedy = _("choose with %(option)s") % {"option": option}
        return Ambiguous(cause if self.options.is_from_form else f"{cause}; {remedy}")

    @cached_property
    def _date_orders(self) -> set[bool | None]:
        return set(map(dates.day_first_evidence, self._cells(Holds.DATES))) - {None}

    @cached_property
    def _decimal_mark(self) -> str | None:
        volumes = {numbers.without_unit(text, "mwh") for text in self._cells(Holds.VOLUMES)}
        if shown := set(map(numbers.evident_mark, volumes)) - {None}:
            return shown.pop() if len(shown) == 1 else None
        prices = {
            numbers.without_unit(text, numbers.PRICE_UNITS) for text in self._cells(Holds.PRICES)
        }
        marks = {
            numbers.evident_mark(text) or numbers.lone_mark(text)
            for text in prices
            if "." in text or "," in text
        }
        if len(marks) != 1:
            return None
        mark = marks.pop()
        # Beside 480, a volume of 1.200 looks grouped even though the prices use a point.
        looks_grouped = any(text.isdigit() and text != "0" for text in volumes) and any(
            numbers.is_ambiguous(text) and mark in text for text in volumes
        )
        return None if looks_grouped else mark

    def _cells(self, holds: Holds) -> Iterator[str]:
        positions = [at for column, at in self.header.positions.items() if column.holds is holds]
        if len(self.header.cells) in positions:
            yield from map(self.header.heading_at, self.header.contracts_at)
        for number, cells in self.table.rows():
            if number > self.header.number and cells and not cells[0].startswith("#"):
                yield from (clean(cells[at]) for at in positions if at < len(cells))

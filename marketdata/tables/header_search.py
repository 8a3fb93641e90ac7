"""Finding a table's header, and with it the layout."""

import dataclasses
import re
from collections.abc import Sequence
from itertools import groupby, islice

from django.utils.translation import gettext as _

from marketdata import vienna
from marketdata.cells import BadCell, clean, dates, names, numbers
from marketdata.columns import claims, common_columns
from marketdata.columns.base import Column, Context, Holds, Layout, Setting, Skip
from marketdata.columns.questions import COLUMN, INDEX, Answers, shape_of
from marketdata.columns.vocabulary import OTHER, SETTLEMENT, Aspect
from marketdata.errors import Refusal, quoted
from marketdata.layouts import LAYOUTS, official, settlements
from marketdata.periods import Frequency
from marketdata.readers.table import Row, Table
from marketdata.tables import heading_keys, period_columns
from marketdata.tables.header_columns import Header as Header
from marketdata.tables.heading_keys import words as words

SEARCHED_ROWS = 100
WIDEST = 500
_TRADING_DAYS = (
    "trading day, trading date, trade date, trade day, handelstag, handelsdatum, börsentag"
)


class Unplaced(Refusal):
    """A person could say which column is what."""

    def __init__(self, *lines: str, header: Header | None = None) -> None:
        super().__init__(*lines)
        self.header = header


class Unrecognised(Unplaced):
    pass


class _AnyDialect:
    """For trying whether a cell is readable at all."""

    def is_day_first(self) -> bool:
        return True

    def volume_mark(self, number: str) -> str:
        return "."


def find(table: Table, context: Context) -> Header:
    """The first header."""
    rows = [row for row in islice(table.rows(), SEARCHED_ROWS) if any(map(clean, row[1]))]
    if not rows:
        raise Unrecognised(_("The file is empty."))
    best = None
    for at, row in enumerate(rows):
        header = of_row(row, rows[at + 1 :], context, is_sparse=table.form == "JSON")
        if not header.lacking:
            return header
        best = header if best is None or header.fit > best.fit else best
    assert best is not None
    _refuse_rolling(rows)
    if best.fit[0] < 2 and (series := _two_columns(rows, context)):
        return series
    if best.fit[0] >= 2:
        raise Unplaced(
            _("Row %(row)s looks like the header of %(layout)s, but lacks: %(columns)s.")
            % {"row": best.number, "layout": best.layout.name, "columns": ", ".join(best.lacking)},
            header=best,
        )
    guess = _likeliest(rows, context)
    if guess and not guess.lacking:
        return guess
    raise Unrecognised(
        _("No known header was found. The first row reads %(row)s.")
        % {"row": quoted(" ".join(rows[0][1]))},
        header=guess,
    )


def of_row(row: Row, below: Sequence[Row], context: Context, *, is_sparse: bool = False) -> Header:
    """The row as the header of the layout that it fits best."""
    number, cells = row[0], row[1][:WIDEST]
    answers = Answers(_shape(cells), context.profiles, context.options.answers)
    if not context.options.index and (index := answers.get(INDEX)) in context.series:
        context = with_index(context, index)
    blank = Header(LAYOUTS[0], number, row[1], answers=answers, context=context, sample=list(below))
    if below and _is_units_row(below[0][1]):
        (blank.number, blank.units), *blank.sample = below
    keys = [blank.keys_at(at) for at in range(len(cells))]
    answered = [
        keys[at] if answers.get(COLUMN, blank.name_at(at)) else frozenset()
        for at in range(len(cells))
    ]
    found = [_matched(blank, layout, [answered, keys], context) for layout in LAYOUTS]
    header = max(found, key=lambda header: header.fit)
    # EEX leaves out a field that no row has. A row of ours that needs it is refused by itself.
    coded = [
        each
        for each in found
        if each.layout.is_coded and "shortcode" in map(str.lower, map(each.label, each.positions))
    ]
    if is_sparse and header.lacking and coded:
        header = max(coded, key=lambda header: header.fit)
        missing = [c for c in header.layout.columns if c.name in header.lacking]
        header.positions |= dict.fromkeys(missing, len(row[1]))
    return header


def with_index(context: Context, index: str) -> Context:
    return dataclasses.replace(context, options=dataclasses.replace(context.options, index=index))


def _shape(cells: Sequence[str]) -> str:
    """A wide table keeps its shape as its contracts roll."""
    parts = ["*" if _names_a_contract(cell) else " ".join(words(cell[:200])) for cell in cells]
    return shape_of(key for key, _same in groupby(parts) if key)


def _names_a_contract(text: str) -> bool:
    if not re.search(r"\d\d", text) or len(text) > 80:
        return False
    try:
        settlements.named(clean(text))
    except BadCell:
        return False
    return True


def _matched(
    blank: Header, layout: Layout, key_lists: list[list[frozenset[str]]], context: Context
) -> Header:
    header = dataclasses.replace(
        blank, layout=layout, positions={}, doubled=[], dates_at={}, contracts_at=[], implied=[]
    )
    keys, index = key_lists[-1], context.options.index
    for column in layout.columns:
        names_ = column.names.format(index=index)
        found = next(filter(None, (_named(names_, each) for each in key_lists)), [])
        if not found and column.stems:
            found = [
                at
                for at, key in enumerate(keys)
                if any(re.search(column.stems, each) for each in key)
            ][:1]
        if found:
            header.positions[column] = found[0]
            header.doubled += [header.cells[position] for position in found[1:]]
    # Months beside the values of a monthly index are its periods, and no contracts.
    is_by_month = index and context.series[index].frequency is not Frequency.DAY
    if header.positions and not (is_by_month and layout is settlements.LAYOUT):
        _complete(header, keys, context)
    for column, position in header.positions.items():
        if days := [at for at in _named(column.date_names, keys) if at != position]:
            header.dates_at[column] = days[0]
    return header


def _named(known: str, keys: list[frozenset[str]]) -> list[int]:
    for key in heading_keys.listed(known):
        if found := [position for position, each in enumerate(keys) if key in each]:
            return found
    return []


def _complete(header: Header, keys: list[frozenset[str]], context: Context) -> None:
    """Tries headings that are less plain. They count only if they leave nothing lacking."""
    plain = dict(header.positions)
    free = [frozenset() if at in plain.values() else key for at, key in enumerate(keys)]
    for column in header.layout.columns:
        if column not in plain:
            found = [
                at
                for at in _named(column.vague_names, free)
                if _is_readable(header, column, at, context)
            ]
            found = found or _qualified(header, column, free)
            if found:
                header.positions[column] = found[0]
    if header.layout is settlements.LAYOUT:
        _complete_settlements(header, plain, free)
    if header.lacking:
        header.positions, header.implied = plain, []


def _complete_settlements(
    header: Header, plain: dict[Column, int], free: list[frozenset[str]]
) -> None:
    term = {settlements.START, settlements.END}
    if not term <= header.positions.keys():  # "From" says little without its "to".
        for column in term - plain.keys():
            header.positions.pop(column, None)
    if settlements.CONTRACT in header.positions:
        if not header.lacking:
            period_columns.place(header, header.unread_at[:WIDEST])
        return
    if term <= header.positions.keys():
        header.implied = [settlements.CONTRACT]
    elif common_columns.TRADING_DAY in plain and settlements.PRICE not in plain:
        days = header.below(plain[common_columns.TRADING_DAY])
        wide = [
            at for at, key in enumerate(free) if key and _names_a_contract(header.heading_at(at))
        ]
        # "Datum;Juni 2026" above a table is no header.
        if wide and days and is_date(days[0]):
            # Each of its cells is read as a row, to which its heading and itself are appended.
            width, header.contracts_at = len(header.cells), wide
            header.positions = {common_columns.TRADING_DAY: plain[common_columns.TRADING_DAY]}
            header.positions |= {settlements.CONTRACT: width, settlements.PRICE: width + 1}


def _is_readable(header: Header, column: Column, position: int, context: Context) -> bool:
    for text in header.below(position)[:20]:
        try:
            text = dates.joined("2000-01-01", text) if column.date_names else text
            column.read(text, Setting(context, _AnyDialect(), vienna.ZONE))
        except (BadCell, Skip):
            continue
        return True
    return not header.sample


def _qualified(header: Header, column: Column, free: list[frozenset[str]]) -> list[int]:
    """The one column such as "Price CEGH" or "Bid price"; of several, the one that may be ours."""
    if column.holds is not Holds.PRICES or not column.is_required or header.layout.is_coded:
        return []
    said = {at: claims.of_field(header.cells[at]) for at, key in enumerate(free) if key}
    bare = [_bare_keys(said[at]) if at in said else frozenset() for at in range(len(free))]
    found = _named(column.names.format(index=""), bare)
    ours = [at for at in found if all(claim.value != OTHER for claim in said[at].claims)]
    return ours if len(ours) == 1 else [] if ours else found


def _bare_keys(said: claims.Said) -> frozenset[str]:
    """Of "Settlement CEGH", nothing would be left without the word for its kind."""
    kind = [claim.words for claim in said.claims if claim.value == SETTLEMENT]
    return heading_keys.keys(said.rest) or heading_keys.keys("".join(kind))


def is_figure(text: str) -> bool:
    try:
        numbers.price(text, limit=20_000)
    except BadCell:
        return False
    return True


def is_date(text: str) -> bool:
    """A day, or a longer period."""
    try:
        dates.parse_date(text, lambda: True)
    except BadCell:
        return _names_a_contract(text)
    return True


def _is_units_row(cells: list[str]) -> bool:
    text = " ".join(map(clean, cells))
    found = words(text)
    if any(word[0].isdigit() for word in found) or text.lstrip().startswith("#"):
        return False
    is_unit = any(claim.aspect is Aspect.UNIT for claim in claims.of_field(text).claims)
    # One cell at the left edge is a note on the whole table, and another header is no unit.
    is_aligned = any(map(clean, cells[1:])) and all(len(cell) < 20 for cell in cells)
    has_units = is_unit or not heading_keys.UNIT_WORDS.isdisjoint(found)
    return not found or (is_aligned and has_units and not {"date", "datum"} & set(found))


def _two_columns(rows: Sequence[Row], context: Context) -> Header | None:
    """A series needs no header: its first row of figures shows which column is which."""
    first = None
    for at, (_number, cells) in enumerate(rows):
        filled = {position: clean(cell) for position, cell in enumerate(cells) if clean(cell)}
        if len(filled) < 2 or cells[0].startswith("#"):
            continue
        if len(filled) > 2:
            return None
        for day, value in (tuple(filled), tuple(filled)[::-1]):
            if is_date(filled[day]) and is_figure(filled[value]):
                return _series(rows, at if first is None else first, day, value, context)
        # A damaged first row must be refused, and not be taken for a title.
        if first is None and clean(cells[min(filled)])[0].isdigit():
            first = at
    return None


def _series(rows: Sequence[Row], first: int, day: int, value: int, context: Context) -> Header:
    number, cells = rows[first]
    above = rows[first - 1][1] if first else []
    is_headed = len(above) == len(cells) and not above[0].startswith("#")
    titles = above if is_headed else [""] * len(cells)
    # Without headings, the words above are all that tells one series from another.
    told = titles if is_headed else [re.sub(r"\d", "", " ".join(row[1])) for row in rows[:first]]
    header = of_row((number - 1, told), [], context)
    return Header(
        official.BARE,
        number - 1,
        titles,
        {official.DATE: day, official.PRICE: value},
        answers=header.answers,
        context=header.context,
        sample=list(rows[first:]),
        is_inferred=True,
    )


def is_by_trading_day(header: Header) -> bool:
    """Whether a series is dated by the day of trading, which is not the day that it prices."""
    if header.layout is not official.BARE:
        return False
    keys = header.keys_at(header.positions[official.DATE])
    return not keys.isdisjoint(heading_keys.listed(_TRADING_DAYS))


def _likeliest(rows: Sequence[Row], context: Context) -> Header | None:
    """The row above the first figures, or else the columns' numbers, for a person to explain."""
    for at, (number, cells) in enumerate(rows):
        texts = list(map(clean, cells))
        if any(map(is_date, texts)) and any(map(is_figure, texts)):
            if at and sum(map(bool, rows[at - 1][1])) >= sum(map(bool, texts)):
                return of_row(rows[at - 1], rows[at:], context)
            numbered = [str(position) for position in range(1, len(cells) + 1)]
            return of_row((number - 1, numbered), rows[at:], context)
    return None


def _refuse_rolling(rows: Sequence[Row]) -> None:
    for number, cells in rows:
        if rolling := [cell for cell in cells if names.ROLLING.search(clean(cell))]:
            raise Refusal(
                _(
                    "Row %(row)s has rolling columns such as %(name)s, which do not say which "
                    "contract they mean. Give each price with its contract, such as 2027-01."
                )
                % {"row": number, "name": quoted(rolling[0])}
            )

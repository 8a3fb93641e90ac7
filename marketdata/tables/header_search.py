"""Finding a table's header, and with it the layout."""

import dataclasses
import re
from collections.abc import Sequence
from itertools import groupby, islice

from django.utils.translation import gettext as _

from marketdata.cells import clean, names
from marketdata.columns import claims, common_columns, notes
from marketdata.columns.base import Context, Layout
from marketdata.columns.questions import (
    COLUMN,
    HEADER_ROW,
    HOLDS,
    IGNORE,
    INDEX,
    NOTHING,
    SIDE,
    Answers,
    Question,
    shape_of,
)
from marketdata.columns.unread import masked
from marketdata.columns.vocabulary import Aspect
from marketdata.errors import Refusal, quoted
from marketdata.layouts import LAYOUTS, factors, official, settlements, trades
from marketdata.readers.table import Row, Table
from marketdata.tables import heading_keys, matching
from marketdata.tables.header_columns import Header as Header
from marketdata.tables.heading_keys import words as words
from marketdata.tables.matching import is_date as is_date
from marketdata.tables.matching import is_figure as is_figure

SEARCHED_ROWS = 100
WIDEST = 2000
# So many of a row's cells show whether it is data.
_TELLING_CELLS = 40
# By what a person can say that a table holds.
HOLDING: dict[str, Sequence[Layout]] = {
    "prices": [settlements.LAYOUT],
    "trades": [trades.LAYOUT],
    "index-values": [official.OWN, official.BARE],
    "factors": [factors.LAYOUT],
}


class Unplaced(Refusal):
    """A person could say which column is what."""

    def __init__(self, *lines: str, header: Header | None = None) -> None:
        super().__init__(*lines)
        self.header = header


class Unrecognised(Unplaced):
    pass


def find(table: Table, context: Context) -> Header:
    """The first header."""
    rows = _first_rows(table)
    if not rows:
        raise Unrecognised(_("The file is empty."))
    lines = [table.sheet, *(notes.line_of(cells, table.separator) for _number, cells in rows)]

    def header_at(at: int) -> Header:
        is_sparse, titles = table.form == "JSON", lines[: at + 1]
        return of_row(rows[at], rows[at + 1 :], context, is_sparse=is_sparse, titles=titles)

    # A letterhead may have grown since a person named the row, so the search goes on if it fails.
    stated = None
    general = Answers("", context.profiles, context.options.answers)
    if number := general.get(HEADER_ROW, masked(table.sheet)) or general.get(HEADER_ROW):
        places = [at for at, row in enumerate(rows) if row[0] == int(number)]
        stated = header_at(places[0]) if places else _numbered(rows, lines, context)
        stated.answers.used |= general.used
        if not stated.lacking:
            return stated
    best = None
    for at, (_number, cells) in enumerate(rows):
        if at and _is_mostly_figures(cells):
            continue
        header = header_at(at)
        if not header.lacking:
            return header
        best = header if best is None or header.fit > best.fit else best
    assert best is not None
    _refuse_rolling(rows)
    if (
        (best.fit[0] < 2 or best.indices_at)
        and (series := _two_columns(rows, lines, context))
        and series.answers.get(HOLDS) in ("", "index-values")
    ):
        return series
    best = stated or (best if best.fit[0] >= 2 else _likeliest(rows, lines, context) or best)
    if not best.lacking:
        return best
    if best.fit[0] >= 2 or best.answers.get(HOLDS):
        raise Unplaced(
            _("Row %(row)s looks like the header of %(layout)s, but lacks: %(columns)s.")
            % {"row": best.number, "layout": best.layout.name, "columns": ", ".join(best.lacking)},
            header=best,
        )
    text = _("No known header was found. The first row reads %(row)s.")
    raise Unrecognised(text % {"row": quoted(" ".join(rows[0][1]))}, header=best)


def of_row(
    row: Row,
    below: Sequence[Row],
    context: Context,
    *,
    is_sparse: bool = False,
    titles: Sequence[str] = (),
) -> Header:
    """The row as the header of the layout that it fits best. The first title names its sheet."""
    number, cells = row
    blank = Header(LAYOUTS[0], number, cells, context=context, sample=list(below))
    blank.answers, blank.has_borrowed_index = _answers(blank, context)
    if below and _is_units_row(below[0][1]):
        (blank.number, blank.units), *blank.sample = below
    header = _best_fit(blank, titles)
    if (
        not context.options.index
        and (header.lacking or header.layout is official.BARE)
        and (index := _index_of(blank, titles[0] if titles else ""))
    ):
        header = _best_fit(dataclasses.replace(blank, context=with_index(context, index)), titles)
    if is_sparse and header.lacking:
        return _with_missing_fields(blank, titles) or header
    return header


def with_index(context: Context, index: str) -> Context:
    return dataclasses.replace(context, options=dataclasses.replace(context.options, index=index))


def is_by_trading_day(header: Header) -> bool:
    """Whether a series is dated by the day of trading, which is not the day that it prices."""
    if header.layout is not official.BARE:
        return False
    at = header.positions[official.DATE]
    if role := header.answers.get(COLUMN, header.name_at(at)):
        return role == "trading_day"
    return heading_keys.beside_name(header.cells[at], common_columns.DAY_OF_TRADING) is not None


def is_left_out(header: Header | None) -> bool:
    return header is not None and header.answers.get(HOLDS) == NOTHING


def _first_rows(table: Table) -> list[Row]:
    rows = []
    for number, cells in islice(table.rows(), SEARCHED_ROWS):
        if any(map(str.strip, cells[WIDEST:])):
            text = _("Row %(row)s has more than the limit of %(limit)s columns. Split the table.")
            raise Refusal(text % {"row": number, "limit": f"{WIDEST:,}"})
        if any(map(clean, cells[:WIDEST])):
            rows.append((number, cells[:WIDEST]))
    return rows


def _is_mostly_figures(cells: list[str]) -> bool:
    """Such a row is no header, and trying it as one takes long in a wide table."""
    some = list(filter(None, map(clean, cells[:_TELLING_CELLS])))
    return len(some) > 5 and sum(not is_date(each) and is_figure(each) for each in some) * 2 > len(
        some
    )


def _best_fit(blank: Header, titles: Sequence[str]) -> Header:
    layouts = HOLDING.get(blank.answers.get(HOLDS), LAYOUTS)
    return max((matching.matched(blank, each, titles) for each in layouts), key=lambda it: it.fit)


def _index_of(blank: Header, sheet: str) -> str | None:
    """The one that heads a column or names the sheet, or else the one that was answered."""
    context = blank.context
    assert context
    if len(headed := set(blank.indices_at.values())) == 1:
        return headed.pop()
    answered = blank.answers.get(INDEX)
    if answered in context.series and not blank.has_borrowed_index:
        return answered
    return official.series_named(sheet, context) or (
        answered if answered in context.series else None
    )


def _with_missing_fields(blank: Header, titles: Sequence[str]) -> Header | None:
    """EEX leaves out a field that no row has. A row of ours that needs it is refused by itself."""
    if not any("shortcode" in keys for keys in blank.keys):
        return None
    coded = [matching.matched(blank, layout, titles) for layout in LAYOUTS if layout.is_coded]
    coded = [
        each for each in coded if "shortcode" in map(str.lower, map(each.label, each.positions))
    ]
    header = max(coded, key=lambda each: each.fit, default=None)
    if header:
        missing = [column for column in header.layout.columns if column.name in header.lacking]
        header.positions |= dict.fromkeys(missing, len(blank.cells))
    return header


def _answers(blank: Header, context: Context) -> tuple[Answers, bool]:
    """A source's answers outlast a new column. True if its index was named for other headings."""
    shape, profiles, given = _shape(blank.cells), context.profiles, context.options.answers
    borrowed: dict[Question, str] = {}
    if context.options.source:
        headings = {Question(COLUMN, name).key for name in blank.names}
        for other, answers in profiles.items():
            needed = {
                q for q, role in answers.items() if q.topic == COLUMN and role not in (IGNORE, SIDE)
            }
            is_alike = needed <= headings if needed else not context.has_several_tables
            if other not in ("", shape) and is_alike:
                borrowed |= {q: a for q, a in answers.items() if q.topic != HOLDS or needed}
        if borrowed.get(Question(HOLDS)) == NOTHING:
            borrowed = {}
    own = profiles.get(shape, {})
    found = Answers(shape, {"": profiles.get("", {}), shape: {**borrowed, **own}}, given)
    index = Question(INDEX)
    return found, index in borrowed and index not in own and index not in found.given


def _shape(cells: Sequence[str]) -> str:
    """A wide table keeps its shape as its contracts roll, or its days."""
    parts = ["*" if is_date(clean(cell)) else " ".join(words(cell[:200])) for cell in cells]
    return shape_of(key for key, _same in groupby(parts) if key)


def _is_units_row(cells: list[str]) -> bool:
    text = " ".join(map(clean, cells))
    found = words(text)
    if any(word[0].isdigit() for word in found) or text.lstrip().startswith("#"):
        return False
    is_unit = any(claim.aspect is Aspect.UNIT for claim in claims.of_field(text).claims)
    # One cell at the left edge is a note on the whole table, and another header is no unit.
    is_aligned = not clean(cells[0]) or sum(map(bool, cells)) > 1
    is_aligned &= all(len(cell) < 20 for cell in cells)
    has_units = is_unit or not heading_keys.UNIT_WORDS.isdisjoint(found)
    is_rule = not text.strip(" -=_|:+")
    return is_rule or (is_aligned and has_units and not {"date", "datum"} & set(found))


def _two_columns(rows: Sequence[Row], lines: Sequence[str], context: Context) -> Header | None:
    """A series needs no header: its first row of figures shows which column is which."""
    first = None
    for at, (_number, cells) in enumerate(rows):
        filled = {
            position: clean(cell)
            for position, cell in enumerate(cells[:_TELLING_CELLS])
            if clean(cell)
        }
        if len(filled) < 2 or cells[0].startswith("#"):
            continue
        if (
            len(filled) > 2
            and any(map(is_date, filled.values()))
            and any(map(is_figure, filled.values()))
        ):
            return None
        for day, value in (tuple(filled), tuple(filled)[::-1]) if len(filled) == 2 else ():
            if is_date(filled[day]) and is_figure(filled[value]):
                start = at if first is None else first
                return _series(rows, start, (day, value), lines[0], context)
        # A damaged first row must be refused, and not be taken for a title.
        if first is None and re.fullmatch(r"\d[\w./-]*", filled[min(filled)]):
            first = at
    return None


def _series(
    rows: Sequence[Row], first: int, places: tuple[int, int], sheet: str, context: Context
) -> Header:
    number, cells = rows[first]
    above = rows[first - 1][1] if first else []
    is_headed = len(above) == len(cells) and not above[0].startswith("#")
    is_headed &= not any(is_figure(clean(cell)) and not cell.isdecimal() for cell in above)
    titles = above if is_headed else [""] * len(cells)
    # Without headings, the words above are all that tells one series from another.
    told = titles if is_headed else [re.sub(r"\d", "", " ".join(row[1])) for row in rows[:first]]
    header = Header(official.BARE, number - 1, told, context=context)
    answers, has_borrowed_index = _answers(header, context)
    header = Header(
        official.BARE,
        number - 1,
        titles,
        {official.DATE: places[0], official.PRICE: places[1]},
        answers=answers,
        context=context,
        sample=list(rows[first:]),
        is_inferred=True,
        has_borrowed_index=has_borrowed_index,
    )
    if not context.options.index and (index := _index_of(header, sheet)):
        return dataclasses.replace(header, context=with_index(context, index))
    return header


def _first_figures(rows: Sequence[Row]) -> int | None:
    for at, (_number, cells) in enumerate(rows):
        texts = list(map(clean, cells[:_TELLING_CELLS]))
        if any(map(is_date, texts)) and any(map(is_figure, texts)):
            return at
    return None


def _likeliest(rows: Sequence[Row], lines: Sequence[str], context: Context) -> Header | None:
    """The row above the first figures, or else the columns' numbers, for a person to explain."""
    if (at := _first_figures(rows)) is None:
        return None
    if (
        at
        and sum(map(bool, rows[at - 1][1])) * 2 > sum(map(bool, rows[at][1]))
        and len(rows[at - 1][1]) >= len(rows[at][1])
    ):
        return of_row(rows[at - 1], rows[at:], context, titles=lines[:at])
    return _numbered(rows, lines, context)


def _numbered(rows: Sequence[Row], lines: Sequence[str], context: Context) -> Header:
    at = _first_figures(rows) or 0
    number, cells = rows[at]
    numbers = [str(position) for position in range(1, len(cells) + 1)]
    return of_row((number - 1, numbers), rows[at:], context, titles=lines[: at + 1])


def _refuse_rolling(rows: Sequence[Row]) -> None:
    for number, cells in rows[: _first_figures(rows)]:
        rolling = [cell for cell in cells if len(cell) < 25 and names.ROLLING.search(clean(cell))]
        if rolling and sum(map(bool, cells)) > 1:
            raise Unplaced(
                _(
                    "Row %(row)s has rolling columns such as %(name)s, which do not say which "
                    "contract they mean. Give each price with its contract, such as 2027-01."
                )
                % {"row": number, "name": quoted(rolling[0])}
            )

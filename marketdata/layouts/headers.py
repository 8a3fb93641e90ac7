"""Finding a table's header, and with it the layout."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import tzinfo
from itertools import islice

from django.utils.translation import gettext as _

from marketdata.cells import BadCell, clean, names, numbers
from marketdata.errors import Refusal, quoted
from marketdata.layouts import LAYOUTS, columns, official, surroundings
from marketdata.layouts.base import Column, Context, Holds, Layout
from marketdata.readers.table import Row, Table

SEARCHED_ROWS = 100
_OTHER_UNITS = {
    "ct", "cent", "cents", "kwh", "gwh", "twh", "mw", "lots", "usd", "gbp", "czk", "chf",
    "therm", "mmbtu", "m3",
}  # fmt: skip
_UNIT_WORDS = _OTHER_UNITS | {
    "eur", "euro", "mwh", "eurmwh", "in", "per", "pro", "je", "t", "co2", "tco2", "tj", "cet",
    "cest", "mez", "mesz", "local", "percent", "prozent", "utc", "gmt",
}  # fmt: skip
_UNIT_COLUMNS = {"unit", "priceunit", "einheit", "preiseinheit", "currency", "waehrung"}
_ZONE_COLUMNS = {"timezone", "tz", "zeitzone"}
_SPELLING = str.maketrans(
    {"ä": "ae", "ö": "oe", "ü": "ue", "ß": "ss"}
    | {"€": " eur ", "$": " usd ", "£": " gbp ", "%": " percent "}
)


class Unrecognised(Refusal):
    pass


def words(text: str) -> list[str]:
    return re.findall(r"[a-z0-9]+", clean(text).lower().translate(_SPELLING))


def _keys(header: str) -> set[str]:
    """The header with and without its unit."""
    parts = words(re.sub(r"\([^)]*\)|\[[^\]]*\]", " ", header[:200]))
    keys = {"".join(words(header[:200])), "".join(parts)}
    while parts and parts[-1] in _UNIT_WORDS:
        parts.pop()
        keys.add("".join(parts))
    return keys - {""}


@dataclass
class Header:
    layout: Layout
    # The last row that is not data.
    number: int
    cells: list[str]
    positions: dict[Column, int] = field(default_factory=dict)
    doubled: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    # What titles and other columns say of the time zone.
    zone_remarks: list[str] = field(default_factory=list)

    @property
    def lacking(self) -> list[str]:
        return [c.name for c in self.layout.columns if c.is_required and c not in self.positions]

    @property
    def fit(self) -> tuple[int, bool, int]:
        required = sum(column.is_required for column in self.positions)
        return required, not self.lacking, len(self.positions)

    def label(self, column: Column) -> str:
        position = self.positions.get(column)
        return column.name if position is None else clean(self.cells[position]) or str(position + 1)

    @property
    def unread(self) -> list[str]:
        read = set(self.positions.values())
        return [name for at, name in enumerate(map(clean, self.cells)) if name and at not in read]

    def with_unit(self, column: Column) -> str:
        position = self.positions[column]
        return clean(" ".join([self.cells[position], *self.units[position : position + 1]]))

    def zone(self, column: Column) -> tzinfo:
        return surroundings.zone([self.with_unit(column), *self.zone_remarks])


def find(table: Table, context: Context) -> Header:
    rows = [row for row in islice(table.rows(), SEARCHED_ROWS) if any(map(clean, row[1]))]
    candidates = [header for row in rows for header in _matches(row, context)]
    header = max(candidates, key=lambda header: header.fit)
    if header.lacking:
        _refuse_rolling(rows)
        header = _two_columns(rows, header, context)
    above = [cells for number, cells in rows if number <= header.number and cells != header.cells]
    heading, *titles = (clean(" ".join(cells)) for cells in (header.cells, [table.sheet], *above))
    surroundings.refuse_other_market([*titles, heading])
    if header.layout.needs_index and not context.options.index:
        raise Refusal(
            _("The file holds %(layout)s. To read it as official values, name the --index.")
            % {"layout": header.layout.name}
        )
    if header.doubled:
        raise Refusal(_("Two columns are headed %(name)s.") % {"name": quoted(header.doubled[0])})
    below = next((row for row in rows if row[0] > header.number), None)
    if below and _is_units_row(below[1]):
        header.number, header.units = below
    _check_units(header)
    data = [cells for number, cells in rows if number > header.number]
    # EEX's layouts, which have no such column, mix in other products with other units.
    if columns.MARKET in header.layout.columns:
        surroundings.refuse_other_unit(titles + _said_in(_UNIT_COLUMNS, header, data), heading)
    header.zone_remarks = _said_in(_ZONE_COLUMNS, header, data) + surroundings.about_times(titles)
    return header


def _said_in(keys: set[str], header: Header, data: list[list[str]]) -> list[str]:
    positions = [at for at, cell in enumerate(header.cells) if _keys(cell) & keys]
    return [clean(cells[at]) for cells in data for at in positions if at < len(cells)]


def _matches(row: Row, context: Context) -> list[Header]:
    keys = [_keys(cell) for cell in row[1][:500]]
    headers = [Header(layout, *row) for layout in LAYOUTS]
    for header in headers:
        for column in header.layout.columns:
            for name in column.names.format(index=context.options.index).split(","):
                key = "".join(words(name))
                if found := [position for position, known in enumerate(keys) if key in known]:
                    header.positions[column] = found[0]
                    header.doubled += [row[1][position] for position in found[1:]]
                    break
            else:
                for position, cell in enumerate(row[1] if column.stems else []):
                    if re.search(column.stems, "".join(words(cell[:200]))):
                        header.positions.setdefault(column, position)
    return headers


def _two_columns(rows: Sequence[Row], best: Header, context: Context) -> Header:
    """A series needs no header: its first row of figures shows which column is which."""
    above: Row = (0, [])
    for number, cells in rows if best.fit[0] < 2 else []:
        filled = {position: clean(cell) for position, cell in enumerate(cells) if clean(cell)}
        if len(filled) > 2 and not cells[0].startswith("#"):
            break
        if len(filled) == 2 and not cells[0].startswith("#"):
            figures = [position for position, text in filled.items() if _is_figure(text)]
            if figures or any(text[0].isdigit() for text in filled.values()):
                value = (figures or list(filled))[-1]
                day = min(filled.keys() - {value})
                titles = above[1] if len(above[1]) == len(cells) else [""] * len(cells)
                _refuse_other_series(titles, context)
                positions = {official.DATE: day, official.PRICE: value}
                return Header(official.BARE, number - 1, titles, positions)
        above = (number, cells)
    if best.fit[0] < 2:
        raise Unrecognised(
            _("No known header was found. The first row reads %(row)s.")
            % {"row": quoted(" ".join(rows[0][1]))}
        )
    raise Refusal(
        _("Row %(row)s looks like the header of %(layout)s, but lacks: %(columns)s.")
        % {"row": best.number, "layout": best.layout.name, "columns": ", ".join(best.lacking)}
    )


def _is_figure(text: str) -> bool:
    try:
        numbers.price(text, limit=20_000)
    except BadCell:
        return False
    return True


def _is_units_row(cells: list[str]) -> bool:
    found = set(words(" ".join(cells)))
    return (not found or bool(found & _UNIT_WORDS)) and not any(word[0].isdigit() for word in found)


def _check_units(header: Header) -> None:
    for column in header.positions:
        is_quantity = column.holds in (Holds.PRICES, Holds.VOLUMES)
        if is_quantity and (other := set(words(header.with_unit(column))) & _OTHER_UNITS):
            raise Refusal(
                _("Column %(column)s is in %(unit)s. Prices must be in EUR/MWh, volumes in MWh.")
                % {"column": quoted(header.label(column)), "unit": "/".join(sorted(other))}
            )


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


def _refuse_other_series(titles: list[str], context: Context) -> None:
    for title in titles:
        named = {official.series_named(key, context) for key in _keys(title)} - {None}
        if context.options.index and named - {context.options.index}:
            raise Refusal(f"{quoted(title)} {_('is not the index named by --index')}.")

"""Which column of a header is which column of a layout."""

import dataclasses
import re
from collections.abc import Callable, Sequence
from functools import lru_cache

from marketdata import vienna
from marketdata.cells import BadCell, clean, dates, names, numbers
from marketdata.columns import claims
from marketdata.columns.base import Column, Holds, Layout, Setting, Skip
from marketdata.columns.common_columns import DAY_OF_TRADING, TRADING_DAY
from marketdata.columns.questions import CELL, COLUMN, HOLDS, IGNORE, SIDE, SKIP
from marketdata.columns.vocabulary import OTHER, SETTLEMENT
from marketdata.layouts import official, settlements
from marketdata.periods import Frequency
from marketdata.tables import constants, heading_keys, period_columns
from marketdata.tables.header_columns import Header

Keys = list[frozenset[str]]
# These head a contract only beside a day on which it is still to come.
_PERIODS = "month, monat, quarter, quartal, period, periode, zeitraum"
# With more words around them, these are likely something else: "Delivery date", "Order ID".
_TOO_COMMON = {"date", "datum", "day", "tag", "id", "time", "zeit", "month", "monat", "index"}


class _AnyDialect:
    """For trying whether a cell is readable at all."""

    def is_day_first(self) -> bool:
        return True

    def volume_mark(self, number: str) -> str:
        return "."


def matched(blank: Header, layout: Layout, titles: Sequence[str]) -> Header:
    """`blank` is a header whose columns are not placed yet."""
    header = dataclasses.replace(
        blank, layout=layout, positions={}, doubled=[], dates_at={}, constants={}, rest_of_titles={}
    )
    context = header.context
    assert context
    keys, index = blank.keys, context.options.index
    for column in layout.columns:
        known = column.names.format(index=index)
        found = _named(known, blank.answered_keys) or _named(known, keys)
        if not found and column.stems:
            found = [at for at in _with_stem(column, keys) if _is_readable(header, column, at)][:1]
        if found:
            header.positions[column] = found[0]
            header.doubled += [header.cells[position] for position in found[1:]]
    # Months beside the values of a monthly index are its periods, and no contracts.
    is_by_month = index and context.series[index].frequency is not Frequency.DAY
    if is_by_month and layout is settlements.LAYOUT and header.answers.get(HOLDS) != "prices":
        return header
    if header.positions:
        _complete(header, keys, titles)
    if layout is official.OWN and header.lacking:
        _place_indices_across(header, keys)
    for column, position in header.positions.items():
        if days := [at for at in _named(column.date_names, keys) if at != position]:
            header.dates_at[column] = days[0]
        elif column.date_names and not any(map(is_date, header.below(position))):
            constants.fill_in(header, TRADING_DAY, titles)
    return header


def may_head_contracts(header: Header) -> list[int]:
    """Of prices by day without a column of contracts: the unknown headings above figures."""
    width, positions = len(header.cells), header.positions
    has_days = header.layout is settlements.LAYOUT and positions.get(TRADING_DAY, width) < width
    is_wide = header.contracts_at or settlements.CONTRACT.name in header.lacking
    if not (has_days and is_wide):
        return []
    known = {at for column, at in positions.items() if column is not settlements.PRICE}
    return [
        at
        for at, heading in enumerate(map(header.heading_at, range(width)))
        if at not in known
        and any(map(str.isalpha, heading))
        and heading_keys.keys(heading).isdisjoint(heading_keys.listed(settlements.PRICE.names))
        and not (names_a_contract(heading) or names.ROLLING.search(heading))
        and any(is_figure(cell) and not is_day(cell) for cell in header.below(at)[:5])
    ]


def is_figure(text: str) -> bool:
    try:
        numbers.price(text, limit=20_000)
    except BadCell:
        return False
    return True


def is_day(text: str) -> bool:
    try:
        dates.parse_date(text, lambda: True)
    except BadCell:
        return False
    return True


def is_date(text: str) -> bool:
    """A day, or a longer period. That of an imported index may lie in the last century."""
    text = names.in_this_century(text)
    return is_day(text) or names_a_contract(text)


@lru_cache(maxsize=4000)
def names_a_contract(text: str) -> bool:
    if not re.search(r"\d\d", text) or len(text) > 80:
        return False
    try:
        settlements.named(clean(text))
    except BadCell:
        return False
    return True


def _named(known: str, keys: Keys) -> list[int]:
    for key in heading_keys.listed(known):
        if found := [position for position, each in enumerate(keys) if key in each]:
            return found
    return []


def _with_stem(column: Column, keys: Keys) -> list[int]:
    return [at for at, key in enumerate(keys) if any(re.search(column.stems, each) for each in key)]


def _complete(header: Header, keys: Keys, titles: Sequence[str]) -> None:
    """Tries headings that are less plain. They count only if they leave nothing lacking."""
    plain = dict(header.positions)

    def free() -> Keys:
        taken = set(header.positions.values())
        return [
            frozenset() if at in taken or key in ({IGNORE}, {SIDE}) else key
            for at, key in enumerate(keys)
        ]

    for column in header.layout.columns:
        if column not in plain:
            vague = [
                at for at in _named(column.vague_names, free()) if _is_readable(header, column, at)
            ]
            if found := vague or _qualified(header, column, free()):
                header.positions[column] = found[0]
    if header.layout is settlements.LAYOUT:
        _drop_half_a_term(header, plain)
    for column in header.layout.columns:
        if column.name in header.lacking and (found := _with_more_words(header, column, free())):
            header.positions[column] = found[0]
        if column.name in header.lacking and column in constants.TOPICS:
            constants.fill_in(header, column, titles)
        topic = constants.IMPLIED.get(column)
        if column.name in header.lacking and topic and header.answers.get(topic):
            header.implied = [*header.implied, column]
    if header.layout is settlements.LAYOUT:
        _complete_settlements(header, free())
    if header.lacking:
        header.positions, header.implied = plain, []


def _drop_half_a_term(header: Header, plain: dict[Column, int]) -> None:
    """ "From" says little without its "to"."""
    term = {settlements.START, settlements.END}
    if not term <= header.positions.keys():
        for column in term - plain.keys():
            header.positions.pop(column, None)


def _complete_settlements(header: Header, free: Keys) -> None:
    positions, contract = header.positions, settlements.CONTRACT
    if contract.name in header.lacking:
        if {settlements.START, settlements.END} <= positions.keys():
            header.implied = [contract]
        elif periods := [at for at in _named(_PERIODS, free) if _is_to_come(header, at)]:
            positions[contract] = periods[0]
    explained = {
        at: header.keys[at]
        for at in may_head_contracts(header)
        if header.answers.get(CELL, header.heading_at(at)) not in ("", SKIP)
    }
    if explained or set(header.lacking) == {contract.name, settlements.PRICE.name}:
        free = [explained.get(at, keys) for at, keys in enumerate(free)]
        headings = set(map(header.heading_at, explained))
        _place_across(
            header,
            TRADING_DAY,
            contract,
            lambda text: text in headings or names_a_contract(text),
            free,
        )
        _place_own_days(header)
    elif settlements.PRICE.name in header.lacking and contract in positions:
        _place_across(header, contract, TRADING_DAY, is_day, free)
    elif contract in positions and not header.lacking:
        period_columns.place(header, header.unread_at)


def _is_to_come(header: Header, at: int) -> bool:
    if not _is_readable(header, settlements.CONTRACT, at):
        return False
    if (day_at := header.positions.get(TRADING_DAY)) is None:
        return TRADING_DAY in header.constants
    is_exact = not header.keys[day_at].isdisjoint(heading_keys.listed(DAY_OF_TRADING))
    return is_exact or period_columns.holds_contracts_to_come(header, day_at, at)


def _place_across(
    header: Header, down: Column, across: Column, heads: Callable[[str], bool], free: Keys
) -> None:
    """A wide table. Each price is read as a row, to which its heading and itself are appended."""
    if down not in header.positions:
        return
    wide = [at for at, key in enumerate(free) if key and heads(header.heading_at(at))]
    below = header.below(header.positions[down])
    # "Datum;Juni 2026" above a table is no header.
    if wide and below and is_date(below[0]):
        width, header.contracts_at = len(header.cells), wide
        header.positions = {
            down: header.positions[down],
            across: width,
            settlements.PRICE: width + 1,
        }
        header.constants, header.rest_of_titles = {}, {}


def _place_own_days(header: Header) -> None:
    """Side by side, each contract may have dates of its own, to its left."""
    if not header.contracts_at:
        return
    first = header.positions[TRADING_DAY]
    days = [
        at
        for at in range(max(header.contracts_at))
        if at not in header.contracts_at
        and not header.keys[at].isdisjoint(heading_keys.listed(TRADING_DAY.names))
    ]
    if any(at > min(header.contracts_at) for at in days):
        header.doubled = []
        header.own_days_at = {
            at: max((day for day in days if day < at), default=first) for at in header.contracts_at
        }


def _place_indices_across(header: Header, keys: Keys) -> None:
    """As in "Monat;FM 22;FQ 22". With an index chosen, only its column is read."""
    assert header.context
    periods = _named(official.DATE.names, header.answered_keys) or _named(official.DATE.names, keys)
    if len(header.indices_at) > 1 and periods and not header.context.options.index:
        width, header.contracts_at = len(header.cells), list(header.indices_at)
        header.positions = {official.PERIOD: periods[0], official.INDEX: width}
        header.positions[official.VALUE_OR_BLANK] = width + 1


def _is_readable(header: Header, column: Column, position: int, rows: int = 20) -> bool:
    assert header.context
    cells = header.below(position)
    for text in cells[:rows]:
        try:
            text = dates.joined("2000-01-01", text) if column.date_names else text
            column.read(text, Setting(header.context, _AnyDialect(), vienna.ZONE))
        except (BadCell, Skip):
            continue
        return True
    return not header.sample or (bool(column.stems) and not cells)


def _qualified(header: Header, column: Column, free: Keys) -> list[int]:
    """The one column such as "Price CEGH" or "Bid price"; of several, the one that may be ours."""
    if column.holds is not Holds.PRICES or not column.is_required or header.layout.is_coded:
        return []
    said = {at: claims.of_field(header.cells[at]) for at, key in enumerate(free) if key}
    bare = [_bare_keys(said[at]) if at in said else frozenset() for at in range(len(free))]
    found = _named(column.names.format(index=""), bare)
    ours = [at for at in found if all(claim.value != OTHER for claim in said[at].claims)]
    if len(ours) > 1:
        return []
    return ours or found


def _bare_keys(said: claims.Said) -> frozenset[str]:
    """Of "Settlement CEGH", nothing would be left without the word for its kind."""
    kind = [claim.words for claim in said.claims if claim.value == SETTLEMENT]
    return heading_keys.keys(said.rest) or heading_keys.keys("".join(kind))


def _with_more_words(header: Header, column: Column, free: Keys) -> list[int]:
    """The one column such as "Abrechnungspreis Huber". Its other words are then unread."""
    if header.layout.is_coded or not header.sample:
        return []
    assert header.context
    known = heading_keys.listed(column.names.format(index=header.context.options.index))
    names_ = ",".join(name for name in known if name not in _TOO_COMMON)
    found = [
        at
        for at, key in enumerate(free)
        if any(name in each for each in key for name in known)
        and heading_keys.beside_name(header.cells[at], names_) is not None
        and not header.answers.get(COLUMN, header.name_at(at))
        and not names.ROLLING.search(header.cells[at])
        and _is_readable(header, column, at, rows=1)
    ]
    return found if len(found) == 1 else []

"""Columns under unknown headings whose cells show that they tell the delivery period."""

import re
from collections.abc import Callable, Iterator
from datetime import date

from marketdata import contracts
from marketdata.cells import BadCell, dates
from marketdata.columns import claims
from marketdata.columns.questions import COLUMN
from marketdata.columns.vocabulary import Aspect
from marketdata.layouts import official, settlements
from marketdata.periods import Frequency
from marketdata.tables import heading_keys
from marketdata.tables.header_columns import Header

_PLAIN_DATES = "date, datum, day, tag, timestamp, zeitstempel"
# When a row was written says nothing of its delivery.
_RECORDED = re.compile(
    r"updat|publi|creat|modif|export|import|load|retriev|receiv|check|enter|asof|stamp|stand"
    r"|erstell|aender|aktual|veroeffentl|abruf|abgerufen|erfass|pruef"
)


def place(header: Header, free: list[int]) -> None:
    """Without its last day or its name, the quarter from 1 July would pass for that month."""
    named_at = header.positions[settlements.CONTRACT]
    for position in free:
        pairs = list(_pairs(header, named_at, position))
        if not pairs or header.answers.get(COLUMN, header.name_at(position)):
            continue
        if settlements.END not in header.positions and _all(_ends, pairs):
            header.positions[settlements.END] = position
        elif _all(_names, pairs):
            header.positions[settlements.CONTRACT] = position
            header.positions.setdefault(settlements.START, named_at)
            return
        elif _all(_is_its_term, pairs):
            header.terms_at = position


def holds_contracts_to_come(header: Header, day_at: int, position: int) -> bool:
    pairs = list(_pairs(header, day_at, position))
    return bool(pairs) and _all(_is_to_come, pairs)


def rival(header: Header) -> int | None:
    """In a daily series by a plain "date": a column of later days, or of contracts to come."""
    context = header.context
    if header.layout is not official.BARE or not context or header.is_inferred:
        return None
    day_at = header.positions[official.DATE]
    is_daily = context.series[context.options.index].frequency is Frequency.DAY
    if not is_daily or header.keys_at(day_at).isdisjoint(heading_keys.listed(_PLAIN_DATES)):
        return None
    ends = [at for column, at in header.positions.items() if column is settlements.END]
    for position in header.unread_at + ends:
        name, pairs = header.name_at(position), list(_pairs(header, day_at, position))
        is_placed = header.answers.get(COLUMN, name) or _RECORDED.search(
            "".join(heading_keys.words(name))
        )
        if pairs and not is_placed and (_all(_follows, pairs) or _all(_is_to_come, pairs)):
            return position
    return None


def _pairs(header: Header, one: int, other: int) -> Iterator[tuple[str, str]]:
    both = zip(header.column(one), header.column(other), strict=True)
    return (pair for pair in both if all(pair) and any(map(str.isdigit, pair[0])))


def _all(fits: Callable[[str, str, bool], bool], pairs: list[tuple[str, str]]) -> bool:
    """In either order of day and month."""
    for is_day_first in (True, False):
        try:
            if all(fits(*pair, is_day_first) for pair in pairs):
                return True
        except BadCell:
            continue
    return False


def _day(text: str, is_day_first: bool) -> date:
    return dates.parse_date(text, lambda: is_day_first)


def _start(name: str) -> date:
    return contracts.term_and_start(settlements.named(name).contract)[1]


def _ends(name: str, end: str, is_day_first: bool) -> bool:
    return bool(settlements.term_between(_start(name), _day(end, is_day_first)))


def _names(start: str, name: str, is_day_first: bool) -> bool:
    is_plainer = settlements.named(start).is_a_day and not settlements.named(name).is_a_day
    return is_plainer and _start(start) == _start(name)


def _is_its_term(start: str, term: str, is_day_first: bool) -> bool:
    """As "Q4" and "Quarter" are beside 1 October. A bare 3 may be anything."""
    said = claims.of_field(term, Aspect.TERM).claims
    if term.isdecimal() or len(said) != 1 or said[0].value not in contracts.MONTHS_IN:
        return False
    return settlements.named(start).is_a_day and bool(
        contracts.starting(said[0].value, _start(start))
    )


def _follows(day: str, later: str, is_day_first: bool) -> bool:
    return 0 < (_day(later, is_day_first) - _day(day, is_day_first)).days <= 5


def _is_to_come(day: str, name: str, is_day_first: bool) -> bool:
    return not name.isdigit() and _start(name) > _day(day, is_day_first)

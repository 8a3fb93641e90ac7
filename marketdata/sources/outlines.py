"""A table as a person is shown it in order to explain it: its first rows, and what can be said."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any, NamedTuple

from marketdata.cells import clean
from marketdata.columns import notes, questions
from marketdata.columns.base import Column, Holds
from marketdata.columns.questions import COLUMN, HEADER_ROW, HOLDS, ROLES, SIDE, VALUE, Question
from marketdata.columns.unread import FEW_VALUES, masked, masked_value
from marketdata.columns.vocabulary import Aspect
from marketdata.errors import printable
from marketdata.layouts import official
from marketdata.readers.table import Table
from marketdata.sources import suggestions
from marketdata.tables import constants, header_search, heading_keys, matching
from marketdata.tables.header_columns import Header
from marketdata.tables.side_values import value_question

SHOWN_ROWS, SHOWN_COLUMNS, MOST_VALUES = 5, 60, 60
_FOR_ALL_ROWS = (
    questions.INDEX,
    questions.TRADING_DAY,
    questions.CONTRACT,
    questions.PRODUCT,
    questions.TRADE_ID,
    questions.DELIVERY_DAY,
    questions.PUBLISHER,
    Aspect.COMMODITY,
    Aspect.ZONE,
    questions.DATE_ORDER,
    questions.DECIMAL_MARK,
)


class Prompt(NamedTuple):
    """One thing that a person can say."""

    topic: str
    subject: str = ""
    # What the importer goes by now.
    current: str = ""
    suggested: str = ""
    # The table cannot be read without an answer.
    is_open: bool = False
    # A column's first cells; a value's column and text; or the titles that an answer may point to.
    texts: Sequence[str] = ()


class Outline(NamedTuple):
    shape: str
    name: str
    # Each starts with its number.
    rows: list[list[str]]
    header_row: int
    prompts: list[Prompt]
    is_understood: bool
    # Another sheet of its file can be read, so this one is left out unless it is explained.
    is_aside: bool = False

    @classmethod
    def from_json(cls, stored: Sequence[Any]) -> "Outline":
        outline = cls(*stored)
        return outline._replace(prompts=[Prompt(*each) for each in outline.prompts])


def outline(
    table: Table,
    header: Header,
    name: str,
    *,
    is_understood: bool,
    values: Mapping[int, Iterable[str]],
) -> Outline:
    """`values` are those met in the side columns, as far as the rows were read."""
    header_row = header.number - 1 if header.units else header.number
    first = list(islice(table.rows(), min(header.number, header_search.SEARCHED_ROWS) + SHOWN_ROWS))
    rows = [row for row in first if any(map(clean, row[1][:SHOWN_COLUMNS]))][-4 * SHOWN_ROWS :]
    titles = [notes.line_of(cells, table.separator) for at, cells in rows if at < header_row]
    titles.insert(0, table.sheet)
    if not any(
        at == header_row and cells[: len(header.cells)] == header.cells for at, cells in rows
    ):
        header_row = 0
    known = header.answers.known
    days = list(constants.days_in(titles))
    placed = _placed(header)
    holds, roles = known.get(Question(HOLDS), "") or _holds(header), placed
    suggested_holds = holds
    if not is_understood and (header.lacking or not header.answers.open or _asks_index(header)):
        is_sure = Question(HOLDS) in known or (header.fit[0] > 2 and not _asks_index(header))
        suggested_holds, roles = suggestions.suggest(
            header, placed, holds=holds if is_sure else "", has_day=bool(days)
        )
    if header.lacking:
        holds = known.get(Question(HOLDS), "")
    prompts = [
        Prompt(HOLDS, "", holds, suggested_holds),
        Prompt(HEADER_ROW, masked(table.sheet), str(header_row), str(header_row)),
        *_columns(header, placed, roles),
        *_for_all_rows(header, days, lacks_day="trading_day" not in roles.values()),
    ]
    on_values = [] if header.layout.is_coded else list(_values(header, roles, values))[:MOST_VALUES]
    covered = {
        each.casefold() for prompt in on_values for each in (prompt.subject, prompt.texts[1])
    }
    # Beside known contracts, an unknown one is only unread, but it may be explained too.
    headings = map(header.heading_at, matching.may_head_contracts(header)[:SHOWN_COLUMNS])
    offered = [Question(questions.CELL, heading) for heading in headings if heading.isprintable()]
    for question in dict.fromkeys([*header.answers.open, *header.answers.used, *offered]):
        is_listed = question.topic in (COLUMN, VALUE, HEADER_ROW, questions.SEEN)
        is_covered = question.subject.casefold() in covered and question not in header.answers.used
        if question.subject and not is_listed and not is_covered:
            current = known.get(question.key, "")
            is_open = not current and question in header.answers.open
            prompts.append(Prompt(*question, current, current, is_open))
    shown = [
        [str(at), *(printable(each[:60]) for each in cells[:SHOWN_COLUMNS])] for at, cells in rows
    ]
    width = max(map(len, shown), default=0)
    shown = [row + [""] * (width - len(row)) for row in shown]
    shape = header.answers.shape
    return Outline(shape, name, shown, header_row, [*prompts, *on_values], is_understood)


def _asks_index(header: Header) -> bool:
    return Question(questions.INDEX) in header.answers.open


def _holds(header: Header) -> str:
    holding = header_search.HOLDING.items()
    return next((holds for holds, layouts in holding if header.layout in layouts), "")


def _placed(header: Header) -> dict[int, str]:
    found = dict.fromkeys([*header.dates_at.values(), *header.own_days_at.values()], "trading_day")
    found |= {
        at: _role(column) for column, at in header.positions.items() if at < len(header.cells)
    }
    for at, name in enumerate(header.names):
        if answer := header.answers.known.get(Question(COLUMN, name).key):
            found[at] = answer
    return found


def _role(column: Column) -> str:
    if column is official.DATE:
        return "period"
    if column.holds is Holds.PRICES:
        return "price"
    return column.name if column.name in ROLES else ""


def _columns(header: Header, placed: dict[int, str], roles: dict[int, str]) -> Iterator[Prompt]:
    for at, name in enumerate(header.names[:SHOWN_COLUMNS]):
        cells = [printable(text[:30]) for text in list(dict.fromkeys(header.below(at)))[:3]]
        if (
            (cells or clean(header.cells[at]))
            and at not in header.contracts_at
            and (current := placed.get(at, SIDE))
            and not header.layout.is_coded
        ):
            is_open = Question(COLUMN, name) in header.answers.open and not header.lacking
            yield Prompt(COLUMN, name, current, roles.get(at, SIDE), is_open, cells)


def _for_all_rows(
    header: Header, days: list[constants.Found], *, lacks_day: bool
) -> Iterator[Prompt]:
    assert header.context
    for topic in _FOR_ALL_ROWS:
        current = suggested = header.answers.known.get(Question(topic), "")
        texts = []
        if topic == questions.INDEX and header.layout.needs_index:
            current = suggested = header.context.options.index
        if topic == questions.TRADING_DAY:
            labels = [constants.label_of(day) for day in days]
            texts = [printable(label) for label in dict.fromkeys(labels) if label and len(days) > 1]
            is_taken = any(column.name == "trading_day" for column in header.constants)
            if is_taken and not current:
                current = suggested = questions.IN_TITLE
            elif header.lacking and lacks_day and days and not current:
                suggested = texts[0] if texts else questions.IN_TITLE
        yield Prompt(topic, "", current, suggested, Question(topic) in header.answers.open, texts)


def _values(
    header: Header, roles: dict[int, str], met: Mapping[int, Iterable[str]]
) -> Iterator[Prompt]:
    asked = {question.subject.casefold() for question in header.answers.open}
    needless = (questions.IGNORE, *heading_keys.listed(header.layout.unneeded))
    rows = [cells for _number, cells in header.sample if sum(map(bool, cells)) > 1]
    for at in header.unread_at[:SHOWN_COLUMNS]:
        is_suggested_to_be_read = at in roles and not header.answers.get(COLUMN, header.name_at(at))
        if is_suggested_to_be_read or not header.keys[at].isdisjoint(needless):
            continue
        cells = [*(row[at] for row in rows if at < len(row)), *islice(met.get(at, ()), MOST_VALUES)]
        values = list(dict.fromkeys(map(clean, cells)))
        has_figures = any(masked_value(each) == "#" for each in values)
        if has_figures or not any(values) or len(values) > FEW_VALUES:
            continue
        for value in values:
            if value.isprintable() and len(value) <= 100:
                question = value_question(header.name_at(at), value)
                current = header.answers.known.get(question.key, "")
                is_open = bool({value.casefold(), question.subject.casefold()} & asked)
                yield Prompt(*question, current, current, is_open, (header.name_at(at), value))

"""What is the same in all rows and so has no column: it stands in a title, or was answered."""

import contextlib
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from marketdata.cells import BadCell, clean, names
from marketdata.cells.dates import MONTHS
from marketdata.columns import claims, common_columns, notes, questions
from marketdata.columns.base import Column
from marketdata.columns.questions import IN_TITLE
from marketdata.columns.vocabulary import Aspect
from marketdata.layouts import factors, settlements, trades
from marketdata.tables import heading_keys
from marketdata.tables.header_columns import Header

TOPICS = {
    common_columns.TRADING_DAY: questions.TRADING_DAY,
    settlements.CONTRACT: questions.CONTRACT,
    trades.PRODUCT: questions.PRODUCT,
    factors.SOURCE: questions.PUBLISHER,
}
# These differ from row to row, but follow from its other cells if a person says so.
IMPLIED = {trades.ID: questions.TRADE_ID, trades.START: questions.DELIVERY_DAY}


class Found(NamedTuple):
    text: str
    line: str = ""
    # What stands before it in its line, and after it.
    before: str = ""
    after: str = ""


def fill_in(header: Header, column: Column, titles: Sequence[str]) -> None:
    """Gives the header this constant, if there is one."""
    answer = header.answers.get(TOPICS[column])
    if column is common_columns.TRADING_DAY:
        found = _trading_days(titles, answer)
    elif column is settlements.CONTRACT and answer == IN_TITLE:
        found = list(contracts_in(titles))
    else:
        found = [Found(answer)] if answer else []
    if len({each.text for each in found}) == 1:
        header.constants[column] = found[0].text
        for each in found:
            header.rest_of_titles[each.line] = f"{each.before} {each.after}".strip(" :;,-#")


def days_in(titles: Sequence[str]) -> Iterator[Found]:
    for line in titles:
        text = re.sub(r"T00:00:00(\.0+)?", "", clean(line))
        for day in notes.DATE.finditer(text):
            yield Found(day[0], line, text[: day.start()], text[day.end() :])


def contracts_in(titles: Sequence[str]) -> Iterator[Found]:
    for line in titles:
        words = notes.DATE.sub(" ", clean(line)).replace(";", " ").split()[:40]
        for length in (2, 1):
            for first in range(len(words) - length + 1):
                text = " ".join(words[first : first + length]).strip(",:()")
                with contextlib.suppress(BadCell):
                    if not text.isdecimal():
                        rest = " ".join(words[:first]), " ".join(words[first + length :])
                        yield Found(_contract(text, " ".join(rest)), line, *rest)


def _contract(text: str, rest: str) -> str:
    """Neither "Quarter Jul-26" nor "Jul - Sep 2026" is the month that it contains."""
    contract, said = names.contract(text), claims.of_prose(rest)
    if any(word.lower() in MONTHS for word in said.unknown):
        raise BadCell(text)
    terms = [claim.words for claim in said.claims if claim.aspect is Aspect.TERM]
    return settlements.named(" ".join([*terms, contract])).contract


def label_of(day: Found) -> str:
    """The words before a date, by which tomorrow's title is known: "Preise vom"."""
    return " ".join(re.split(r"\d", day.before)[-1].strip(" :;,.-#").split()[-3:])


def _trading_days(titles: Sequence[str], answer: str) -> list[Found]:
    """A plain "Datum: 16.12.2026" may be the day of printing, so it takes an answer."""
    if notes.DATE.fullmatch(answer):
        return [Found(answer)]
    days = list(days_in(titles))
    labels = common_columns.DAY_OF_TRADING if answer in ("", IN_TITLE) else answer.replace(",", " ")
    labelled = [
        day._replace(before=heading_keys.beside_name(day.before, labels) or "")
        for day in days
        if "".join(heading_keys.words(day.before)).endswith(heading_keys.listed(labels))
    ]
    plain = [day for day in labelled if not _ends_in_unknown_word(day.before)]
    if not answer:
        return plain
    return plain or labelled or (days if answer == IN_TITLE else [])


def _ends_in_unknown_word(text: str) -> bool:
    """With "Letzter" or "Next" before it, a trading day need not be that of the rows."""
    last = re.search(r"[^\W\d_]+(?=\s*(?::\s*)?$)", text)
    return last is not None and last[0] in claims.of_prose(text).unknown

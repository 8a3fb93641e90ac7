"""The values met in a table's side columns: what each says of its row, and which are unread."""

import contextlib
from collections.abc import Iterator
from functools import partial

from marketdata.cells import BadCell, clean
from marketdata.columns import common_columns
from marketdata.columns.claims import Claim
from marketdata.columns.questions import CANCEL, COLUMN, IGNORE, KEEP, SKIP, VALUE, Question
from marketdata.columns.unread import FEW_VALUES, Place, UnreadText, masked_value
from marketdata.columns.vocabulary import CANCELLED, OTHER, UNKNOWN, Aspect
from marketdata.layouts import settlements
from marketdata.memo import Memo
from marketdata.tables.header_columns import Header


def value_question(heading: str, value: str) -> Question:
    return Question(VALUE, f"{heading}: {value}")


class SideValues:
    def __init__(self, header: Header) -> None:
        self._header, self._answers = header, header.answers
        # By position: what a cell says of its row. Each value is looked at once.
        self.hearing = {at: Memo(partial(self._hear, at)) for at in header.listeners}
        self._names = {at: header.name_at(at) for at in header.listeners}
        self._names |= {
            at: column.name for column, at in header.positions.items() if at >= len(header.cells)
        }
        # By position and by masked value: the first value like it that was not understood.
        self._unread: dict[int, dict[str, str]] = {at: {} for at in header.listeners}
        self._filled: set[int] = set()
        self._with_figures: set[int] = set()
        self._decisions = {at: self._decisions_on(name) for at, name in self._names.items()}

    def unread(self) -> Iterator[UnreadText]:
        header = self._header
        for at, met in self._unread.items():
            name, values = self._names[at], met
            if at in self._with_figures:  # Among 720 and 24, a 0 is no flag.
                values = {key: value for key, value in values.items() if not key.isdecimal()}
            is_there = at in self._filled or bool(header.heading_at(at))
            if (
                at in header.unread_at
                and is_there
                and not self._decisions[at]
                and header.is_unknown(at)
            ):
                yield UnreadText(Place.COLUMN, header.heading_at(at) or name)
            if self._answers.get(COLUMN, name) == IGNORE:
                continue
            if len(values) > FEW_VALUES and self._may_have_many(at):
                yield UnreadText(Place.MANY_VALUES, "", name)
            else:
                yield from (UnreadText(Place.VALUE, value, name) for value in values.values())

    def _may_have_many(self, at: int) -> bool:
        return at in self._header.unread_at and not self._header.listeners[at].aspect

    def _decisions_on(self, name: str) -> set[str]:
        start = value_question(name, "").key.subject
        return {
            answer
            for question, answer in self._answers.known.items()
            if question.topic == VALUE and question.subject.startswith(start)
        }

    def _hear(self, at: int, text: str) -> tuple[Claim, ...]:
        said, value = self._header.listeners[at].hear(text), clean(text)
        if value:
            self._filled.add(at)
        if said and not self._header.listeners[at].aspect:
            self._ask_for_column(at, said[0])
        if not self._decisions[at]:
            self._note(at, value, said)
            return said
        subject = value_question(self._names[at], value).subject
        decision = self._answers.get(VALUE, subject)
        if not decision:
            is_known = not value or self._header.listeners[at].understands(value)
            if is_known or self._decisions[at] == {KEEP}:
                self._note(at, value, said)
                return said
            # Some values of this column take a row out, so a new one might too.
            return (*said, Claim(Aspect.STATUS, UNKNOWN, subject, subject))
        open_to_answers = (Aspect.KIND, Aspect.STATUS)
        firm = tuple(c for c in said if c.value != UNKNOWN and c.aspect not in open_to_answers)
        if status := {SKIP: OTHER, CANCEL: CANCELLED}.get(decision):
            return (*firm, Claim(Aspect.STATUS, status, subject, subject))
        return firm

    def _ask_for_column(self, at: int, claim: Claim) -> None:
        """Under "Not cancelled", one answer on the column serves better than one for each value."""
        is_of_heading = claim.value == UNKNOWN and claim.words.startswith(f"{self._names[at]}: ")
        if (
            is_of_heading
            and not self._decisions[at]
            and not self._answers.get(claim.aspect, claim.words)
        ):
            self._answers.ask(COLUMN, self._names[at])

    def _note(self, at: int, value: str, said: tuple[Claim, ...]) -> None:
        met = self._unread[at]
        if len(met) > FEW_VALUES and self._may_have_many(at):
            return
        if value.lower() in common_columns.BLANKS or self._is_understood(at, value):
            return
        if any(
            each.value == UNKNOWN and self._answers.get(each.aspect, each.words) for each in said
        ):
            return
        # A column of figures or dates has no values worth telling.
        if (masked := masked_value(value)) != "#" or self._header.listeners[at].aspect:
            met.setdefault(masked, value)
        else:
            self._with_figures.add(at)

    def _is_understood(self, at: int, value: str) -> bool:
        if self._header.positions.get(settlements.CONTRACT) == at:
            with contextlib.suppress(BadCell):
                return not settlements.named(value).has_unread_words
        return self._header.listeners[at].understands(value)

"""The one place that decides what a row's figures mean.

It weighs what a table's titles, notes, headings and cells state on market, unit, kind of price,
delivery period, time zone and status. Silence means the portal's own. Text that it does not
understand, or does not act on, goes into `unread`.
"""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence

from django.utils.translation import gettext as _

from marketdata.columns import claims, notes, vocabulary
from marketdata.columns.base import Skip
from marketdata.columns.claims import Claim
from marketdata.columns.meaning import Foreign, Meaning, contradiction
from marketdata.columns.questions import LINE, REMARK, SEEN, Answers
from marketdata.columns.unread import Place, UnreadText, masked
from marketdata.columns.vocabulary import (
    CANCELLED,
    CARBON,
    DONE,
    ETS2,
    EURO,
    GAS,
    LAST,
    OTHER,
    OURS,
    OUTSIDE_INDEX,
    PER_MWH,
    PER_TONNE,
    SETTLEMENT,
    STATISTIC,
    UNKNOWN,
    Aspect,
)
from marketdata.errors import Refusal, printable
from marketdata.layouts import official, settlements
from marketdata.tables.header_columns import Header

# What a spreadsheet calls a sheet by itself, and what sheets are called that differ only in time.
_NAMELESS_SHEET = re.compile(r"((sheet|tabelle|blatt) ?\d*|data|daten|trades|20\d\d)?", re.I)
# A count of the rows is checked against them.
_COUNT = re.compile(r"(rows|zeilen|anzahl)[:;, ]+\d+|\d+ (rows|zeilen)", re.IGNORECASE)
_WHOSE = (Aspect.MARKET, Aspect.COMMODITY)
_SAID_OF_A_LINE = (Aspect.MARKET, Aspect.UNIT, Aspect.VOLUME_UNIT, Aspect.KIND, Aspect.ZONE)


def is_called_a_remark(line: str, answers: Answers) -> bool:
    """Whether a person has said that it is not about the table. It is still unread."""
    if not (answers.known and notes.may_be_a_remark(line)):
        return False
    return (answers.get(LINE, _subject(line)) or answers.get(LINE, line)) == REMARK


def _subject(line: str) -> str:
    return printable(masked(line))


class Judge:
    def __init__(
        self,
        header: Header,
        lines: Sequence[str],
        further: Sequence[str],
        footnotes: Sequence[str] = (),
        sheet: str = "",
    ) -> None:
        """`further` are lines elsewhere. They, and the sheet's name, count where it is silent."""
        self._header, self._answers = header, header.answers
        self._accepted, self._footnotes = header.accepted, footnotes
        self.unread: dict[UnreadText, None] = {}
        self._headed = [self._answered(claim) for claim in header.claims]
        self._titled = self._of_own_lines(lines)
        elsewhere = [*self._of_sheet(sheet)]
        for line in further:
            elsewhere += self._of_line(line, is_title=True, is_alone=len(further) == 1)
        self._further = self._without_legend(elsewhere)
        self._of_source = list(self._said_of_all_rows())
        self._heard: set[Aspect] = set()
        # The words by which rows were read as ours.
        self.heeded: dict[str, None] = {}

    @property
    def unplaced(self) -> dict[str, str]:
        return {each.key: each.text for each in self.unread}

    def unseen(self) -> dict[str, str]:
        """The lines and columns that nobody has passed over, by the words to ask about."""
        unplaced = {name: name for name in self._header.unplaced} | self.unplaced
        return {key: text for key, text in unplaced.items() if not self._answers.get(SEEN, key)}

    def assumed(self) -> list[str]:
        assumptions = {
            Aspect.MARKET: "CEGH VTP",
            Aspect.UNIT: self._header.unit,
            Aspect.VOLUME_UNIT: _("volumes in MWh"),
        }
        if self._header.layout.kinds[0] == SETTLEMENT:
            assumptions[Aspect.KIND] = _("settlement prices")
        if self._header.has_times:
            assumptions[Aspect.ZONE] = _("Vienna time where a time has no offset")
        judged = {*self._accepted, Aspect.ZONE} - self._heard
        return [text for aspect, text in assumptions.items() if text and aspect in judged]

    def decide(self, in_cells: Iterable[Claim]) -> Meaning:
        in_row = tuple(map(self._answered, in_cells))
        said = [*in_row, *self._headed]
        firm = {claim.aspect for claim in said if self._accepts(claim)}
        firm |= {claim.aspect for claim in self._titled} & {Aspect.SERIES}
        said += [claim for claim in self._titled if not self._gives_way(claim, firm)]
        for weaker in (self._further, self._of_source):
            heard = {claim.aspect for claim in said if claim.value != EURO}
            said += [c for c in weaker if c.aspect not in heard and not self._gives_way(c, firm)]
        if not (objection := self._objection(said, in_row)):
            self._note_what_counted(said)
        cancellation = next((claim for claim in said if claim.value == CANCELLED), None)
        zones = tuple(claim for claim in said if claim.aspect is Aspect.ZONE)
        return Meaning(tuple(said), objection, cancellation, zones, in_row)

    def _note_what_counted(self, said: list[Claim]) -> None:
        """For a row that is read: what was stated, but changes nothing, is as good as unread."""
        self._heard.update(claim.aspect for claim in said)
        told = (Aspect.MARKET, Aspect.UNIT, Aspect.ZONE, Aspect.STATUS)
        self.heeded |= {claim.words: None for claim in said if claim.aspect in told and claim.words}
        overruled = [
            claim
            for claim in (*self._titled, *self._further)
            if claim not in said and not self._accepts(claim) and claim.aspect is not Aspect.MARKET
        ]
        is_per_tonne = any(claim.value == PER_TONNE for claim in said)
        for claim in (*said, *overruled):
            is_idle = claim.value == ETS2 and claim in self._titled and not is_per_tonne
            if claim in overruled or is_idle or not self._has_effect(claim):
                self.unread[UnreadText(Place.LINE, claim.text)] = None

    def _has_effect(self, claim: Claim) -> bool:
        layout = self._header.layout
        if claim.value in (CARBON, LAST, STATISTIC):
            return False  # The rows are read as gas prices of the usual kind all the same.
        if claim.aspect is Aspect.TERM:
            return layout is settlements.LAYOUT
        if claim.aspect is Aspect.SERIES and Aspect.SERIES not in self._accepted:
            return not layout.has_cancellations and layout is not settlements.LAYOUT
        if claim.value == OUTSIDE_INDEX:
            return False
        return claim.aspect in (*self._accepted, Aspect.ZONE) or claim.value == OURS

    def _objection(self, said: list[Claim], in_row: tuple[Claim, ...]) -> Skip | Refusal | None:
        against = [claim for claim in said if not self._accepts(claim)]
        if not against:
            return None
        # What is known to be another's settles the matter, whatever else is unknown.
        claim = min(against, key=lambda each: each.value == UNKNOWN)
        if self._is_open(claim):
            self._answers.ask(claim.aspect, claim.words)
        elif self._may_rest_on_a_remark(claim):
            self._answers.ask(LINE, _subject(claim.text))
        # One row among ours may be another's. But what is said of all rows must not be gainsaid.
        is_general = claim in (*self._headed, *self._titled)
        is_skipped_on_purpose = claim[:2] == (Aspect.STATUS, OTHER)
        for other in () if is_skipped_on_purpose or claim.value == UNKNOWN else said:
            is_rival = other.aspect is claim.aspect and self._accepts(other) and other.text
            if is_rival and other.text != claim.text and (is_general or other in in_row):
                return contradiction(other.text, claim.text)
        return Foreign(claim, self._header.unit or PER_MWH)

    def _accepts(self, claim: Claim) -> bool:
        accepted: Collection[str] | None = self._accepted.get(claim.aspect)
        return accepted is None or claim.value in (OURS, *accepted)

    def _is_open(self, claim: Claim) -> bool:
        """A market or a unit that is known to be another is beyond any answer."""
        is_other_kind = claim.aspect is Aspect.KIND and not self._accepts(claim)
        return claim.value in (UNKNOWN, OUTSIDE_INDEX) or is_other_kind

    def _may_rest_on_a_remark(self, claim: Claim) -> bool:
        is_of_a_line = claim in (*self._titled, *self._further)
        return is_of_a_line and claim.aspect in _WHOSE and notes.may_be_a_remark(claim.text)

    def _answered(self, claim: Claim) -> Claim:
        # An unknown time zone is answered where a time needs it.
        is_open = self._is_open(claim) and claim.aspect is not Aspect.ZONE
        if is_open and (answer := self._answers.get(claim.aspect, claim.words)):
            return claim._replace(value=answer)
        return claim

    def _gives_way(self, claim: Claim, firm: set[Aspect]) -> bool:
        """A title's "closing prices" is loose talk beside a header that is exact."""
        is_loose = claim.aspect is Aspect.KIND and claim.value not in (OTHER, UNKNOWN)
        return is_loose and not self._accepts(claim) and bool(firm & {Aspect.KIND, Aspect.SERIES})

    def _said_of_all_rows(self) -> Iterator[Claim]:
        if self._header.has_times and (zone := self._answers.get(Aspect.ZONE)):
            yield Claim(Aspect.ZONE, zone, "", zone)
        commodity = self._answers.get(Aspect.COMMODITY)
        if commodity == ETS2:
            yield Claim(Aspect.COMMODITY, ETS2, "", "EU ETS2")
            yield Claim(Aspect.UNIT, PER_TONNE, "", PER_TONNE)
        for aspect in (Aspect.MARKET, Aspect.UNIT):
            if value := self._answers.get(aspect) or (OURS if commodity == GAS else ""):
                yield Claim(aspect, value, "", "")

    def _of_sheet(self, name: str) -> list[Claim]:
        found = self._of_line(name, is_title=True, is_alone=True)
        context = self._header.context
        is_understood = notes.is_understood(name) and all(map(self._accepts, found))
        if context and official.series_named(name, context) == context.options.index:
            is_understood = True
        if not (is_understood or _NAMELESS_SHEET.fullmatch(name) or self._rest(name) == ""):
            self.unread[UnreadText(Place.SHEET, name)] = None
        return found

    def _of_own_lines(self, lines: Sequence[str]) -> list[Claim]:
        unknown = {line for line in lines if not notes.is_understood(self._rest(line))}
        found: list[Claim] = []
        for line in lines:
            is_title = line not in self._footnotes
            stated = self._of_line(line, is_title=is_title, is_alone=unknown <= {line})
            answered = list(self._answered_in(line)) if line in unknown else []
            said = notes.statements(line, is_title=is_title)
            is_read = line not in unknown and bool(said) and len(stated) == len(said)
            if not (is_read or answered or self._rest(line) == "" or _COUNT.fullmatch(line)):
                self.unread[UnreadText(Place.LINE, line)] = None
            found += [*stated, *answered]
            if notes.calls_off_a_trade(line) and self._has_no_status():
                doubt = Claim(Aspect.STATUS, UNKNOWN, line[:200], line)
                # Only "the rows stand" answers it. The note does not cancel all of them.
                if self._answered(doubt).value != DONE:
                    found.append(doubt)
        return self._without_legend(found)

    def _rest(self, line: str) -> str:
        """A line less the trading day or the contract that was taken from it."""
        return self._header.rest_of_titles.get(line, line)

    def _of_line(self, line: str, *, is_title: bool, is_alone: bool) -> list[Claim]:
        stated = list(
            map(self._answered, notes.statements(line, is_title=is_title, is_alone=is_alone))
        )
        if is_called_a_remark(line, self._answers):
            # Its "times in UTC" still holds, and so does its "bid", which has an answer of its own.
            stated = [claim for claim in stated if claim.aspect not in _WHOSE]
        found: list[Claim] = []
        for aspect in dict.fromkeys(claim.aspect for claim in stated):
            alike = [claim for claim in stated if claim.aspect is aspect]
            if aspect in (Aspect.STATUS, Aspect.TERM):
                # Below the rows, "Cancelled trades" may as well head an empty list.
                if is_title and len(alike) == 1:
                    found += alike
            elif aspect is Aspect.ZONE:
                found.append(alike[0])  # "CEST = UTC+2"
            elif len(set(map(self._accepts, alike))) == 1:
                found += alike
            elif not self._is_settled_elsewhere(aspect):
                # The narrower word counts in "Futures, bid prices" and "CEGH Czech market".
                found.append(min(alike, key=self._accepts))
        return found

    def _answered_in(self, line: str) -> Iterator[Claim]:
        """As market:Baumgarten=ours does for "Preise Baumgarten", whose one unknown word it is."""
        unknown = {word.casefold() for word in claims.of_prose(line).unknown}
        for question in list(self._answers.known):
            if question.topic in _SAID_OF_A_LINE and question.subject and unknown:
                words = set(re.findall(r"[^\W\d_]+", question.subject))
                is_all = words >= unknown and claims.of_prose(line).is_understood(
                    vocabulary.PLAIN_WORDS | words
                )
                if is_all and question.subject in line.casefold():
                    value = self._answers.get(*question)
                    yield Claim(Aspect(question.topic), value, question.subject, line)

    def _without_legend(self, found: list[Claim]) -> list[Claim]:
        """Lines that name several markets are a legend, if a column says which row is which."""
        for aspect in self._header.aspects_by_row:
            if len({self._accepts(claim) for claim in found if claim.aspect is aspect}) > 1:
                found = [claim for claim in found if claim.aspect is not aspect]
        return found

    def _has_no_status(self) -> bool:
        has_flag = any(column.name == CANCELLED for column in self._header.positions)
        is_told = has_flag or Aspect.STATUS in self._header.aspects_by_row
        return self._header.layout.has_cancellations and not is_told

    def _is_settled_elsewhere(self, aspect: Aspect) -> bool:
        headed = any(claim.aspect is aspect and self._accepts(claim) for claim in self._headed)
        # "Vorläufige Abrechnungspreise" are not made final by a heading "Abrechnungspreis".
        return (headed and aspect is not Aspect.KIND) or aspect in self._header.aspects_by_row

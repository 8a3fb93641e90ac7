"""The one place that decides what a row's figures mean.

It hears a table's titles, footnotes, headers and cells on market, unit, kind of price, delivery
period, time zone and status. Silence means the portal's own. Of all else, only what the layout
accepts is read.
"""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence

from django.utils.translation import gettext as _

from marketdata.columns import claims, vocabulary
from marketdata.columns.base import Skip
from marketdata.columns.claims import Claim
from marketdata.columns.meaning import Foreign, Meaning, contradiction, heads_a_status
from marketdata.columns.questions import SEEN
from marketdata.columns.vocabulary import (
    CANCELLED,
    EURO,
    GUESS,
    OTHER,
    OURS,
    PER_MWH,
    SETTLEMENT,
    UNKNOWN,
    Aspect,
)
from marketdata.errors import Refusal, printable
from marketdata.tables.header_columns import Header


class Judge:
    def __init__(
        self,
        header: Header,
        lines: Sequence[str],
        further: Sequence[str],
        footnotes: Sequence[str] = (),
    ) -> None:
        """`further` are lines elsewhere in the file, which count where the table is silent."""
        self._header, self._answers = header, header.answers
        self._accepted, self._footnotes = header.accepted, footnotes
        self._headed = [self._answered(claim) for claim in header.claims]
        # Lines that say more than could be understood.
        self.unplaced: dict[str, str] = {}
        self._titled = self._of_lines(lines, is_own=True)
        self._further = self._of_lines(further, is_own=False)
        self._heard: set[Aspect] = set()
        # The words by which rows were read as ours.
        self.heeded: dict[str, None] = {}

    def assumed(self) -> list[str]:
        assumptions = {
            Aspect.MARKET: "CEGH VTP",
            Aspect.UNIT: self._header.unit,
            Aspect.VOLUME_UNIT: _("volumes in MWh"),
            Aspect.KIND: _("settlement prices") * (self._header.layout.kinds[0] == SETTLEMENT),
            Aspect.ZONE: _("Vienna time where a time has no offset") * self._header.has_times,
        }
        judged = {*self._accepted, Aspect.ZONE} - self._heard
        return [text for aspect, text in assumptions.items() if text and aspect in judged]

    def decide(self, in_cells: Iterable[Claim]) -> Meaning:
        in_row = tuple(map(self._answered, in_cells))
        said = [*in_row, *self._headed]
        firm = {claim.aspect for claim in said if self._accepts(claim)}
        firm |= {claim.aspect for claim in self._titled} & {Aspect.SERIES}
        said += [claim for claim in self._titled if not self._gives_way(claim, firm)]
        heard = {claim.aspect for claim in said if claim.value != EURO}
        said += [
            claim
            for claim in self._further
            if claim.aspect not in heard and not self._gives_way(claim, firm)
        ]
        if any(
            claim[:2] == (Aspect.MARKET, OURS) or claim.aspect is Aspect.SERIES for claim in said
        ):
            said = [claim for claim in said if claim.value != GUESS]
        if not (objection := self._objection(said, in_row)):
            self._heard.update(claim.aspect for claim in said)
            told = (Aspect.MARKET, Aspect.UNIT, Aspect.ZONE, Aspect.STATUS)
            self.heeded |= {claim.words: None for claim in said if claim.aspect in told}
        cancellation = next((claim for claim in said if claim.value == CANCELLED), None)
        zones = tuple(claim for claim in said if claim.aspect is Aspect.ZONE)
        return Meaning(tuple(said), objection, cancellation, zones, in_row)

    def _objection(self, said: list[Claim], in_row: tuple[Claim, ...]) -> Skip | Refusal | None:
        against = [claim for claim in said if not self._accepts(claim)]
        if not against:
            return None
        # What is known to be another's settles the matter, whatever else is unknown.
        claim = min(against, key=lambda each: each.value in (UNKNOWN, GUESS))
        if self._is_open(claim):
            self._answers.ask(claim.aspect, claim.words)
        # One row among ours may be another's. But what is said of all rows must not be gainsaid.
        is_general = claim in (*self._headed, *self._titled)
        for other in said:
            is_rival = other.aspect is claim.aspect and self._accepts(other)
            if is_rival and other.text != claim.text and (is_general or other in in_row):
                return contradiction(other.text, claim.text)
        return Foreign(claim, self._header.unit or PER_MWH)

    def _accepts(self, claim: Claim) -> bool:
        accepted: Collection[str] | None = self._accepted.get(claim.aspect)
        return accepted is None or claim.value in (OURS, *accepted)

    def _is_open(self, claim: Claim) -> bool:
        """A market or a unit that is known to be another is beyond any answer."""
        is_other_kind = claim.aspect is Aspect.KIND and not self._accepts(claim)
        return claim.value in (UNKNOWN, GUESS) or is_other_kind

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

    def _of_lines(self, lines: Sequence[str], *, is_own: bool) -> list[Claim]:
        found = [claim for line in lines for claim in self._of_line(line, is_own=is_own)]
        # Lines that name several markets are a legend, if a column says which row is which.
        for aspect in self._header.aspects_by_row:
            if len({self._accepts(claim) for claim in found if claim.aspect is aspect}) > 1:
                found = [claim for claim in found if claim.aspect is not aspect]
        return found

    def _of_line(self, line: str, *, is_own: bool) -> Iterator[Claim]:
        said = claims.of_line(line)
        found = [self._answered(claim) for claim in said.claims if is_own or claim.value != GUESS]
        if said.unknown and is_own and not self._answers.get(Aspect.MARKET, " ".join(said.unknown)):
            self.unplaced[" ".join(said.unknown)] = line
        is_heading = is_own and not said.unknown
        for aspect in dict.fromkeys(claim.aspect for claim in found):
            alike = [claim for claim in found if claim.aspect is aspect]
            if aspect is Aspect.STATUS and not (is_heading and heads_a_status(line)):
                if alike[0].value == CANCELLED and self._calls_off_a_row(line):
                    yield self._answered(Claim(aspect, UNKNOWN, line, line))
                continue
            if alike[0].value == CANCELLED and line in self._footnotes:
                # Below the rows it may as well head an empty list, so it cancels nothing.
                yield self._answered(Claim(aspect, UNKNOWN, line, line))
                continue
            if aspect is Aspect.TERM and not (is_heading and _names_the_term(alike, said.rest)):
                continue
            if aspect is Aspect.ZONE:
                yield alike[0]  # "CEST = UTC+2"
            elif len(set(map(self._accepts, alike))) == 1:
                yield from alike
            elif not self._is_settled_elsewhere(aspect):
                subject = self._subject(alike)
                if is_own and self._accepts(subject):
                    self.unplaced[" ".join(claim.words for claim in alike)] = line
                yield subject

    def _calls_off_a_row(self, line: str) -> bool:
        """As "Trade 7 was cancelled" does, unless a column says of each row whether it stands."""
        has_flag = any(column.name == CANCELLED for column in self._header.positions)
        is_told = has_flag or Aspect.STATUS in self._header.aspects_by_row
        return not is_told and bool(re.search(vocabulary.ONE_TRADE, line, re.IGNORECASE))

    def _subject(self, alike: list[Claim]) -> Claim:
        """A line is about what it names first, as in "EUR/MWh ÷ 10 gives ct/kWh".

        But later words narrow it in "Futures, bid prices", "CEGH, Czech market" and "EUR, ct/kWh".
        """
        first = next((claim for claim in alike if claim.value != EURO), alike[0])
        is_exact = "vtp" in first.words.lower() and not re.search(vocabulary.AGAINST, first.text)
        is_broad = first.aspect is Aspect.MARKET and not is_exact
        return min(alike, key=self._accepts) if is_broad or first.aspect is Aspect.KIND else first

    def _is_settled_elsewhere(self, aspect: Aspect) -> bool:
        headed = any(claim.aspect is aspect and self._accepts(claim) for claim in self._headed)
        return headed or aspect in self._header.aspects_by_row

    def unseen(self) -> dict[str, str]:
        """What nobody has placed or passed over, by the words to ask about."""
        unplaced = {name: name for name in self._header.unplaced} | self.unplaced
        return {
            words: printable(text[:500])
            for words, text in unplaced.items()
            if not self._answers.get(SEEN, words)
        }


def _names_the_term(terms: list[Claim], rest: str) -> bool:
    """As "Quarter futures" and a sheet "Quarters" do, and "Prices for the quarter" does not."""
    words = set(rest.lower().split())
    return len(terms) == 1 and words <= vocabulary.TRADE_WORDS | {"contracts", "products", "-"}

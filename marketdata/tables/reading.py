"""A table's rows as facts, a few thousand at a time."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, repeat
from typing import Any

from django.utils.translation import gettext as _

from marketdata.cells import SPREADSHEET_ERROR, Ambiguous, BadCell, clean, dates
from marketdata.columns.base import (
    BadRow,
    Column,
    Context,
    Holds,
    Incomplete,
    Ranked,
    Setting,
    Skip,
)
from marketdata.columns.claims import Claim
from marketdata.columns.common_columns import TRADING_DAY, without_value
from marketdata.columns.meaning import Foreign, Meaning
from marketdata.columns.questions import CELL, SKIP
from marketdata.columns.unread import UnreadText
from marketdata.errors import Refusal, quoted
from marketdata.facts import Fact, Trade
from marketdata.layouts import eex_end_of_day, trades
from marketdata.memo import Memo
from marketdata.readers.sheets import UNCALCULATED
from marketdata.readers.table import BLOCK_ROWS, Block, Table
from marketdata.tables import checks, sections
from marketdata.tables.ambiguities import FileEvidence
from marketdata.tables.damage import Damage, Sign
from marketdata.tables.judge import Judge
from marketdata.tables.sections import Section
from marketdata.tables.side_values import SideValues

CHUNK_ROWS = BLOCK_ROWS
MOST_ERRORS = 20
# What a data vendor's formula gives for a day without a price, in English and German Excel.
_NOT_AVAILABLE = re.compile(r"#N/A( N/A)?|#NV")

# Row numbers, and the facts that came from them.
Chunk = tuple[Sequence[int], Sequence[Fact]]
Heard = tuple[tuple[Claim, ...], ...]


class Reading:
    """Iterate over it once; then `errors` and `skipped` tell of the rows that gave no fact."""

    def __init__(self, table: Table, context: Context, section: Section | None = None) -> None:
        self.table = table = table if section else eex_end_of_day.flattened(table)
        self.section = section = section or sections.survey(table, context)[0]
        self.header = header = section.header
        self.context = header.context or context
        checks.check(header, self.context)
        self.errors: list[str] = []
        self.skipped: Counter[str] = Counter()
        # Of the reasons for skipping, those that a person must hear of.
        self.grave: dict[str, Foreign | Incomplete] = {}
        self.rows_read = 0
        self.judge = Judge(header, section.lines, section.further, section.footnotes, table.sheet)
        self._damage = Damage(table, section)
        self._evidence = FileEvidence(table, header, self.context.options)
        self._side_values = SideValues(header)
        self._hearing = self._side_values.hearing
        self._meanings: Memo[Heard, Meaning] = Memo(
            lambda heard: self.judge.decide(chain.from_iterable(heard))
        )
        self._settings: Memo[tuple[Column, tuple[Claim, ...]], Setting] = Memo(self._setting)
        self._readers: Memo[tuple[Column, tuple[Claim, ...]], Memo[str, Any]] = Memo(self._reader)
        self._ranked: dict[Any, list[tuple[int, Ranked]]] = defaultdict(list)
        self._told: set[str] = set()
        self._traded: set[tuple[str, str]] = set()

    def __iter__(self) -> Iterator[Chunk]:
        for block in self._blocks():
            if len(self.errors) >= MOST_ERRORS:
                break
            self.rows_read = block.numbers[-1]
            self._damage.look_at(block)
            numbers, built = self._at_once(block) or self._one_by_one(block)
            if trades.ID in self.header.implied:
                self._refuse_twins(numbers, built)
            if built and isinstance(built[0], list):
                for number, candidates in zip(numbers, built, strict=True):
                    for ranked in candidates:
                        self._ranked[ranked.key].append((number, ranked))
            elif built:
                yield numbers, built
        self._drop_rows_without_their_rival()

        if self.errors and self.section.is_presumed:
            raise sections.NotAllData  # A note further down may explain them.
        winners = [
            (number, ranked.fact)
            for rivals in self._ranked.values()
            for number, ranked in rivals
            if ranked.fact and ranked.rank == max(rival.rank for _number, rival in rivals)
        ]
        if winners:
            yield [number for number, _fact in winners], [fact for _number, fact in winners]

    def _refuse_twins(self, numbers: Sequence[int], built: Sequence[Trade]) -> None:
        """Without IDs, two such rows may be two trades, or one that was repeated or corrected."""
        for number, trade in zip(numbers, built, strict=True):
            if (trade.trade_id, trade.product) in self._traded:
                text = _("Two trades in one product have the same time, so they need IDs.")
                self._tell_once(number, text)
            self._traded.add((trade.trade_id, trade.product))

    def _drop_rows_without_their_rival(self) -> None:
        dropped = set()
        for rivals in self._ranked.values():
            for number, ranked in list(rivals):
                if ranked.needs is not None and ranked.needs not in self._ranked:
                    rivals.remove((number, ranked))
                    dropped.add(number)
        if dropped:
            self.skipped[_("the row that may take their place is not in the file")] += len(dropped)

    @property
    def side_values(self) -> Mapping[int, Iterable[str]]:
        """By position: the different values that were met so far."""
        return self._hearing

    def unread(self) -> list[UnreadText]:
        """All the table's text that was not understood. It is complete once all rows are read."""
        found = [*self.judge.unread, *self.header.unread_headings(), *self._side_values.unread()]
        return list(dict.fromkeys(found))

    def signs_of_damage(self) -> list[Sign]:
        return list(self._damage.signs())

    def _blocks(self) -> Iterator[Block]:
        first, last = self.header.number + 1, self.section.last
        for block in self.table.blocks():
            if block.numbers[0] > last:
                return
            self.section.check_presumed(block)
            if first <= block.numbers[0] and block.numbers[-1] <= last:
                yield block
            elif rows := [row for row in block.rows() if first <= row[0] <= last]:
                yield Block.of(rows)

    def _setting(self, key: tuple[Column, tuple[Claim, ...]]) -> Setting:
        return Setting(self.context, self._evidence, self.header.zone(*key))

    def _reader(self, key: tuple[Column, tuple[Claim, ...]]) -> Memo[str, Any]:
        def read(text: str) -> Any:
            column = key[0]
            if _NOT_AVAILABLE.fullmatch(text := clean(text)):
                if column.holds is Holds.PRICES and column.is_required:
                    raise Incomplete(_("rows with %(cell)s for a price") % {"cell": quoted(text)})
                if column.holds in (Holds.PRICES, Holds.VOLUMES) and not column.is_required:
                    text = ""
            if SPREADSHEET_ERROR.fullmatch(text):
                raise _spreadsheet_error(text)
            try:
                return column.read(text, self._settings[key])
            except BadCell as fault:
                return column.read(self._explained(column, text, fault), self._settings[key])

        return Memo(read)

    def _explained(self, column: Column, text: str, fault: BadCell) -> str:
        """What a person said that an unknown word stands for. No answer makes up a figure."""
        has_word = any(map(str.isalpha, text)) and len(text) < 80 and text.isprintable()
        if isinstance(fault, Ambiguous) or self.header.layout.is_coded or not has_word:
            raise fault
        answer = self.header.answers.ask(CELL, text)
        if answer == SKIP:
            raise Skip(_("rows with %(cell)s, as was answered") % {"cell": quoted(text)})
        if not answer or column.holds is not Holds.TEXT:
            raise fault
        return answer

    def _at_once(self, block: Block) -> tuple[Sequence[int], list[Any]] | None:
        """Column by column, which is several times faster; None unless every row is regular."""
        header, layout, cells = self.header, self.header.layout, block.columns
        is_regular = len(cells) == len(header.cells) > max(header.positions.values())
        if not is_regular or not self.section.passed_over.keys().isdisjoint(block.numbers):
            return None
        heard = [set(map(memo.__getitem__, set(cells[at]))) for at, memo in self._hearing.items()]
        if any(len(each) > 1 for each in heard):
            return None
        meaning = self._meanings[tuple(each.pop() for each in heard)]
        if meaning.objection or (meaning.cancellation and not layout.has_cancellations):
            return None
        try:
            values = [self._column(column, cells, meaning) for column in layout.columns]
            if layout.build_plain:
                return block.numbers, layout.build_plain(self.context, meaning, *values)
            return block.numbers, list(
                map(layout.build, repeat(self.context), repeat(meaning), *values)
            )
        except (ValueError, Skip):
            return None

    def _column(
        self, column: Column, cells: Sequence[Sequence[str]], meaning: Meaning
    ) -> Sequence[Any]:
        if column not in self.header.positions:
            return [self._absent(column, meaning)] * len(cells[0])
        texts, key = cells[self.header.positions[column]], (column, meaning.zones)
        if column in self.header.dates_at:
            days = cells[self.header.dates_at[column]]
            texts = list(map(dates.joined, map(clean, days), map(clean, texts)))
        elif column.date_names and (day := self.header.constants.get(TRADING_DAY)):
            texts = list(map(dates.joined, repeat(day), map(clean, texts)))
        if column.read_plain:
            try:
                return column.read_plain(texts, self._settings[key])
            except ValueError:
                pass
        return list(map(self._readers[key].__getitem__, texts))

    def _absent(self, column: Column, meaning: Meaning) -> Any:
        constant = self.header.constants.get(column)
        return None if constant is None else self._readers[column, meaning.zones][constant]

    def _one_by_one(self, block: Block) -> tuple[Sequence[int], list[Any]]:
        numbers, built = [], []
        for number, cells in block.rows():
            if reason := self.section.passed_over.get(number):
                self.skipped[reason] += 1
            elif len(self.errors) < MOST_ERRORS and any(map(clean, cells)):
                for each in self._long_rows(number, cells):
                    try:
                        if (result := self._row(number, each)) is not None:
                            numbers.append(number)
                            built.append(result)
                    except Skip as skip:
                        self._skip(number, skip)
        return numbers, built

    def _skip(self, number: int, skip: Skip) -> None:
        if isinstance(skip, Foreign) and not skip.is_certain:  # No row is dropped on a guess.
            self.header.answers.ask(skip.claim.aspect, skip.claim.words)
            self._tell_once(number, f"{skip}.")
            return
        self.skipped[str(skip)] += 1
        if isinstance(skip, Foreign | Incomplete):
            self.grave.setdefault(str(skip), skip)

    def _long_rows(self, number: int, cells: list[str]) -> list[list[str]]:
        """The row at the header's width; of a wide table, one for each contract."""
        header, width = self.header, len(self.header.cells)
        if not self._has_right_width(number, cells):
            return []
        cells = cells[:width] + [""] * (width - len(cells))
        wide = []
        for at in header.contracts_at:
            wide.append([*cells, header.heading_at(at), cells[at]])
            if at in header.own_days_at:
                wide[-1][header.positions[TRADING_DAY]] = cells[header.own_days_at[at]]
        return wide or [[*cells, ""]]

    def _row(self, number: int, cells: list[str]) -> Any:
        layout = self.header.layout
        if self.header.contracts_at and not clean(cells[-1]):
            raise without_value()
        meaning = self._meanings[tuple(memo[cells[at]] for at, memo in self._hearing.items())]
        values, faults = {}, []
        for column in layout.columns:
            try:
                if column in self.header.positions:
                    values[column] = self._readers[column, meaning.zones][self._cell(cells, column)]
                else:
                    values[column] = self._absent(column, meaning)
            except BadCell as error:
                faults.append((column, error))
        if meaning.objection:
            return self._object(number, cells, meaning.objection)
        if meaning.cancellation and not layout.has_cancellations:
            raise Foreign(meaning.cancellation)
        try:
            if not faults:
                return layout.build(self.context, meaning, *values.values())
        except BadRow as error:
            faults.append((error.column, error))
        except Refusal as refusal:
            return self._object(number, cells, refusal)
        if self.context.is_feed and layout.spare:
            column, fault = faults[0]
            cause = f"{column.name} {quoted(clean(self._cell(cells, column)))} {fault}"
            if unusable := layout.spare({each.name: values[each] for each in values}, cause):
                return unusable
        for column, fault in faults:
            self._blame(number, self.header.label(column), self._cell(cells, column), fault)
        return None

    def _object(self, number: int, cells: list[str], objection: Skip | Refusal) -> None:
        for at, listener in self.header.listeners.items():
            if listener.aspect and SPREADSHEET_ERROR.fullmatch(clean(cells[at])):
                fault = _spreadsheet_error(clean(cells[at]))
                return self._blame(number, self.header.name_at(at), cells[at], fault)
        if isinstance(objection, Skip):
            raise objection.with_traceback(None)
        return self._tell_once(number, str(objection))

    def _tell_once(self, number: int, cause: str) -> None:
        if cause not in self._told:
            self._told.add(cause)
            self.errors.append(_("Row %(row)s: %(cause)s") % {"row": number, "cause": cause})

    def _cell(self, cells: list[str], column: Column) -> str:
        if column not in self.header.positions:
            return self.header.constants.get(column, "")
        text = cells[self.header.positions[column]]
        if column.date_names and (day := self.header.constants.get(TRADING_DAY)):
            return dates.joined(day, clean(text))
        if column in self.header.dates_at:
            return dates.joined(clean(cells[self.header.dates_at[column]]), clean(text))
        return text

    def _has_right_width(self, number: int, cells: list[str]) -> bool:
        width = len(self.header.cells)
        is_cut = self.table.may_be_cut and number > self.table.row_count and len(cells) < width
        if not is_cut and not any(map(clean, cells[width:])):
            return True
        cause = (
            _("The file may have been cut off.")
            if is_cut
            else _("A decimal comma in a comma-separated file needs quotation marks.")
        )
        self.errors.append(
            _("Row %(row)s has %(found)s cells, but the header has %(expected)s.")
            % {"row": number, "found": len(cells), "expected": width}
            + f" {cause}"
        )
        return False

    def _blame(self, number: int, column: str, cell: str, fault: BadCell) -> None:
        if isinstance(fault, Ambiguous) and str(fault) in self._told:
            return
        self._told.add(str(fault))
        self.errors.append(
            _("Row %(row)s, column %(column)s: %(cell)s %(cause)s.")
            % {"row": number, "column": column[:60], "cell": quoted(clean(cell)), "cause": fault}
        )


def _spreadsheet_error(text: str) -> BadCell:
    if text == UNCALCULATED:
        return BadCell(_("is a formula without a result. Recalculate the workbook and save it"))
    return BadCell(_("is an error of the spreadsheet, and no value"))

"""A table's rows as facts, a few thousand at a time."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain, repeat
from typing import Any

from django.utils.translation import gettext as _

from marketdata.cells import SPREADSHEET_ERROR, Ambiguous, BadCell, clean, dates
from marketdata.columns.base import BadRow, Column, Context, Incomplete, Ranked, Setting, Skip
from marketdata.columns.claims import Claim
from marketdata.columns.meaning import Foreign, Meaning
from marketdata.columns.questions import COLUMN, INDEX
from marketdata.columns.vocabulary import CANCELLED
from marketdata.errors import Refusal, quoted
from marketdata.facts import Fact
from marketdata.layouts import eex_end_of_day, official
from marketdata.memo import Memo
from marketdata.readers.sheets import UNCALCULATED
from marketdata.readers.table import BLOCK_ROWS, Block, Table
from marketdata.tables import header_search, period_columns, sections
from marketdata.tables.ambiguities import FileEvidence
from marketdata.tables.damage import Damage, Sign
from marketdata.tables.judge import Judge
from marketdata.tables.sections import Section

CHUNK_ROWS = BLOCK_ROWS
MOST_ERRORS = 20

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
        _check(header, self.context)
        self.errors: list[str] = []
        self.skipped: Counter[str] = Counter()
        # Of the reasons for skipping, those that a person must hear of.
        self.grave: dict[str, Foreign | Incomplete] = {}
        self.rows_read = 0
        self.judge = Judge(header, section.lines, section.further, section.footnotes)
        self._damage = Damage(table, section)
        self._evidence = FileEvidence(table, header, self.context.options)
        self._hearing = {at: Memo(each.hear) for at, each in header.listeners.items()}
        self._meanings: Memo[Heard, Meaning] = Memo(self._decide)
        self._settings: Memo[tuple[Column, tuple[Claim, ...]], Setting] = Memo(self._setting)
        self._readers: Memo[tuple[Column, tuple[Claim, ...]], Memo[str, Any]] = Memo(self._reader)
        self._ranked: dict[Any, list[tuple[int, Ranked]]] = defaultdict(list)
        self._told: set[str] = set()

    def __iter__(self) -> Iterator[Chunk]:
        for block in self._blocks():
            if len(self.errors) >= MOST_ERRORS:
                break
            self.rows_read = block.numbers[-1]
            self._damage.look_at(block)
            numbers, built = self._at_once(block) or self._one_by_one(block)
            if built and isinstance(built[0], list):
                for number, candidates in zip(numbers, built, strict=True):
                    for ranked in candidates:
                        self._ranked[ranked.key].append((number, ranked))
            elif built:
                yield numbers, built
        self._drop_rows_without_their_rival()
        winners = [
            (number, ranked.fact)
            for rivals in self._ranked.values()
            for number, ranked in rivals
            if ranked.fact and ranked.rank == max(rival.rank for _number, rival in rivals)
        ]
        if winners:
            yield [number for number, _fact in winners], [fact for _number, fact in winners]

    def _drop_rows_without_their_rival(self) -> None:
        dropped = set()
        for rivals in self._ranked.values():
            for number, ranked in list(rivals):
                if ranked.needs is not None and ranked.needs not in self._ranked:
                    rivals.remove((number, ranked))
                    dropped.add(number)
        if dropped:
            self.skipped[_("the row that may take their place is not in the file")] += len(dropped)

    def signs_of_damage(self) -> list[Sign]:
        return list(self._damage.signs())

    def _blocks(self) -> Iterator[Block]:
        first, last = self.header.number + 1, self.section.last
        for block in self.table.blocks():
            if block.numbers[0] > last:
                return
            if first <= block.numbers[0] and block.numbers[-1] <= last:
                yield block
            elif rows := [row for row in block.rows() if first <= row[0] <= last]:
                yield Block.of(rows)

    def _decide(self, heard: Heard) -> Meaning:
        for (position, listener), said in zip(self.header.listeners.items(), heard, strict=True):
            if not listener.aspect and any(claim.value == CANCELLED for claim in said):
                name = self.header.name_at(position)
                self.header.answers.ask(COLUMN, name)
                text = _(
                    "%(cell)s may mean that a row does not stand, "
                    "but column %(column)s is not known."
                )
                return Meaning(
                    objection=Refusal(text % {"cell": quoted(said[0].text), "column": quoted(name)})
                )
        return self.judge.decide(chain.from_iterable(heard))

    def _setting(self, key: tuple[Column, tuple[Claim, ...]]) -> Setting:
        return Setting(self.context, self._evidence, self.header.zone(*key))

    def _reader(self, key: tuple[Column, tuple[Claim, ...]]) -> Memo[str, Any]:
        def read(text: str) -> Any:
            if SPREADSHEET_ERROR.fullmatch(text := clean(text)):
                raise _spreadsheet_error(text)
            return key[0].read(text, self._settings[key])

        return Memo(read)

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
            return [None] * len(cells[0])
        texts, key = cells[self.header.positions[column]], (column, meaning.zones)
        if column in self.header.dates_at:
            days = cells[self.header.dates_at[column]]
            texts = list(map(dates.joined, map(clean, days), map(clean, texts)))
        if column.read_plain:
            try:
                return column.read_plain(texts, self._settings[key])
            except ValueError:
                pass
        return list(map(self._readers[key].__getitem__, texts))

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
                        self.skipped[str(skip)] += 1
                        if isinstance(skip, Foreign | Incomplete):
                            self.grave.setdefault(str(skip), skip)
        return numbers, built

    def _long_rows(self, number: int, cells: list[str]) -> list[list[str]]:
        """The row at the header's width; of a wide table, one for each contract."""
        header, width = self.header, len(self.header.cells)
        if not self._has_right_width(number, cells):
            return []
        cells = cells[:width] + [""] * (width - len(cells))
        wide = [[*cells, header.heading_at(at), cells[at]] for at in header.contracts_at]
        return wide or [[*cells, ""]]

    def _row(self, number: int, cells: list[str]) -> Any:
        layout = self.header.layout
        meaning = self._meanings[tuple(memo[cells[at]] for at, memo in self._hearing.items())]
        values, faults = {}, []
        for column in layout.columns:
            try:
                is_there = column in self.header.positions
                read = self._readers[column, meaning.zones] if is_there else None
                values[column] = None if read is None else read[self._cell(cells, column)]
            except BadCell as error:
                faults.append((column, error))
        if faults and sections.TOTALS.fullmatch(
            next(filter(None, map(clean, cells))).lower().rstrip(":")
        ):
            raise Skip(_("titles, totals and notes"))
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
        if str(objection) not in self._told:
            self._told.add(str(objection))
            self.errors.append(_("Row %(row)s: %(cause)s") % {"row": number, "cause": objection})
        return None

    def _cell(self, cells: list[str], column: Column) -> str:
        text = cells[self.header.positions[column]] if column in self.header.positions else ""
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


def _check(header: header_search.Header, context: Context) -> None:
    options = context.options
    if header.layout.needs_index and not options.index:
        if header.layout is official.BARE:
            header.answers.ask(INDEX)
        raise Refusal(
            _("The file holds %(layout)s. To read it as official values, name the %(option)s.")
            % {
                "layout": header.layout.name,
                "option": _("index") if options.is_from_form else "--index",
            }
        )
    if header.doubled:
        text = _("Two columns are headed %(name)s.") % {"name": quoted(header.doubled[0])}
        raise header_search.Unplaced(text, header=header)
    if header_search.is_by_trading_day(header):
        text = _(
            "Column %(name)s is the day of trading, but a value belongs to its delivery period."
        )
        raise header_search.Unplaced(
            text % {"name": quoted(header.label(official.DATE))}, header=header
        )
    if (position := period_columns.rival(header)) is not None:
        text = _("Column %(name)s may be the delivery period, as in %(cell)s, but it is not known.")
        said = {"name": quoted(header.name_at(position)), "cell": quoted(header.below(position)[0])}
        raise header_search.Unplaced(text % said, header=header)

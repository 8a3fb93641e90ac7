"""Where each figure of a pasted block belongs in the price grid. Nothing is stored here."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date
from decimal import Decimal

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from indices.desk.entry import grid, paste_headings
from indices.desk.entry.grid import PRICE, VOLUME, Column
from indices.desk.entry.paste_block import Block, Question, Surroundings, figure, is_blank
from indices.desk.entry.paste_headings import Heading
from indices.desk.entry.paste_titles import Titles
from indices.desk.pages import require
from indices.templatetags.figures import day as day_name
from marketdata import contracts
from marketdata.cells import BadCell, numbers
from marketdata.errors import Refusal, quoted

_MOST_NAMED = 12
# One lot of the shortest month, in MWh.
_LEAST_LIKELY_VOLUME = 28 * 24


@require_POST
def read_paste(request: HttpRequest) -> HttpResponse:
    require(request, "marketdata.add_settlement")
    try:
        days, names = grid.shown_layout(request.POST.get("layout", ""))
        paste = _Paste(days, names, request.POST.get("cursor", ""), request.POST.dict())
        cells = paste.place(request.POST.get("text", ""))
    except Question as question:
        asked = {"topic": question.topic, "text": str(question), "choices": question.choices}
        return JsonResponse({"question": asked})
    except Refusal as refusal:
        return JsonResponse({"cells": {}, "notes": refusal.lines})
    notes = [_("Not pasted: %(cause)s.") % {"cause": cause} for cause in paste.left_out]
    if len(notes) > _MOST_NAMED:
        notes[_MOST_NAMED:] = [_("… and %(count)s more.") % {"count": len(notes) - _MOST_NAMED}]
    if not cells and not notes:
        notes = [_("The block has no figures.")]
    return JsonResponse({"cells": cells, "notes": notes})


class _Paste:
    def __init__(
        self, days: list[date], names: list[str], cursor: str, answers: Mapping[str, str]
    ) -> None:
        self.days, self.contracts, self.answers = days, names, answers
        self.columns = grid.columns_of(names)
        places = {each.field(day): (day, each) for day in days for each in self.columns}
        if cursor not in places:
            raise Refusal(_("Click a cell of the grid, and paste again."))
        self.cursor_day, self.cursor_column = places[cursor]
        # The causes, each once and in order.
        self.left_out: dict[str, None] = {}

    def place(self, text: str) -> dict[str, str]:
        """The figures by the name of their cell."""
        self.block = block = Block(text, Surroundings(self.days, self.contracts, self.answers))
        if not block.rows:
            return {}
        self.figure_columns = list(filter(block.has_figures, range(block.width)))
        self.titles = Titles(block, self.figure_columns, self.answers)
        if objection := self.titles.objection():
            self._leave_out(*objection)
            return {}
        if block.next_table:
            cause = _("seems to start another table; paste that by itself")
            self._leave_out(block.next_table, cause)
        days_across = self._days_across()
        if block.has_headings or block.contract_column is not None:
            headings = self._by_heading(days_across)
        else:
            headings = self._by_position()

        found: dict[str, set[str]] = defaultdict(set)
        for number, row in enumerate(block.rows):
            if not self._is_usable(row):
                continue
            for at, heading in headings.items():
                is_no_trades = heading.is_volume and row[at] == "-"
                if is_blank(row[at]) and not is_no_trades:
                    continue
                try:
                    day = days_across.get(at) or self._day_of(number, row)
                    column = self._column(day, heading, row)
                    text = row[at] if is_no_trades else self._figure(row[at], column)
                    found[column.field(day)].add(text)
                except Refusal as refusal:
                    self.left_out[str(refusal)] = None
        for rivals in found.values():
            if len(rivals) > 1:
                self._leave_out(" / ".join(sorted(rivals)), _("would go into the same cell"))
        return {name: texts.pop() for name, texts in found.items() if len(texts) == 1}

    def _leave_out(self, text: str, cause: object) -> None:
        self.left_out[f"{quoted(text)} {cause}"] = None

    def _days_across(self) -> dict[int, date]:
        """With the contracts down the side, a date above a column is its trading day."""
        if self.block.contract_column is None or self.block.day_column is not None:
            return {}
        days = {at: self.block.day(self.block.heading(at)) for at in self.figure_columns}
        return {at: day for at, day in days.items() if day}

    def _by_heading(self, days_across: Mapping[int, date]) -> dict[int, Heading]:
        block, found = self.block, {}
        filled = [at for at in self.figure_columns if any(row[at] for row in block.rows)]
        for at in filled:
            text = block.heading(at)
            if at in days_across or (not text and len(filled) == 1):
                found[at] = Heading()
            elif not text:
                first = next(row[at] for row in block.rows if row[at])
                self._leave_out(first, _("has no heading"))
            else:
                try:
                    found[at] = paste_headings.read(text)
                except BadCell as error:
                    self._leave_out(text, error)
        if block.contract_column is not None:
            return found
        # In "Volume, Dez 26, Volume, Jan 27", no volume belongs to the price on its left.
        in_order = list(found.values())
        volumes_lead = bool(in_order) and in_order[0] == Heading(is_volume=True)
        for at, heading in list(found.items()):
            if heading.contract:
                continue
            before = None if volumes_lead else found.get(at - 1)
            if heading.is_volume and before and not before.is_volume and before.contract:
                found[at] = Heading(before.contract, is_volume=True, is_a_day=before.is_a_day)
            elif heading.is_volume and len(filled) > 1:
                self._leave_out(block.heading(at), _("does not say which contract it means"))
                del found[at]
            else:
                found[at] = Heading(self._unnamed_contract(at, heading), heading.is_volume)
        return found

    def _unnamed_contract(self, position: int, heading: Heading) -> str:
        """For a column that is only headed "Price": the title's contract, or the person's."""
        in_titles = set(map(paste_headings.contract_in, self.titles.lines)) - {""}
        if len(in_titles) == 1:
            return in_titles.pop()
        part = VOLUME if heading.is_volume else PRICE
        choices = {each.contract: each.contract for each in self.columns if each.part == part}
        topic = f"contract-{position}"
        if (answer := self.answers.get(topic, "")) in choices:
            return answer
        name = self.block.heading(position) or ", ".join(self.block.column(position)[:1])
        text = _("To which contract does the column %(name)s belong?") % {"name": quoted(name)}
        raise Question(topic, text, choices)

    def _by_position(self) -> dict[int, Heading]:
        # The cursor starts at the first hole. From there, a whole row would slip sideways.
        is_whole_row = len(self.figure_columns) >= len(self.contracts)
        start = 0 if is_whole_row else self.columns.index(self.cursor_column)
        in_order = dict(zip(self.figure_columns, self.columns[start:], strict=False))
        volumes = [at for at in self.figure_columns[1:] if self._looks_like_volumes(at, in_order)]
        is_in_doubt = any(at not in in_order or in_order[at].part == PRICE for at in volumes)
        placed = in_order
        if is_in_doubt and self.columns[start].part == PRICE:
            placed = self._prices_or_volumes(volumes, in_order)
        for at in self.figure_columns:
            # A price must not spill over into the volumes on the right.
            is_spilt = at in placed and placed[at].part == VOLUME and at not in volumes
            if is_spilt and self.columns[start].part == PRICE:
                del placed[at]
            if at not in placed and (cells := self.block.column(at)):
                self._leave_out(cells[0], _("has no column in the grid"))
        return {at: Heading(each.contract, each.part == VOLUME) for at, each in placed.items()}

    def _looks_like_volumes(self, position: int, in_order: Mapping[int, Column]) -> bool:
        """Beside a price of 31,10, so do 744, 0, 24, "-" and 22.320."""
        pairs = [
            (row[self.figure_columns[0]], row[position])
            for row in self.block.rows
            if figure(row[position]) is not None
        ]
        if not pairs:
            return any(row[position] == "-" for row in self.block.rows)
        # Carbon may well cost several times as much as gas.
        is_carbon = position in in_order and contracts.is_ets2(in_order[position].contract)
        if any(_is_far_off(cell, price, 8 if is_carbon else 2) for price, cell in pairs):
            return True
        has_decimals = any("," in price or "." in price for price, _cell in pairs)
        is_whole = all(cell.isdigit() or _is_grouped(cell, price) for price, cell in pairs)
        return has_decimals and is_whole

    def _prices_or_volumes(
        self, volumes: list[int], in_order: dict[int, Column]
    ) -> dict[int, Column]:
        prices = [at for at in self.figure_columns if at not in volumes]
        start = 0 if len(prices) >= len(self.contracts) else self.columns.index(self.cursor_column)
        paired = dict(zip(prices, self.columns[start : len(self.contracts)], strict=False))
        for at in volumes:
            if at - 1 in prices and at - 1 in paired:
                paired[at] = Column(VOLUME, paired[at - 1].contract)
        readings = {"volumes": dict(sorted(paired.items())), "prices": in_order}
        if (answer := self.answers.get("figures", "")) in readings:
            return readings[answer]
        row = max(self.block.rows, key=lambda row: sum(map(bool, row)))
        choices = {name: _described(reading, row) for name, reading in readings.items()}
        text = _("The block has no headings. Is %(figure)s a volume or a price?")
        raise Question("figures", text % {"figure": quoted(row[volumes[0]])}, choices)

    def _is_usable(self, row: list[str]) -> bool:
        """A word beside the figures, such as "TTF" or "indicative", may change what they mean."""
        for cell in self._words_beside(row):
            if not paste_headings.says_nothing_new(cell):
                self._leave_out(cell, _("is not understood, so its row was left out"))
                return False
        return True

    def _day_of(self, number: int, row: list[str]) -> date:
        block = self.block
        if block.day_column is not None:
            if day := block.day(row[block.day_column]):
                return day
            text = row[block.day_column] or next(filter(None, row))
            raise Refusal(_("the row of %(text)s has no date") % {"text": quoted(text)})
        is_one_day = block.contract_column is not None or len(block.rows) == 1
        if is_one_day and (day := self.titles.day):
            return day
        self.titles.confirm_start(self.cursor_day)
        down = self.days.index(self.cursor_day) + (0 if is_one_day else number)
        if down >= len(self.days):
            text = next(filter(None, row))
            raise Refusal(_("%(text)s lies below the last day") % {"text": quoted(text)})
        return self.days[down]

    def _column(self, day: date, heading: Heading, row: list[str]) -> Column:
        if day not in self.days:
            at = self.block.day_column
            name = day_name(day) if at is None else quoted(row[at])
            raise Refusal(_("the grid has no row for %(day)s") % {"day": name})
        named = heading
        if not heading.contract and self.block.contract_column is not None:
            label = row[self.block.contract_column]
            try:
                named = paste_headings.read(label)
            except BadCell as error:
                raise Refusal(f"{quoted(label)} {error}") from None
        self._check_term(named)
        named = self._qualified(named, row)
        column = Column(VOLUME if heading.is_volume or named.is_volume else PRICE, named.contract)
        if column not in self.columns:
            raise Refusal(_("the grid has no column for the %(what)s") % {"what": _name(column)})
        return column

    def _qualified(self, named: Heading, row: list[str]) -> Heading:
        """With what the title, or a word beside the figures, says of them."""
        beside = paste_headings.qualifiers(" ".join(self._words_beside(row)))
        if not (words := f"{self.titles.qualifiers} {beside}".strip()):
            return named
        try:
            return paste_headings.qualified(named, words)
        except BadCell as error:
            raise Refusal(f"{quoted(f'{words} {named.contract}')} {error}") from None

    def _words_beside(self, row: list[str]) -> list[str]:
        known = {*self.figure_columns, self.block.day_column, self.block.contract_column}
        return [cell for at, cell in enumerate(row) if at not in known and not is_blank(cell)]

    def _check_term(self, named: Heading) -> None:
        """01.01.2027 may be January, or the quarter that starts then."""
        if not named.is_a_day:
            return
        start = contracts.term_and_start(named.contract)[1]
        for name in self.contracts:
            is_rival = name != named.contract and not contracts.is_ets2(name)
            if is_rival and contracts.term_and_start(name)[1] == start:
                text = _("a date may mean %(one)s or %(other)s; write the contract's name")
                raise Refusal(text % {"one": named.contract, "other": name})

    def _figure(self, text: str, column: Column) -> str:
        if figure(text) is None:
            raise Refusal(f"{quoted(text)} {_('is not a number')}")
        # Where the block's other figures show the decimal mark, 1.488 is no longer ambiguous.
        others = (cell for at in self.figure_columns for cell in self.block.column(at))
        if column.part == VOLUME and any(_is_grouped(text, other) for other in others):
            return text.replace(numbers.lone_mark(text), "")
        return text


def _is_far_off(text: str, price: str, factor: int) -> bool:
    size, reference = abs(figure(text) or Decimal(0)), abs(figure(price) or Decimal(0))
    if not reference:
        return size == 0 or size >= _LEAST_LIKELY_VOLUME
    return size * factor <= reference or size >= reference * factor


def _is_grouped(text: str, other: str) -> bool:
    return numbers.is_ambiguous(text) and numbers.evident_mark(other) == numbers.other_mark(text)


def _name(column: Column) -> str:
    text = _("price of %(contract)s") if column.part == PRICE else _("volume of %(contract)s")
    return text % {"contract": column.contract}


def _described(reading: Mapping[int, Column], row: list[str]) -> str:
    return "; ".join(f"{row[at]}: {_name(column)}" for at, column in reading.items() if row[at])

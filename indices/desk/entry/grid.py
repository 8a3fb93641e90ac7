"""The price grid: days down, contracts across, one preview and one save."""

import contextlib
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property

from django import forms
from django.core import signing
from django.http import HttpRequest, HttpResponse, QueryDict
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from indices.desk.entry import grid_layout
from indices.desk.entry.entry_forms import read_volume
from indices.desk.pages import Change, ChangeForm, previewed_change, require
from indices.publishing import wording
from indices.templatetags.figures import figure, period_name, price
from marketdata import facts, vienna
from marketdata.cells import BadCell, clean, numbers
from marketdata.decimals import plain
from marketdata.errors import Refusal, quoted
from marketdata.importing import entries
from marketdata.importing.report import Report
from marketdata.importing.staging import Author, Preview
from marketdata.periods import Frequency
from marketdata.snapshot import Snapshot

PRICE, VOLUME = "price", "volume"
# Only a month's volume can change a value: FM 22 leaves out the days without trades.
_MONTH = re.compile(r"\d{4}-\d{2}")
_READERS = {PRICE: numbers.price, VOLUME: read_volume}
_SIGNER_SALT = "price grid"


@dataclass(frozen=True)
class Column:
    part: str
    contract: str

    def field(self, day: date) -> str:
        return f"{self.part}_{day}_{self.contract}"


def columns_of(contracts: list[str]) -> list[Column]:
    volumes = [Column(VOLUME, name) for name in contracts if _MONTH.fullmatch(name)]
    return [Column(PRICE, name) for name in contracts] + volumes


def shown_layout(layout: str) -> tuple[list[date], list[str]]:
    """The days and contracts of the grid that is on someone's screen."""
    try:
        days, contracts, _shown = signing.Signer(salt=_SIGNER_SALT).unsign_object(layout)
    except signing.BadSignature:
        raise Refusal(gettext("The page was out of date, so nothing was done.")) from None
    return list(map(date.fromisoformat, days)), contracts


@dataclass(frozen=True)
class Cell:
    """The states are "hole", "due" (today's), "held", "stored" and "spare"."""

    name: str
    column: Column
    text: str
    stored: str
    state: str
    error: str


class GridForm(ChangeForm):
    """Its cells are no form fields: six hundred of those take a second to render."""

    page = "grid"
    reason = forms.CharField(label=_("Remark"), max_length=500, required=False)

    def __init__(self, sheet: grid_layout.Sheet, snapshot: Snapshot, today: date) -> None:
        super().__init__()
        self.needed, self.snapshot, self.today = sheet.needed, snapshot, today
        self.in_use = sheet.in_use
        self.cell_errors: dict[str, str] = {}
        self._lay_out(sheet.days, sheet.contracts)
        self.shown = {
            column.field(day): plain(number)
            for day in self.days
            for column in self.columns
            if (number := self._stored(day, column)) is not None
        }

    def _lay_out(self, days: list[date], contracts: list[str]) -> None:
        self.days, self.contracts = days, contracts
        self.columns = columns_of(contracts)

    @property
    def layout(self) -> str:
        """The grid as it was shown. By it, a cell that nobody touched undoes no newer price, and
        none that was typed falls off the grid when a value comes due meanwhile."""
        content = [list(map(str, self.days)), self.contracts, self.shown]
        return signing.Signer(salt=_SIGNER_SALT).sign_object(content, compress=True)

    def take(self, data: QueryDict, request: HttpRequest) -> None:
        super().take(data, request)
        with contextlib.suppress(signing.BadSignature):
            signer = signing.Signer(salt=_SIGNER_SALT)
            days, contracts, self.shown = signer.unsign_object(data.get("layout", ""))
            self._lay_out(list(map(date.fromisoformat, days)), contracts)

    def clean(self) -> None:
        typed = [fact for day in self.days for fact in self._typed_on(day)]
        if self.cell_errors:
            raise forms.ValidationError(gettext("Some cells cannot be read. Each says why."))
        if not typed:
            raise forms.ValidationError(gettext("No cell has been filled in or changed."))
        self.cleaned_data["prices"] = typed

    def _typed_on(self, day: date) -> Iterator[facts.Settlement]:
        for contract in self.contracts:
            column = Column(PRICE, contract)
            number, volume = self._read(column, day), self._read(Column(VOLUME, contract), day)
            if number is None and volume is not None:
                number = self._stored(day, column)
                if number is None:
                    error = gettext("A volume needs its price.")
                    self.cell_errors.setdefault(column.field(day), error)
            if number is not None:
                yield facts.Settlement(day, contract, number, volume)

    def _read(self, column: Column, day: date) -> Decimal | None:
        """None for a cell that is as it was shown."""
        if (name := column.field(day)) not in self.data:
            return None
        text, shown = clean(self.data[name]), self.shown.get(name)
        if text == clean(_written(column, shown)):
            return None
        if not text:
            error = gettext("This was %(figure)s. To take it back, void its record.")
            self.cell_errors[name] = error % {"figure": _written(column, shown)}
            return None
        try:
            number = (
                Decimal(0) if (column.part, text) == (VOLUME, "-") else _READERS[column.part](text)
            )
        except BadCell as error:
            self.cell_errors[name] = f"{quoted(text)} {error}."
            return None
        return None if plain(number) == shown else number

    def _record(self, day: date, contract: str) -> facts.Settlement | None:
        return self.snapshot.on(facts.Settlement, day).get((day, contract))

    def _stored(self, day: date, column: Column) -> Decimal | None:
        return getattr(self._record(day, column.contract), column.part, None)

    def _cell(self, day: date, column: Column) -> Cell:
        name, record = column.field(day), self._record(day, column.contract)
        stored = _written(column, self.shown.get(name))
        if stored:
            state = "held" if column.part == PRICE and record and record.held else "stored"
        elif column.part == PRICE and (day, column.contract) in self.needed:
            state = "hole" if day < self.today else "due"
        else:
            state = "spare"
        text = self.data.get(name, stored)
        return Cell(name, column, text, stored, state, self.cell_errors.get(name, ""))

    @cached_property
    def rows(self) -> list[tuple[date, list[Cell]]]:
        return [(day, [self._cell(day, each) for each in self.columns]) for day in self.days]

    @property
    def holes(self) -> int:
        return sum(cell.state == "hole" for _day, cells in self.rows for cell in cells)


def _written(column: Column, number: str | None) -> str:
    return "" if number is None else price(number) if column.part == PRICE else figure(number)


def enter_prices(request: HttpRequest) -> HttpResponse:
    require(request, "marketdata.add_settlement")
    now, snapshot = timezone.now(), Snapshot()
    subject, sheet = _chosen(request.GET, snapshot, now)
    form = GridForm(sheet, snapshot, vienna.day_of(now))
    month = Frequency.MONTH.containing(sheet.days[-1] if sheet.days else form.today)
    return previewed_change(
        request,
        form,
        f"{gettext('Enter prices')}: {subject}",
        _change(form),
        months=[each for each in (month - 1, month, month + 1) if each.start <= form.today],
    )


def _change(form: GridForm) -> Change:
    def change(author: Author, preview: Preview | None) -> Report:
        typed = form.cleaned_data["prices"]
        days = wording.describe_days(fact.trading_day for fact in typed)
        return entries.enter(typed, f"{gettext('Price grid')}: {days}", author, preview)

    return change


def _chosen(query: QueryDict, snapshot: Snapshot, now: datetime) -> tuple[str, grid_layout.Sheet]:
    today = vienna.day_of(now)
    with contextlib.suppress(ValueError):
        if "month" in query:
            month = Frequency.MONTH.parse(query.get("month", ""))
            return period_name(month), grid_layout.for_month(month, snapshot, today)
        for rulebook in grid_layout.rulebooks(snapshot):
            if (index := rulebook.index).slug == query.get("index"):
                period = index.frequency.parse(query.get("period", ""))
                subject = f"{index.name}, {period_name(period)}"
                return subject, grid_layout.for_value(rulebook, period, today)
    return gettext("the coming values"), grid_layout.for_coming_values(snapshot, now)

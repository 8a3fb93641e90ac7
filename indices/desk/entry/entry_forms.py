"""Forms for entering one fact by hand."""

import contextlib
from collections.abc import Callable
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from indices import decisions
from indices.desk.pages import ChangeForm, previewed_change
from indices.fields import CellField, DayInput, NumberField
from indices.intake import rules
from indices.methodology import AnyIndex
from indices.models import index_names
from indices.publishing import wording
from marketdata import facts, vienna
from marketdata.calendars import Market
from marketdata.cells import Ambiguous, BadCell, dates, names, numbers
from marketdata.columns import common_columns
from marketdata.errors import quoted
from marketdata.facts import Fact
from marketdata.importing import entries
from marketdata.importing.report import Report
from marketdata.importing.staging import Author, Preview, Stage
from marketdata.models import CalendarDay
from marketdata.periods import Period
from marketdata.snapshot import Snapshot


def _ask_order() -> bool:
    raise BadCell(gettext("is not a date; write it like 2026-12-21 or 21.12.2026"))


def _ask_mark(number: str) -> str:
    raise Ambiguous(gettext("may be a fraction or a grouped thousand; leave the grouping out"))


def _not_in_the_future(day: date) -> date:
    if day > vienna.day_of(timezone.now()):
        raise BadCell(gettext("lies in the future"))
    return day


def _day(text: str) -> date:
    return dates.parse_date(text, _ask_order)


def _instant(text: str) -> datetime:
    instant = dates.parse_instant(text, _ask_order)
    _not_in_the_future(vienna.day_of(instant))
    return instant


def _as_typed(instant: datetime) -> str:
    local = instant.astimezone(vienna.ZONE)
    # In the hour that comes twice in October, only the offset says which is meant.
    is_twice = local.replace(fold=0).utcoffset() != local.replace(fold=1).utcoffset()
    offset = f"{local:%z}" if is_twice else ""
    return f"{wording.name(local.date())} {local.time()}{offset}"


def read_volume(text: str) -> Decimal:
    return numbers.volume(text, _ask_mark)


def read_period(text: str, index: AnyIndex) -> Period:
    start = names.period_start(text, index.frequency, _ask_order, index.first_year)
    return index.frequency.containing(start)


def day_field(label: Any, *, is_past: bool = False, **options: Any) -> CellField:
    read: Callable[[str], date] = (lambda text: _not_in_the_future(_day(text))) if is_past else _day
    return CellField(read, label=label, widget=DayInput(), **options)


class BadField(BadCell):
    """A fault that shows only in the whole entry, but is told beside one field."""

    def __init__(self, field: str | None, message: str) -> None:
        super().__init__(message)
        self.field = field


class EntryForm(ChangeForm):
    def fact(self) -> Fact:
        raise NotImplementedError

    def facts(self) -> list[Fact]:
        return [self.fact()]

    def values(self, *names: str) -> list[Any]:
        return [self.cleaned_data[name] for name in names]

    def clean(self) -> None:
        if not self.errors:
            try:
                self.facts()
            except BadCell as error:
                self.add_error(getattr(error, "field", None), f"{error}.")

    def blame(self, name: str, cause: object) -> BadCell:
        return BadField(name, f"{quoted(str(self.fields[name].label))} {cause}")


def enter(request: HttpRequest, form: EntryForm, title: StrOrPromise) -> HttpResponse:
    def change(author: Author, preview: Preview | None) -> Report:
        description = f"{title}: {wording.describe_key(form.fact())}"
        return entries.enter(form.facts(), description, author, preview)

    return previewed_change(request, form, title, change)


class SettlementForm(EntryForm):
    intro = _("A price for a day and contract that is already stored supersedes the stored one.")
    trading_day = day_field(_("Trading day"), is_past=True)
    contract = CellField(
        names.contract, label=_("Contract"), help_text="2027-01, 2027-Q1, 2027-WIN, ETS2-2028-12"
    )
    price = NumberField(numbers.price, label=_("Settlement price"))
    volume = NumberField(
        read_volume,
        label=_("Volume (MWh)"),
        required=False,
        help_text=_("0 means no trades. Empty means unknown."),
    )

    def fact(self) -> Fact:
        return facts.Settlement(*self.values("trading_day", "contract", "price", "volume"))


class TradeForm(EntryForm):
    intro = _(
        "The same ID, product and first delivery day supersede a stored trade. "
        "A trade entered here does not make its day complete."
    )
    trade_id = CellField(names.trade_id, label=_("Trade ID"))
    traded_at = CellField(
        _instant, label=_("Traded at"), help_text=_("Vienna time, such as 2026-12-21 10:15:30.")
    )
    product = forms.ChoiceField(
        label=_("Product"), choices=[(code, code) for code in facts.PRODUCTS]
    )
    delivery_start = day_field(_("First delivery day"))
    delivery_end = day_field(_("Last delivery day"), required=False)
    price = NumberField(numbers.price, label=_("Price"))
    volume = NumberField(read_volume, label=_("Volume (MWh)"))
    cancelled = forms.BooleanField(label=_("Cancelled"), required=False)
    in_house = forms.BooleanField(label=_("In-house deal"), required=False)

    def get_initial_for_field(self, field: forms.Field, field_name: str) -> Any:
        initial = super().get_initial_for_field(field, field_name)
        if field_name == "traded_at":
            with contextlib.suppress(BadCell):
                return _as_typed(_instant(str(initial)))
        return initial

    def fact(self) -> Fact:
        given = {name: value for name, value in self.cleaned_data.items() if name != "reason"}
        if not given["volume"] and not given["cancelled"]:
            raise self.blame("volume", gettext("must be above zero in a trade"))
        try:
            given["delivery_end"] = common_columns.last_delivery_day(
                Snapshot().calendar(Market.SPOT),
                *self.values("product", "delivery_start", "delivery_end"),
            )
        except BadCell as error:
            raise self.blame("delivery_end", error) from None
        return facts.Trade(**given)


class PeriodForm(EntryForm):
    index = forms.ChoiceField(label=_("Index"), choices=index_names)
    period = forms.CharField(
        widget=DayInput({"placeholder": ""}),
        label=_("Period"),
        help_text=_("Such as 2026-12-21, 2027-01 or 2027-Q1."),
    )

    def period_start(self, name: str = "period") -> date:
        slug, text = self.values("index", name)
        try:
            series = rules.series()[slug]
            return names.period_start(text, series.frequency, _ask_order, series.first_year)
        except BadCell as error:
            raise self.blame(name, error) from None


class GapForm(PeriodForm):
    intro = _("The period no longer counts as late. If its inputs arrive, it is still published.")
    last = forms.CharField(
        label=_("Up to period"),
        widget=DayInput({"placeholder": ""}),
        required=False,
        help_text=_("For a longer gap."),
    )

    def fact(self) -> Fact:
        return self.facts()[0]

    def facts(self) -> list[Fact]:
        slug, last = self.values("index", "last")
        containing = rules.frequency_of(slug).containing
        first, end = self.period_start(), self.period_start("last" if last else "period")
        if end < first:
            raise self.blame("last", gettext("lies before the first period"))
        return [
            decisions.AcceptedGap(each.start, slug)
            for each in containing(first).through(containing(end))
        ]


class OfficialValueForm(PeriodForm):
    intro = _(
        "It is compared with ours. It is published only if you adopt it, "
        "or if its index is an imported one."
    )
    index = forms.ChoiceField(
        label=_("Index"), choices=lambda: index_names() | {facts.CEGHEDI: facts.CEGHEDI.upper()}
    )
    value = NumberField(numbers.parse, label=_("Value"))

    def fact(self) -> facts.OfficialValue:
        slug, value = self.values("index", "value")
        try:
            numbers.within(value, rules.series()[slug].limit)
        except BadCell as error:
            raise self.blame("value", error) from None
        return facts.OfficialValue(self.period_start(), slug, value)


class AdoptionForm(OfficialValueForm):
    intro = _(
        "The official value is published, marked as official, if the period cannot be calculated. "
        "CEGH gives its values for information and not for commercial use."
    )
    index = forms.ChoiceField(label=_("Index"), choices=index_names)

    def fact(self) -> facts.OfficialValue:
        return super().fact()._replace(adopted=True)


class CoverageForm(EntryForm):
    intro = _(
        "Confirm only if all of the day's trades are loaded, or if there were none. "
        "CEGHIX is then published from what is there, or falls back."
    )
    day = day_field(_("Trading day"), is_past=True)

    def fact(self) -> Fact:
        day = self.cleaned_data["day"]
        if timezone.now() <= vienna.at(day, rules.index_rules().spot_window(day)[1]):
            raise self.blame("day", gettext("cannot be complete before its window has closed"))
        return facts.Coverage(day, held=False)


class CalendarDayForm(EntryForm):
    intro = _("This overrides the built-in calendar for one day.")
    day = day_field(_("Day"))
    market = forms.ChoiceField(
        label=_("Market"), choices=CalendarDay._meta.get_field("market").choices or ()
    )
    is_open = forms.TypedChoiceField(
        label=_("The exchange is"),
        choices={"False": _("closed"), "True": _("open")},
        coerce=lambda text: text == "True",
    )

    def fact(self) -> Fact:
        return facts.CalendarDay(*self.values("day", "market", "is_open"))

    def remarks(self, stage: Stage) -> list[str]:
        day, market, is_open = self.values("day", "market", "is_open")
        was_open = Snapshot().calendar(Market(market)).is_open(day)
        states = {True: gettext("open"), False: gettext("closed")}
        words = {
            "market": gettext("Spot") if market == Market.SPOT else gettext("Futures"),
            "day": wording.name(day),
            "old": states[was_open],
            "new": states[is_open],
        }
        if was_open == is_open:
            return [gettext("%(market)s: %(day)s stays %(new)s.") % words]
        lines = [
            gettext("%(market)s: %(day)s will count as %(new)s, no longer as %(old)s.") % words
        ]
        if market == Market.SPOT:
            calendar = stage.snapshot.calendar(Market.SPOT)
            words["days"] = wording.span(day + vienna.DAY, calendar.next_open(day))
            words["traded"] = wording.name(day if is_open else calendar.previous_open(day))
            text = gettext(
                "Delivery on %(days)s is then priced from the trades of %(traded)s. "
                "A day that none of them delivers gets a fallback."
            )
            lines.append(text % words)
        return lines

"""The public tariffs: all of them, one with its history, and its notice for a month."""

from dataclasses import dataclass
from datetime import UTC, datetime
from decimal import Decimal
from typing import Any, NamedTuple

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import path, reverse
from django.utils import timezone
from django.utils.http import urlencode

from indices.http import context, queries, shortcuts
from indices.ledger import history
from indices.methodology import AnyIndex
from indices.tariffs import corrected_values
from indices.tariffs.book import entries
from indices.tariffs.book.entries import BookEntry
from indices.tariffs.book.prices import (
    Charges,
    MonthPrice,
    change_in_percent,
    month_of,
    price_list,
    prices_in,
)
from indices.tariffs.clause import Step
from indices.tariffs.clause_terms import TermsForm
from indices.tariffs.comparison import Comparison, Reading
from indices.tariffs.index_values import IndexValues
from indices.web.calculator import answer, edits
from marketdata.periods import Frequency, Period


class IndexMove(NamedTuple):
    of: AnyIndex
    # In per cent, for an index of a blend.
    share: Decimal | None
    old: Decimal | None
    new: Reading

    @property
    def percent(self) -> Decimal | None:
        return change_in_percent(self.old, self.new.value)

    @property
    def last_month(self) -> Period | None:
        return self.new.months[-1].month if isinstance(self.new, Comparison) else None


@dataclass(frozen=True)
class PriceChange:
    # None in the tariff's first month.
    old: MonthPrice | None
    new: MonthPrice

    @property
    def _compared(self) -> tuple[Decimal | None, Decimal | None]:
        """The net prices, which are the more exact. If VAT changes, those with VAT."""
        if not (self.old and self.old.contract and self.new.contract):
            return None, self.new.net
        if self.old.contract.clause.vat_percent == self.new.contract.clause.vat_percent:
            return self.old.net, self.new.net
        return self.old.charges.gross, self.new.charges.gross

    @property
    def percent(self) -> Decimal | None:
        return change_in_percent(*self._compared)

    @property
    def difference(self) -> Decimal | None:
        old, new = self._compared
        return _less(new, old)

    @property
    def old_year(self) -> Decimal | None:
        return self.old.a_year_with(self.new.typical_kwh) if self.old else None

    @property
    def yearly_difference(self) -> Decimal | None:
        return _less(self.new.typical_year, self.old_year)

    @property
    def index_moves(self) -> list[IndexMove]:
        """From the values behind the old price to those that this month's adjustment saw."""
        step, contract = self.new.step, self.new.contract
        if not (step and contract and self.new.is_adjusted):
            return []
        before = self.old.step if self.old and not self.new.has_new_terms else None
        if blend := step.ignored_blend or step.blend:
            old = [each.base_value for each in blend]
            if before and before.blend:
                old = [each.reading.value or each.base_value for each in before.blend]
            return [
                IndexMove(each.of, each.share, value, each.reading)
                for each, value in zip(blend, old, strict=True)
            ]
        reading = step.ignored or step.entry
        assert reading
        return [IndexMove(contract.readings.history.index, None, _old_value(before, step), reading)]


def _old_value(before: Step | None, step: Step) -> Decimal | None:
    if before and before.entry:
        return before.entry.value
    return step.base.value if step.base else None


def _less(new: Decimal | None, old: Decimal | None) -> Decimal | None:
    return None if new is None or old is None else new - old


def _entry_or_404(request: HttpRequest, slug: str) -> BookEntry:
    """Staff also see a tariff that is not public."""
    entry = entries.find(slug.lower())
    if not entry or not (entry.tariff.is_public or context.is_staff(request)):
        raise Http404(f"There is no public tariff {slug!r}.")
    return entry


def _bill_check(entry: BookEntry, month: Period) -> str:
    terms = {"shape": "tariff", "tariff": entry.slug} | edits.tariff_terms(entry, month)
    return f"{reverse('calculator')}?{urlencode(terms)}#entries"


@shortcuts.page
def tariffs(request: HttpRequest) -> HttpResponse:
    shortcuts.query(request, {})
    values, month = IndexValues(history.histories()), month_of(timezone.now())
    lists = [price_list(entry, values, month) for entry in entries.public_tariffs()]
    return render(request, "tariffs/list.html", {"price_lists": lists})


@shortcuts.page
def tariff(request: HttpRequest, slug: str) -> HttpResponse:
    found = shortcuts.query(request, shortcuts.PAGE)
    entry, month = _entry_or_404(request, slug), month_of(timezone.now())
    values = IndexValues(history.histories())
    prices = price_list(entry, values, month)
    months = prices.months
    changes = [PriceChange(*pair) for pair in zip([None, *months], months, strict=False)]
    form = TermsForm(entry.nearest_terms(month).fields, values.histories)
    shown: dict[str, Any] = {
        "prices": prices,
        "next_change": prices.coming and PriceChange(prices.current, prices.coming),
        "page": shortcuts.paged(changes[::-1], found),
        "bill_check": _bill_check(entry, month),
        "terms_in_words": list(form.in_words()) if form.is_valid() else [],
        "terms_months": sorted({each.month for each in entry.versions}),
    }
    priced = [each for each in months if each.net is not None]
    if priced and (contract := priced[-1].contract):
        steps = [each.step._replace(applies=each.month) for each in priced if each.step]
        index = contract.readings.history.index
        shown |= {
            "index": index,
            "contract": contract,
            "figure": answer.price_chart(steps, index.colour),
        }
    return render(request, "tariffs/tariff.html", shown)


@shortcuts.page
def notice(request: HttpRequest, slug: str, label: str) -> HttpResponse:
    found = shortcuts.query(request, {"as_of": queries.as_of})
    today = _entry_or_404(request, slug)
    try:
        month = Frequency.MONTH.parse(label)
    except ValueError:
        raise Http404(f"{label!r} is not a month like 2027-01.") from None
    as_of: datetime | None = found.get("as_of")
    entry = today.as_of(as_of) if as_of else today
    values = IndexValues(history.histories(), as_of=as_of)
    prices = prices_in(entry, [month - 1, month], values) if entry else []
    if not (entry and prices and prices[-1].net is not None):
        about = {
            "slug": today.slug,
            "name": today.nearest_terms(month).name,
            "month": month,
            "cause": prices[-1].why_unpriced if prices else "",
        }
        return render(request, "tariffs/no_notice.html", about, status=404)
    change = PriceChange(prices[0] if len(prices) == 2 else None, prices[-1])
    # The last instant at which anything that a notice rests on was stored.
    state_at = as_of or max(
        values.histories.head.published_at or entry.versions[0].created_at,
        *(each.created_at for each in entry.versions),
    )
    query = f"as_of={state_at.astimezone(UTC):%Y-%m-%dT%H:%M:%S.%fZ}"
    shown = {
        "entry": entry,
        "change": change,
        "as_of": as_of,
        "state_at": state_at,
        "address": context.absolute(request, f"{request.path}?{query}"),
        "caveats": _caveats(entry, prices, values),
        "before_new_terms": _before_restated(entry, prices, values),
        "bill_check": _bill_check(entry, month),
    }
    return render(request, "tariffs/notice.html", shown)


def _caveats(
    entry: BookEntry, prices: list[MonthPrice], values: IndexValues
) -> corrected_values.Caveats:
    corrections: dict[int, corrected_values.Correction] = {}
    provisional: dict[int, history.Entry] = {}
    for price in prices:
        if not (price.contract and price.step):
            continue
        steps = [price.step]
        if price.contract.clause.threshold or price.contract.clause.chain:
            every = price.contract.reckoning().steps
            steps += [each for each in every if each.applies.start < price.month.start]
        found = corrected_values.behind_steps(price.contract, steps, values)
        corrections |= {each.new.sequence: each for each in found.corrections}
        provisional |= {each.sequence: each for each in found.provisional}
    # A correction from before the month had a price changed no notice.
    latest_first = []
    for sequence in sorted(corrections, reverse=True):
        instant = corrections[sequence].just_before
        if _charges_then(entry, [prices[-1].month], instant, values)[0].net is None:
            break
        latest_first.append(corrections[sequence])
    return corrected_values.Caveats(latest_first, list(provisional.values()))


def _before_restated(
    entry: BookEntry, prices: list[MonthPrice], values: IndexValues
) -> datetime | None:
    """If later terms changed a notice that could be had already, the instant before the last."""
    months = [each.month for each in prices]
    for saved_at in sorted({each.terms.created_at for each in prices}, reverse=True):
        instant = saved_at - datetime.resolution
        old = _charges_then(entry, months, instant, values)
        if old[-1].net is not None and old != _charges_then(entry, months, saved_at, values):
            return instant
    return None


def _charges_then(
    entry: BookEntry, months: list[Period], instant: datetime, values: IndexValues
) -> list[Charges]:
    """Each month's, by the terms and the values of that instant."""
    found = dict.fromkeys(months, Charges())
    if earlier := entry.as_of(instant):
        then = prices_in(earlier, months, IndexValues(values.histories, as_of=instant))
        found |= {each.month: each.charges for each in then}
    return list(found.values())


urlpatterns = [
    path("tariffs/", tariffs, name="tariffs"),
    path("tariffs/<slug:slug>/", tariff, name="tariff"),
    path("tariffs/<slug:slug>/<label>/", notice, name="tariff-notice"),
]

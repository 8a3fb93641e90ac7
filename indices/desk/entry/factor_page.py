"""One emission factor: the quarters that use it, what it does to them, and its document."""

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext as _

from indices.desk.entry.factor_form import document_field, formula
from indices.desk.pages import desk_page, require
from indices.intake import documents
from indices.ledger import history
from indices.ledger.rulebook import Rulebook
from indices.methodology import ETS2_FQ22, workings
from indices.methodology.base import Result
from indices.methodology.fq22 import FourQuartersWorking
from indices.methodology.futures import percent_of
from indices.projections import outlook, prices
from indices.publishing import corrections
from indices.templatetags.figures import day
from marketdata import facts
from marketdata.decimals import plain, rounded
from marketdata.models import EmissionFactor
from marketdata.periods import Period
from marketdata.snapshot import Snapshot

MOST_COMING = 4


class DocumentForm(forms.Form):
    document = document_field()


@dataclass(frozen=True)
class Use:
    """A quarter that uses the factor, with its value now and under the factor before."""

    period: Period
    state: str
    # The percentage points that each 10 EUR/t of carbon price add.
    per_ten_euros: Decimal
    gas: Decimal | None
    value: Decimal | None
    before: Decimal | None

    @property
    def carbon(self) -> Decimal | None:
        return None if self.value is None or self.gas is None else self.value - self.gas

    @property
    def change(self) -> Decimal | None:
        return None if self.value is None or self.before is None else self.value - self.before


def show(request: HttpRequest, pk: int) -> HttpResponse:
    require(request, "marketdata.view_emissionfactor")
    record = get_object_or_404(EmissionFactor, pk=pk, batch__revision__gt=0)
    form, now = DocumentForm(), timezone.now()
    if request.method == "POST":
        user = require(request, documents.ATTACH)
        form = DocumentForm(request.POST, request.FILES)
        if "remove" in request.POST:
            documents.attach(None, record, user)
            messages.success(request, _("The document is no longer public."))
            return redirect(request.path)
        if form.is_valid():
            file = form.cleaned_data["document"]
            documents.attach(documents.receive(file.name, file.read(), user, now), record, user)
            messages.success(request, _("The document is attached."))
            return redirect(request.path)
    factor, snapshot = record.fact, Snapshot()
    proposed = {each.period for each in corrections.pending() if each.index == ETS2_FQ22.slug}
    return desk_page(
        request,
        "factor",
        _("Emission factor of %(day)s") % {"day": day(factor.published_on)},
        form=form,
        factor=factor,
        per_mwh=plain(factor.t_co2_per_mwh),
        formula=formula(factor),
        is_proposed=bool(proposed),
        cents=rounded(factor.t_co2_per_mwh),
        is_latest=snapshot.all(facts.EmissionFactor)[-1:] == [factor],
        uses=_uses(record, snapshot, proposed, now),
        document=documents.public(snapshot).get(factor),
    )


def _uses(
    record: EmissionFactor, snapshot: Snapshot, proposed: set[Period], now: datetime
) -> list[Use]:
    rulebook = Rulebook(ETS2_FQ22, snapshot)
    if not (first := outlook.first_quarter_using(record.fact, rulebook)):
        return []
    last_due = rulebook.last_due(now)
    periods = [
        period
        for period in first.through(max(last_due + MOST_COMING, first + MOST_COMING - 1))
        if snapshot.factor(ETS2_FQ22.factor_day(period, rulebook.calendar)) == record.fact
    ]
    figures = _figures(snapshot, periods, now)
    earlier = _figures(_Without(snapshot, record), periods, now)
    published = history.histories()[ETS2_FQ22.slug]

    def use(period: Period) -> Use:
        (gas, value), entry = figures[period], published.at(period)
        if period in proposed:
            state = _("needs approval")
        elif period > last_due:
            state = _("no prices yet") if value is None else _("at the latest prices")
        else:
            state = _("published") if entry and entry.value == value else _("not published")
        per_ten_euros = _per_ten_euros(record.fact, rulebook, period)
        return Use(period, state, per_ten_euros, gas, value, earlier[period][1])

    return list(map(use, periods))


def _per_ten_euros(factor: facts.EmissionFactor, rulebook: Rulebook, period: Period) -> Decimal:
    parameters = rulebook.methodology(period).parameters
    year = [ETS2_FQ22.carbon_contract(each, parameters) for each in period.through(period + 3)]
    share = Fraction(sum(map(bool, year)), len(year))
    return percent_of(10 * Fraction(factor.t_co2_per_mwh) * share, parameters.reference_price)


class _Without(Snapshot):
    """The records as they are, but with the factor that this one took over from."""

    def __init__(self, snapshot: Snapshot, record: EmissionFactor) -> None:
        super().__init__(snapshot.archive)
        kind = facts.EmissionFactor
        others = [row for row in self.archive.whole(kind) if row[3] != record.fact]
        self._others = sorted(self.fold(kind, others).values())

    def factor(self, day: date) -> facts.EmissionFactor | None:
        return next((each for each in self._others[::-1] if each.published_on <= day), None)


def _figures(
    snapshot: Snapshot, periods: list[Period], now: datetime
) -> dict[Period, tuple[Decimal | None, Decimal | None]]:
    """By quarter, without and with carbon: calculated where it can be, or else projected."""
    ahead = outlook.at_latest_prices(snapshot, outlook.Scenario(), now)
    found = {each.period: (each.gas, each.total) for each in (ahead.quarters if ahead else [])}
    rulebook = Rulebook(ETS2_FQ22, snapshot)
    for period in periods:
        if isinstance(outcome := prices.calculate(rulebook, period, snapshot), Result):
            working = workings.expect(FourQuartersWorking, outcome.working)
            found[period] = Decimal(working["gas_value"]), outcome.value
    return {period: found.get(period, (None, None)) for period in periods}

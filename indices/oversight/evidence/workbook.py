"""A workbook whose live formulas give a published value, in the cell named `value`."""

import io
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import xlsxwriter
from django.utils.translation import gettext as _

from indices.ledger import drafts
from indices.methodology import workings
from indices.methodology.ceghix import CeghediWorking, CopiedWorking, TradedWorking
from indices.methodology.defined.futures import ContractWorking, StripWorking
from indices.methodology.fm22 import MonthWorking
from indices.methodology.fq22 import FourQuartersWorking
from indices.methodology.futures import MeanWorking
from indices.methodology.wsi import WeightedWorking
from indices.models import Version, needs_from
from indices.oversight.evidence import formulas, input_sheets
from indices.oversight.evidence.formulas import Sheet, Term
from indices.publishing import wording
from indices.templatetags.figures import unit_name
from marketdata import facts, vienna
from marketdata.facts import Fact

_MEAN_PLACES = 6


def write(version: Version, inputs: Sequence[Fact] | None, notes: Sequence[str] = ()) -> bytes:
    """Without `inputs`, it starts from the sums and counts of the public working."""
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True}) as book:
        created_at = version.published_at.astimezone(vienna.ZONE).replace(tzinfo=None)
        book.set_properties({"created": created_at})
        _Steps(book, version, inputs).write(notes)
    return output.getvalue()


class _Steps:
    """The first sheet. Each kind of working has a method that gives the unrounded value."""

    def __init__(self, book: Any, version: Version, inputs: Sequence[Fact] | None) -> None:
        self.book, self.version, self.inputs = book, version, inputs
        self.parameters = drafts.recorded_parameters(version)
        self.sheet = Sheet(book, _("Working"), [46, *[15] * 7])

    def write(self, notes: Sequence[str]) -> None:
        sheet, version, index = self.sheet, self.version, self.version.definition
        sheet.line(f"{wording.describe_value(version)} v{version.number}", bold=True, font_size=14)
        sheet.line(f"{_('Methodology')}: {version.methodology}")
        sheet.line(_("Blue figures are given. Black ones are formulas: click one to see it."))
        for note in notes:
            sheet.line(note)
        sheet.line()
        if lacks := workings.lacks(version.working):
            text = _("The value was withdrawn, because it now lacks %(lacks)s.")
            sheet.line(text % {"lacks": wording.describe_needs(needs_from(lacks))})
            sheet.line(_("Value"), "", bold=True).name_last_cell("value")
            return
        exact = self._unrounded()
        sheet.line()
        unrounded = sheet.line(_("Before rounding")).formula(exact, _MEAN_PLACES)
        sheet.line(f"{_('Value')} ({unit_name(index.unit)})", bold=True)
        places = index.places_of(self.parameters)
        value = sheet.formula(formulas.round_to(unrounded, places), places, bold=True)
        sheet.name_last_cell("value")
        published = sheet.line(_("Published")).number(version.value)
        difference = Term(f"{value.text}-{published.text}", value.value - published.value)
        sheet.line(_("Difference")).formula(difference, places)
        sheet.line()
        sheet.line(_("Each rounding is done twice: the inner one removes floating-point noise."))

    def _unrounded(self) -> Term:
        for kind, steps in STEPS.items():
            if working := workings.read(kind, self.version.working):
                return steps(self, working)
        raise TypeError(f"No workbook is written for the working of {self.version}.")

    def adopted(self, working: workings.AdoptedWorking) -> Term:
        return self.sheet.line(_("Official value")).number(working["official"])

    def ceghedi(self, working: CeghediWorking) -> Term:
        self.sheet.line(_("No trade counts for this delivery day, so the fallback applies."))
        return self.sheet.line("CEGHEDI").number(working["ceghedi"])

    def copied(self, working: CopiedWorking) -> Term:
        self.sheet.line(_("No trade counts for this delivery day, so the fallback applies."))
        day = working["copied_from"]
        self.sheet.line(_("Published value for %(day)s") % {"day": day})
        return self.sheet.number(self.version.inputs["sources"][day])

    def traded(self, working: TradedWorking) -> Term:
        sheet, labels = self.sheet, (_("Sum of price × volume (EUR)"), _("Volume (MWh)"))
        if self.inputs is None:
            turnover = sheet.line(labels[0]).number(working["turnover"])
            return turnover / sheet.line(labels[1]).number(working["volume"])
        trades = [fact for fact in self.inputs if isinstance(fact, facts.Trade)]
        sums = input_sheets.add_trades(self.book, trades, self.version.period, self.parameters)
        return sheet.line(labels[0]).formula(sums[0]) / sheet.line(labels[1]).formula(sums[1])

    def month(self, working: MonthWorking) -> Term:
        self.sheet.headings(_("Contract"), *_mean_headings())
        self.sheet.line(working["contract"])
        days = working["exchange_days"]
        return self._percent(self._mean(working["contract"], days, working["gas"], True))

    def seasons(self, working: WeightedWorking) -> Term:
        self.sheet.headings(_("Contract"), *_mean_headings(), _("Weight"))
        means, weights = [], []
        for season, weight in (
            (working["winter"], self.parameters.winter_weight),
            (working["summer"], self.parameters.summer_weight),
        ):
            self.sheet.line(season["contract"])
            means.append(self._mean(season["contract"], working["exchange_days"], season))
            weights.append(self.sheet.number(weight))
        return formulas.sum_of_products(means, weights)

    def four_quarters(self, working: FourQuartersWorking) -> Term:
        sheet, factor, carbon_headings = self.sheet, None, []
        if given := working["emission_factor"]:
            standard = sheet.line(_("Standard factor (t CO₂/TJ)")).number(given["t_co2_per_tj"])
            ratio = sheet.line(_("Net-to-gross ratio")).number(given["net_to_gross"])
            per_mwh = sheet.line("TJ/MWh").number(facts.TJ_PER_MWH)
            factor = sheet.line(_("Emission factor (t CO₂/MWh)")).formula(
                standard * per_mwh * ratio
            )
            carbon_headings = [f"ETS2: {heading}" for heading in _mean_headings()]
        sheet.headings(_("Contract and month"), *_mean_headings(), *carbon_headings, _("Rounded"))
        pairs = []
        for quarter in working["quarters"]:
            gas, carbon = quarter["contract"], quarter["carbon_contract"]
            for pair in quarter["months"]:
                days = [day for day in working["exchange_days"] if day.startswith(pair["month"])]
                sheet.line(f"{gas}, {pair['month']}")
                price = self._mean(gas, days, pair["gas"])
                if factor and carbon and pair["carbon"]:
                    price += factor * self._mean(carbon, days, pair["carbon"])
                else:
                    for _heading in carbon_headings:
                        sheet.text("")
                pairs.append(sheet.formula(formulas.round_to(price, 3), 3))
        sheet.line()
        sheet.line(_("Mean of the twelve (EUR/MWh)"))
        return self._percent(sheet.formula(formulas.average(pairs), _MEAN_PLACES))

    def strip(self, working: StripWorking) -> Term:
        sheet, days = self.sheet, working["exchange_days"]
        contracts = {contract["contract"]: contract for contract in working["contracts"]}
        means = {name: self._mean_of_contract(each, days) for name, each in contracts.items()}
        sheet.headings(_("Contract"), _("Mean"), _("Weight"))
        listed, weights = [], []
        for contract in working["contracts"]:
            name = contract["contract"]
            listed.append(sheet.line(name).formula(means[name], _MEAN_PLACES))
            weights.append(sheet.number(contract["weight"]))
        weighted = formulas.sum_of_products(listed, weights) / formulas.total(weights)
        price = sheet.line(_("Weighted mean (EUR/MWh)")).formula(weighted, _MEAN_PLACES)
        return self._percent(price) if self.parameters.reference_price else price

    def _mean_of_contract(self, working: ContractWorking, days: Sequence[str]) -> Term:
        sheet, name, traded_only = self.sheet, working["contract"], self.parameters.traded_days_only
        if not working["months"]:
            sheet.headings(name, *_mean_headings())
            sheet.line(_("The whole window"))
            return self._mean(name, days, working, traded_only)
        sheet.headings(name, *_mean_headings(), _("Rounded"))
        months = []
        for month in working["months"]:
            sheet.line(month["month"])
            of_month = [day for day in days if day.startswith(month["month"])]
            mean = self._mean(name, of_month, month, traded_only)
            months.append(sheet.formula(formulas.round_to(mean, 3), 3))
        return formulas.average(months)

    @cached_property
    def _prices(self) -> input_sheets.PriceSheet:
        prices = [fact for fact in self.inputs or () if isinstance(fact, facts.Settlement)]
        return input_sheets.PriceSheet(self.book, prices)

    def _mean(
        self, contract: str, days: Sequence[str], public: MeanWorking, traded_only: bool = False
    ) -> Term:
        """Adds the sum, the number of days and the mean to the current row."""
        if self.inputs is None:
            total, count = self.sheet.number(public["sum"]), self.sheet.number(public["days"])
        else:
            sums = self._prices.add(contract, days, traded_only=traded_only)
            total, count = map(self.sheet.formula, sums)
        return self.sheet.formula(total / count, _MEAN_PLACES)

    def _percent(self, price: Term) -> Term:
        self.sheet.line(_("Reference price (EUR/MWh)"))
        return price / self.sheet.number(self.parameters.reference_price) * 100


def _mean_headings() -> list[str]:
    return [_("Sum of prices"), _("Days that count"), _("Mean")]


# An index with a new kind of working needs a row here.
STEPS: dict[Any, Callable[[_Steps, Any], Term]] = {
    workings.AdoptedWorking: _Steps.adopted,
    CeghediWorking: _Steps.ceghedi,
    CopiedWorking: _Steps.copied,
    TradedWorking: _Steps.traded,
    MonthWorking: _Steps.month,
    WeightedWorking: _Steps.seasons,
    FourQuartersWorking: _Steps.four_quarters,
    StripWorking: _Steps.strip,
}

"""Entering an emission factor, with all that it would change shown first."""

from decimal import Decimal

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from indices.desk.entry_forms import EntryForm, day_field
from indices.ledger.rulebook import Rulebook
from indices.methodology import ETS2_FQ22
from indices.presentation.fields import CellField, NumberField
from indices.projections import outlook
from indices.templatetags.figures import day, figure, period_name, signed
from marketdata import facts
from marketdata.cells import factors, names
from marketdata.decimals import plain, rounded
from marketdata.importing.staging import Stage
from marketdata.snapshot import Snapshot

USUAL_CHANGE_PERCENT = 3
QUARTERS_SHOWN = 4


class FactorForm(EntryForm):
    intro = _(
        "Enter the figures as the Zollamt Österreich prints them, with a point or a comma. "
        "To replace a mistaken entry, enter the same date again."
    )
    published_on = day_field(
        _("Published on"), is_past=True, help_text=_("The publication's date, not today's.")
    )
    t_co2_per_tj = NumberField(
        factors.standard_factor,
        label=_("Standard factor (t CO₂/TJ)"),
        help_text=_("For natural gas, by net calorific value: about 56."),
    )
    net_to_gross = NumberField(
        factors.net_to_gross,
        label=_("Net-to-gross ratio"),
        help_text=_("Net ÷ gross calorific value: about 0.9."),
    )
    source = CellField(
        names.free_text,
        label=_("Source"),
        help_text=_("The publication's title or address. It is public."),
    )
    reason = forms.CharField(label=_("Remark"), max_length=500, required=False)

    def fact(self) -> facts.EmissionFactor:
        return facts.EmissionFactor(*self.values(*facts.EmissionFactor._fields))

    def remarks(self, stage: Stage) -> list[str]:
        factor, before = self.fact(), Snapshot()
        figures: tuple[Decimal | str, ...] = (
            factor.t_co2_per_tj,
            facts.TJ_PER_MWH,
            factor.net_to_gross,
            plain(factor.t_co2_per_mwh),
        )
        lines = ["{} × {} × {} = {} t CO₂/MWh".format(*map(figure, figures))]
        if last := before.factor(factor.published_on):
            lines += _against(factor, last, stage)
        else:
            lines += [gettext("There is no earlier factor to compare it with.")]
        if first := outlook.first_quarter_using(factor, Rulebook(ETS2_FQ22, stage.snapshot)):
            lines += [
                gettext("The first quarter to use it: %(quarter)s.")
                % {"quarter": period_name(first)}
            ]
        else:
            lines += [gettext("No quarter would use it: a later publication takes over first.")]
        return lines + _in_the_outlook(factor, before, stage)


def _against(factor: facts.EmissionFactor, last: facts.EmissionFactor, stage: Stage) -> list[str]:
    change = factor.t_co2_per_mwh - last.t_co2_per_mwh
    percent = rounded(change * 100 / last.t_co2_per_mwh, 2)
    if abs(percent) > USUAL_CHANGE_PERCENT:
        stage.report.warn(gettext("The factor seldom changes this much. Check both figures."))
    if last.published_on == factor.published_on:
        stage.report.warn(gettext("This supersedes the entry with the same date."))
    text = gettext("Change from the factor of %(day)s: %(change)s t CO₂/MWh (%(percent)s %%).")
    shown = {"change": signed(Decimal(plain(change))), "percent": signed(percent)}
    return [text % (shown | {"day": day(last.published_on)})]


def _in_the_outlook(factor: facts.EmissionFactor, before: Snapshot, stage: Stage) -> list[str]:
    old, new = (
        outlook.at_latest_prices(snapshot, outlook.Scenario(), stage.author.now)
        for snapshot in (before, stage.snapshot)
    )
    text = gettext(
        "Outlook for %(quarter)s at the latest prices: %(old)s → %(new)s (carbon %(cents)s ct/kWh)."
    )
    lines = [
        text
        % {
            "quarter": period_name(now.period),
            "old": figure(was.total),
            "new": figure(now.total),
            "cents": figure(now.carbon_ct),
        }
        for was, now in zip(old.quarters if old else [], new.quarters if new else [], strict=True)
        if was.total != now.total
    ]
    plainly = gettext("With it, each 10 EUR/t of carbon price adds %(cents)s ct/kWh.")
    return [*lines[:QUARTERS_SHOWN], plainly % {"cents": figure(rounded(factor.t_co2_per_mwh))}]

"""Entering an emission factor, with all that it would change shown first."""

import contextlib
from decimal import Decimal
from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile
from django.http import HttpRequest, QueryDict
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from indices.desk.entry.entry_forms import EntryForm, day_field
from indices.desk.pages import require
from indices.fields import CellField, NumberField
from indices.intake import documents
from indices.ledger.rulebook import Rulebook
from indices.methodology import ETS2_FQ22
from indices.models.documents import FactorDocument
from indices.projections import outlook
from indices.templatetags.figures import day, figure, period_name, signed
from marketdata import facts
from marketdata.cells import factors, names
from marketdata.decimals import plain, rounded
from marketdata.errors import quoted
from marketdata.importing.staging import Author, Stage
from marketdata.snapshot import Snapshot

USUAL_CHANGE_PERCENT = 3
QUARTERS_SHOWN = 4


def _not_too_large(file: "UploadedFile[bytes]") -> None:
    if (file.size or 0) > documents.MOST_MEGABYTES * 1_000_000:
        text = gettext("The file is larger than %(size)s MB.")
        raise forms.ValidationError(text % {"size": documents.MOST_MEGABYTES})


def document_field(**options: Any) -> forms.FileField:
    return forms.FileField(
        label=_("The Zollamt's document"),
        help_text=_("Anyone can download it from the page of emission factors."),
        max_length=200,
        validators=[_not_too_large],
        widget=forms.FileInput,
        **options,
    )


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
    document = document_field(required=False)
    # A browser empties a file field with each page, so the file waits here under its SHA-256.
    kept = forms.CharField(required=False, widget=forms.HiddenInput)
    reason = forms.CharField(label=_("Remark"), max_length=500, required=False)
    waiting: FactorDocument | None = None

    def take(self, data: QueryDict, request: HttpRequest) -> None:
        super().take(data, request)
        user = require(request, documents.ATTACH)
        # The field tells why, if the file is refused.
        with contextlib.suppress(forms.ValidationError):
            if file := self.fields["document"].clean(self.files.get("document")):
                kept = documents.receive(file.name, file.read(), user, timezone.now())
                self.data = data.dict() | {"kept": kept.sha256}
        self.waiting = documents.waiting(self.data.get("kept", ""), user)
        if self.waiting:
            text = gettext("%(name)s will be attached. Choose another file to replace it.")
            self.fields["document"].help_text = text % {"name": quoted(self.waiting.name)}

    def clean_document(self) -> None:
        if self.data.get("kept") and not self.waiting:
            self.data = dict(self.data.items()) | {"kept": ""}
            raise forms.ValidationError(gettext("Choose the file again."))

    def finish(self, author: Author) -> str:
        record = documents.standing_record(self.cleaned_data["published_on"])
        if self.waiting and author.user:
            documents.attach(self.waiting, record, author.user)
        return reverse("admin:factor", args=[record.pk])

    def fact(self) -> facts.EmissionFactor:
        return facts.EmissionFactor(*self.values(*facts.EmissionFactor._fields))

    def remarks(self, stage: Stage) -> list[str]:
        factor, before = self.fact(), Snapshot()
        lines = [formula(factor)]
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


def formula(factor: facts.EmissionFactor) -> str:
    terms = factor.t_co2_per_tj, facts.TJ_PER_MWH, factor.net_to_gross, factor.t_co2_per_mwh
    return "{} × {} × {} = {} t CO₂/MWh".format(*(figure(plain(term)) for term in terms))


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

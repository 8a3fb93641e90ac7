"""The form for a new tariff, or for new terms of one."""

from collections.abc import Mapping
from typing import Any

from django import forms
from django.utils import translation
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from indices.fields import CellField
from indices.ledger import history
from indices.models.tariffs import Tariff
from indices.tariffs.book import changes
from indices.tariffs.clause_fields import ALL_FIELDS, BLEND_FIELDS, FURTHER_INDICES, NOT_TERMS
from indices.tariffs.clause_terms import TermsForm
from indices.tariffs.contract import BadTerms
from indices.tariffs.quantities import Spelling
from marketdata.cells import BadCell, names
from marketdata.periods import Frequency, Period

_ABOUT = ("name", "slug", "valid_from", "reason", "is_public")
_USUAL = (
    *("index", "clause", "base_price", "base_period", "markup", "every", "mean_months"),
    *("lag_months", "standing_charge", "consumption"),
)


def read_month(text: str) -> Period:
    try:
        return Frequency.MONTH.containing(names.period_start(text, Frequency.MONTH, lambda: True))
    except BadCell:
        raise BadCell(gettext("is not a month such as 2027-01")) from None


class TariffForm(TermsForm):
    """Once valid, it has the unsaved `terms`."""

    name = forms.CharField(label=_("Name"), max_length=100)
    slug = forms.SlugField(
        label=_("Short name"),
        max_length=60,
        help_text=_(
            "For its address and for tables of contracts, like gas-float. It cannot change."
        ),
    )
    valid_from = CellField(
        read_month, label=_("These terms hold from"), help_text=_("A month, like 2027-01.")
    )
    reason = forms.CharField(
        label=_("Reason"), max_length=300, help_text=_("It is printed in that month's notice.")
    )
    is_public = forms.BooleanField(
        label=_("Public"),
        required=False,
        help_text=_("It then has a page, and is offered in the bill check."),
    )

    def __init__(self, given: Mapping[str, str], *, is_new: bool, is_typed: bool) -> None:
        """What was not typed comes from stored terms, and is only shown."""
        spelling = (
            Spelling.of_language(translation.get_language()) if is_typed else Spelling.ADDRESS
        )
        super().__init__(given, history.histories(), spelling=spelling)
        self.include(name for group in FURTHER_INDICES.values() for name in group)
        for name in (*NOT_TERMS, *(["reason"] if is_new else ["slug", "is_public"])):
            self.fields.pop(name, None)
        self.fields["consumption"].help_text = _("A typical year, for notices. Empty: 15,000 kWh.")
        if not is_typed:
            self.leave_unchecked()

    def clean_slug(self) -> str:
        slug: str = self.cleaned_data["slug"].lower()
        if Tariff.objects.filter(slug=slug).exists():
            raise forms.ValidationError(gettext("This short name is in use."))
        return slug

    def clean(self) -> None:
        super().clean()
        if self.errors:
            return
        fields = {name: text for name, text in self.for_an_address().items() if name in ALL_FIELDS}
        about = self.cleaned_data
        try:
            self.terms = changes.draft(
                about["name"], about["valid_from"], fields, about.get("reason", "")
            )
        except BadTerms as bad:
            raise forms.ValidationError(dict(bad.causes)) from None

    def sections(self) -> list[dict[str, Any]]:
        """Each has a title and its fields. A rare one is folded away unless it is in use."""
        rest = [name for name in self.fields if name not in {*_ABOUT, *_USUAL, *BLEND_FIELDS}]
        found = [
            self._section(gettext("The tariff"), _ABOUT, is_rare=False),
            self._section(gettext("Its price clause"), _USUAL, is_rare=False),
            self._section(gettext("More terms: guarantee, limits, rounding, VAT"), tuple(rest)),
        ]
        for number, group in FURTHER_INDICES.items():
            title = gettext("Index %(number)s") % {"number": number}
            found.append(self._section(title, tuple(group)))
        return found

    def _section(
        self, title: str, names: tuple[str, ...], *, is_rare: bool = True
    ) -> dict[str, Any]:
        is_in_use = any(
            name in self.errors or self.data.get(name, "") not in ("", self.DEFAULTS.get(name))
            for name in names
            if name != "profile"
        )
        fields = [self[name] for name in names if name in self.fields]
        return {"title": title, "fields": fields, "is_open": is_in_use or not is_rare}

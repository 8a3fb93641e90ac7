"""The forms for a new definition, for its texts, and for a back-test."""

from collections.abc import Mapping
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from indices.desk.entry import parameter_fields
from indices.desk.entry.entry_forms import BadField
from indices.intake import defining
from indices.ledger import catalogue
from indices.ledger.rulebook import Rulebook
from indices.methodology import AnyIndex
from indices.methodology.base import EUR_PER_MWH, PERCENT, POINTS
from indices.methodology.defined.base import LONGEST_NAME, LONGEST_SLUG, LONGEST_TEXT, TEXTS
from indices.methodology.defined.definition import AnyDefined
from indices.models import Version
from indices.projections import backtest
from indices.projections.yardstick import Yardstick
from indices.templatetags.figures import TERM_NAMES
from marketdata.models import OfficialValue
from marketdata.snapshot import Snapshot

_OFFICIAL = ":official"


def _text(label: Any, help_text: Any = "") -> forms.CharField:
    return forms.CharField(
        label=label,
        help_text=help_text,
        required=False,
        max_length=LONGEST_TEXT,
        widget=forms.Textarea({"rows": 3}),
    )


class TextsForm(forms.Form):
    name = forms.CharField(label=_("Name"), max_length=LONGEST_NAME)
    purpose = _text(_("Purpose, in English"), _("A sentence for visitors."))
    purpose_de = _text(_("Purpose, in German"))
    source = _text(_("Source, in English"), _("Whom to credit, and on what terms."))
    source_de = _text(_("Source, in German"))


class _ComparingForm(forms.Form):
    def add_comparison(self, index: AnyIndex, preferred: str) -> None:
        """Offers whatever has values. It starts with the likeliest one that can be compared."""
        published = set(Version.objects.values_list("index", flat=True).distinct())
        official = set(OfficialValue.objects.values_list("series", flat=True).distinct())
        choices, fitting = {"": gettext("nothing")}, []
        for slug, other in catalogue.all_indices().items():
            if slug in published:
                choices[slug] = other.name
                if other.frequency is index.frequency and backtest.are_comparable(index, other):
                    fitting.append(slug)
            if slug in official and not other.is_imported:
                name = gettext("%(index)s, official values") % {"index": other.name}
                choices[slug + _OFFICIAL] = name
        self.fields["against"] = forms.ChoiceField(
            label=gettext("Compare with"),
            choices=choices,
            required=False,
            initial=preferred if preferred in choices else next(iter(fitting), ""),
        )

    def yardstick(self, snapshot: Snapshot) -> Yardstick | None:
        if not (chosen := self.cleaned_data.get("against")):
            return None
        index = catalogue.get(chosen.removesuffix(_OFFICIAL))
        return Yardstick(index, snapshot, is_official=chosen.endswith(_OFFICIAL))


class DefinitionForm(TextsForm, _ComparingForm):
    slug = forms.CharField(
        label=_("Slug"),
        max_length=LONGEST_SLUG,
        help_text=_("Its name in addresses and files, such as strip-12. It never changes."),
    )
    frequency = forms.ChoiceField(label=_("One value for each"), choices=TERM_NAMES)
    unit = forms.ChoiceField(
        label=_("Unit"), choices={POINTS: _("points"), PERCENT: PERCENT, EUR_PER_MWH: EUR_PER_MWH}
    )
    first_period = forms.CharField(
        label=_("First period"),
        required=False,
        empty_value=None,
        help_text=_("Such as 2027-01, 2027-Q1, 2027-SUM or 2027. Empty: the first complete one."),
    )

    def __init__(self, start: AnyDefined, data: Any = None, *, like: str = "") -> None:
        """`start` fills the form. `like` is the index that it is a copy of."""
        own = {name: value for name, value in start.fields().items() if name in self.base_fields}
        super().__init__(data, initial=own)
        # Once the form is valid, `draft` is what was typed.
        self.kind, self.draft = start.kind, start
        self.fields |= parameter_fields.fields_for(start.methodologies[0].parameters)
        if start.is_imported:
            self.fields["slug"].help_text = gettext(
                "Its name in addresses, and in the files with its values. It never changes."
            )
        else:
            del self.fields["unit"]
            self.add_comparison(start, like)

    def clean(self) -> None:
        if self.errors:
            return
        typed = {name: value for name, value in self.cleaned_data.items() if name != "against"}
        try:
            self.draft = defining.draft(parameter_fields.as_definition(typed) | {"kind": self.kind})
        except defining.BadField as fault:
            self.blame(fault)

    def blame(self, fault: defining.BadField) -> None:
        error = parameter_fields.beside_its_field(fault)
        self.add_error(error.field if error.field in self.fields else None, f"{error}.")

    def has_texts(self) -> bool:
        """They are then shown, since a template's texts may no longer fit a variant of it."""
        return any(self[name].value() for name in TEXTS[1:])

    def groups(self) -> Mapping[str, list[forms.BoundField]]:
        """The fields, by the part of the page in which they stand."""
        placed = {
            "names": ["name", "slug"],
            "periods": ["first_period", "last_period"],
            "texts": list(TEXTS[1:]),
            "against": ["against"] if "against" in self.fields else [],
        }
        taken = {name for names in placed.values() for name in names}
        placed["method"] = [name for name in self.fields if name not in taken]
        return {group: [self[name] for name in names] for group, names in placed.items()}


class BacktestForm(_ComparingForm):
    def __init__(self, index: AnyIndex, data: Any = None) -> None:
        super().__init__(data)
        self.index = index
        self._latest = Rulebook(index, Snapshot()).methodologies[-1].parameters
        self.fields |= parameter_fields.fields_for(self._latest)
        self.add_comparison(index, index.slug)

    def clean(self) -> None:
        if self.errors:
            return
        try:
            self.parameters = parameter_fields.read(self.index, self._latest, self.cleaned_data)
        except BadField as error:
            self.add_error(error.field, f"{error}.")

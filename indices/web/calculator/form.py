"""The calculator's form as a visitor meets it: in one shape, and filled in with an example."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from django import forms
from django.utils.translation import gettext as _

from indices.ledger import catalogue
from indices.ledger.history import Histories
from indices.tariffs.clause_terms import TermsForm, default_start
from indices.tariffs.comparison import Averaging, Readings
from indices.templatetags.figures import day, figure, period_name
from indices.web.calculator.contract_types import BILL, OTHER, USUAL, Shape


class ClauseForm(TermsForm):
    """With nothing given, it holds an example. An address without a shape shows every field."""

    FOLDED = OTHER.folds

    def __init__(
        self, given: dict[str, str], histories: Histories, shape: Shape | None = None
    ) -> None:
        self.is_example = not given
        self.shape = shape or (OTHER if given else _first_with_values(histories))
        super().__init__(given or _example(self.shape, histories), histories)

    @property
    def asked(self) -> list[forms.BoundField]:
        return [self[name] for name in self.shape.asks]

    @property
    def of_the_bill(self) -> list[forms.BoundField]:
        return [self[name] for name in BILL]

    @property
    def folded(self) -> list[forms.BoundField]:
        """The shape's own, and any other that the address sets: nothing acts unseen."""
        placed = {*self.shape.asks, *self.shape.folds, *BILL}
        strays = [name for name in self.fields if name not in placed and self._stands_out(name)]
        return [self[name] for name in (*strays, *self.shape.folds)]

    @property
    def implied(self) -> list[forms.BoundField]:
        return [self[name] for name in self.shape.implies if not self._stands_out(name)]

    @property
    def is_unfolded(self) -> bool:
        return any(self._stands_out(each.name) for each in self.folded)

    def _stands_out(self, name: str) -> bool:
        usual = self.shape.implies.get(name, self.DEFAULTS.get(name, ""))
        return name in self.errors or self.data.get(name, "") != usual

    def in_words(self) -> Iterator[tuple[str, str]]:
        """The terms as they were understood, for a reader who has no form."""
        idle = set() if self.result.threshold else {"threshold_unit"}
        if not self.result.base:
            idle |= {"base_price", "base_value", "chain", "change_places"}
        for name, field in self.fields.items():
            if name in idle or (value := self.given.get(name)) is None:
                continue
            if name == "base_period":
                value = period_name(self.result.first)
            elif isinstance(field, forms.ChoiceField):
                value = dict(field.widget.choices)[value]
            elif isinstance(value, bool):
                value = _("yes") if value else _("no")
            else:
                value = day(value) if isinstance(value, date) else figure(value)
            yield str(field.label), str(value)


def _first_with_values(histories: Histories) -> Shape:
    return next((shape for shape in USUAL if histories[shape.index.slug].current), OTHER)


def _example(shape: Shape, histories: Histories) -> dict[str, str]:
    past = histories[shape.index.slug]
    if shape is OTHER and not past.current:
        past = next(
            (histories[slug] for slug in catalogue.all_indices() if histories[slug].current), past
        )
    terms = {"index": past.index.slug, "profile": "heating", **shape.implies}
    for name, text in shape.example.items():
        terms[name] = text if text.isalpha() else figure(Decimal(text))
    readings = Readings(past, Averaging(1) if "mean_months" in terms else None)
    if "base_price" in terms and readings.periods:
        terms["base_period"] = str(default_start(readings))
    return terms

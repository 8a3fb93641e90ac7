"""The calculator's form as a visitor meets it: in one shape, and filled in with an example."""

from collections.abc import Mapping
from datetime import datetime
from typing import NamedTuple

from django import forms
from django.utils import translation
from django.utils.translation import gettext as _

from indices.ledger.history import Histories
from indices.tariffs.clause_fields import (
    BLEND_FIELDS,
    FURTHER_INDICES,
    LINE_FIELDS,
    LINES,
)
from indices.tariffs.clause_terms import TermsForm
from indices.tariffs.conflicts import BILL_FIELDS, used_numbers
from indices.tariffs.quantities import Spelling
from indices.web.calculator import contract_types
from indices.web.calculator.contract_types import BILL, CHARGES, OTHER, TARIFF, Shape


class Group(NamedTuple):
    """The fields of a further index, or of one of a bill's lines."""

    number: int
    asked: list[forms.BoundField]
    folded: list[forms.BoundField]
    is_unfolded: bool


class ClauseForm(TermsForm):
    """With nothing given, it holds an example. An address without a shape shows every field."""

    FOLDED = OTHER.folds

    def __init__(
        self,
        given: dict[str, str],
        histories: Histories,
        shape: Shape | None = None,
        *,
        spelling: Spelling = Spelling.ADDRESS,
        estimates_at: datetime | None = None,
    ) -> None:
        self.is_example = not given
        self.shape = shape or (OTHER if given else contract_types.first_with_values(histories))
        given = given or contract_types.example(self.shape, histories)
        super().__init__(given, histories, spelling=spelling, estimates_at=estimates_at)
        for groups in (FURTHER_INDICES, LINES):
            for number in used_numbers(groups, given):
                self.include(groups[number])
        for number in used_numbers(LINES, given)[1:]:
            self.fields[f"line{number}_from"].help_text = _("Empty: right after the line before.")

    @property
    def typed_in(self) -> Spelling:
        return Spelling.of_language(translation.get_language())

    @property
    def asked(self) -> list[forms.BoundField]:
        return [self[name] for name in self.shape.asks]

    @property
    def of_the_bill(self) -> list[forms.BoundField]:
        """Lines take the place of its days and kWh, unless those are filled in too."""
        replaced = [name for name in BILL_FIELDS if self.lines and not self._stands_out(name)]
        return [self[name] for name in BILL if name not in replaced]

    @property
    def charges(self) -> list[forms.BoundField]:
        return [self[name] for name in (*CHARGES, "profile")]

    @property
    def are_charges_unfolded(self) -> bool:
        return "profile" in self.errors or any(map(self._stands_out, CHARGES))

    @property
    def folded(self) -> list[forms.BoundField]:
        """The shape's own, and any other that the address sets: nothing acts unseen."""
        own = self.shape.folds
        placed = {*self.shape.asks, *own, *BILL, *CHARGES, "profile", *BLEND_FIELDS, *LINE_FIELDS}
        strays = [name for name in self.fields if name not in placed and self._stands_out(name)]
        if not (self.estimates_at or self._stands_out("estimate")):
            own = tuple(name for name in own if name != "estimate")
        return [self[name] for name in (*strays, *own)]

    @property
    def implied(self) -> list[forms.BoundField]:
        return [self[name] for name in self.shape.implies if not self._stands_out(name)]

    @property
    def is_unfolded(self) -> bool:
        if self.shape is TARIFF:
            names = [*(each.name for each in self.folded), *BLEND_FIELDS]
            return any(name in self.errors for name in names)
        return any(self._stands_out(each.name) for each in self.folded)

    @property
    def further_indices(self) -> list[Group]:
        return self._groups(FURTHER_INDICES, asked=2)

    @property
    def lines(self) -> list[Group]:
        return self._groups(LINES, asked=4)

    @property
    def has_room_for_an_index(self) -> bool:
        last = FURTHER_INDICES[max(FURTHER_INDICES)]
        return self.shape.takes_further_indices and self.fields.keys().isdisjoint(last)

    @property
    def has_room_for_a_line(self) -> bool:
        return self.fields.keys().isdisjoint(LINES[max(LINES)])

    def _groups(self, groups: Mapping[int, Mapping[str, object]], asked: int) -> list[Group]:
        found = []
        for number in used_numbers(groups, self.fields):
            fields = [self[name] for name in groups[number]]
            is_unfolded = any(self._stands_out(each.name) for each in fields[asked:])
            found.append(Group(number, fields[:asked], fields[asked:], is_unfolded))
        return found

    def _stands_out(self, name: str) -> bool:
        usual = self.shape.implies.get(name, self.DEFAULTS.get(name, ""))
        if name == "threshold_unit" and not self.data.get("threshold"):
            return name in self.errors
        return name in self.errors or self.data.get(name, "") != usual

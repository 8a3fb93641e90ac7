"""From the calculator's fields to a clause and a bill, or to what is wrong with which field."""

import contextlib
import copy
import functools
from collections.abc import Iterable, Iterator, Mapping
from datetime import date, datetime
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils import formats, timezone
from django.utils.translation import gettext as _

from indices.ledger.history import Histories
from indices.tariffs import contract
from indices.tariffs.bill import Reckoning
from indices.tariffs.clause_fields import ALL_FIELDS, ClauseFields, QuantityField, label_of
from indices.tariffs.conflicts import conflicts
from indices.tariffs.index_values import IndexValues
from indices.tariffs.quantities import Spelling, threshold_unit_in
from indices.templatetags.figures import day, figure, period_name
from marketdata.cells import BadCell, clean
from marketdata.periods import Frequency


class TermsForm(ClauseFields):
    """Once valid, it has the `contract`: its clause as `result`, its `history`, and any `bill`."""

    DEFAULTS = contract.DEFAULTS

    def __init__(
        self,
        given: Mapping[str, str],
        histories: Histories,
        *,
        spelling: Spelling = Spelling.ADDRESS,
        estimates_at: datetime | None = None,
    ) -> None:
        """`estimates_at` is the present, for those who may see estimates."""
        self.histories, self.spelling, self.estimates_at = histories, spelling, estimates_at
        texts = self.DEFAULTS | dict(given)
        # Whoever types "5 %" means it. An address keeps the result that it always had.
        if spelling is not Spelling.ADDRESS and (
            unit := threshold_unit_in(texts.get("threshold", ""))
        ):
            texts["threshold_unit"] = unit
        super().__init__(texts, label_suffix="")
        self.include([*self.fields, *(name for name in ALL_FIELDS if name in given)])

    def include(self, names: Iterable[str]) -> None:
        """Of the many numbered fields, a form has only those that it needs."""
        for name in names:
            if name not in self.fields:
                self.fields[name] = copy.deepcopy(ALL_FIELDS[name])
            if isinstance(field := self.fields[name], QuantityField):
                field.read = functools.partial(field.quantity.read, spelling=self.spelling)

    def leave_unchecked(self) -> None:
        """For a form that is still being filled in: it shows what it holds, and no errors."""
        self.initial, self.is_bound = dict(self.data), False

    @property
    def faults(self) -> list[tuple[str, str]]:
        """The id and the name of each field that has an error."""
        return [
            (self[name].auto_id, self._label(name)) for name in self.fields if name in self.errors
        ]

    def reckoning(self) -> Reckoning:
        return self.contract.reckoning()

    def clean(self) -> None:
        filled = {name: each for name, each in self.cleaned_data.items() if each not in (None, "")}
        self.given: dict[str, Any] = self.DEFAULTS | {"vat": 0} | filled
        # A field that could not be read is absent too, and has its own cause already.
        stand_ins = {name: 1 for name in ("base_value", "base_period") if name in self.errors}
        if "clause" in self.errors:
            stand_ins |= {"base_price": 1, "base_value": 1}
        for name, cause in conflicts(stand_ins | self.given).items():
            self._refuse(name, cause)
        if self.asks_for_closed_estimates:
            self._refuse("estimate", _("Estimates are not public on this portal."))
        elif self.given.get("estimate") and "as_of" in self.given:
            self._refuse("estimate", _("There is no estimate for an earlier state."))
        if self.errors:
            return
        self.values = IndexValues(
            self.histories,
            as_of=self.given.get("as_of"),
            estimates_at=self.estimates_at if self.given.get("estimate") else None,
        )
        try:
            self.contract = contract.build(self.given, self.values)
        except contract.BadTerms as bad:
            raise ValidationError(dict(bad.causes)) from None
        self.result, self.bill = self.contract.clause, self.contract.bill
        self.history = self.contract.readings.history
        if self.result.base and "base_value" not in self.given:
            self.base_reading = self.contract.base_readings[0]

    @property
    def asks_for_closed_estimates(self) -> bool:
        return bool(self.given.get("estimate") and not self.estimates_at)

    def _label(self, name: str) -> str:
        return label_of(name) if name in ALL_FIELDS else str(self.fields[name].label)

    def _refuse(self, name: str, cause: str) -> None:
        if name not in self.errors:
            self.include([name])
            self.add_error(name, cause)

    def for_an_address(self) -> dict[str, str]:
        """What is filled in, so spelt that an address gives the numbers that were understood."""
        found = {}
        for name, field in self.fields.items():
            text = clean(self.data.get(name, ""))
            if text and isinstance(field, QuantityField):
                text = _respelt(text, field)
            if text or name == "vat":
                found[name] = text or "0"
        return found

    def takes_first_days(self) -> bool:
        """Whether a daily index's single day stands for a month or more."""
        if self.contract.changes_daily:
            return False
        every = [self.contract.readings, *(part.readings for part in self.result.parts)]
        return any(readings.frequency is Frequency.DAY for readings in every)

    def notices(self) -> list[str]:
        found = []
        if self.takes_first_days():
            found.append(
                _(
                    "This takes single days' values: an adjustment for a month goes by its first "
                    "day, not by its mean. That is rarely what a contract means."
                )
            )
        for slug, obstacle in self.values.obstacles.items():
            names = {"name": self.values[slug].index.name, "cause": obstacle}
            found.append(_("%(name)s has no estimate now. %(cause)s") % names)
        return found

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
            elif isinstance(value, datetime):
                value = formats.date_format(timezone.localtime(value), "DATETIME_FORMAT")
            else:
                value = day(value) if isinstance(value, date) else figure(value)
            yield label_of(name), str(value)


def _respelt(text: str, field: QuantityField) -> str:
    with contextlib.suppress(BadCell):
        number = field.read(text)
        with contextlib.suppress(BadCell):
            if not field.quantity.unit.is_amount and field.quantity.read(text) == number:
                return text
        return field.quantity.for_an_address(number)
    return text

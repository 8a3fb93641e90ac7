"""Form fields that read what people type as the importer reads a cell."""

from collections.abc import Callable
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from indices.templatetags.figures import figure
from marketdata.cells import BadCell, clean, numbers
from marketdata.errors import quoted


class CellField(forms.CharField):
    def __init__(self, read: Callable[[str], Any], **options: Any) -> None:
        super().__init__(**options)
        self.read = read

    def clean(self, value: Any) -> Any:
        if not (text := clean(super().clean(value))):
            return None
        try:
            return self.read(text)
        except BadCell as error:
            raise forms.ValidationError(f"{quoted(text)} {error}.") from None


class DayInput(forms.TextInput):
    """A browser's own date field follows the browser's language, not the page's."""

    def __init__(self, attrs: dict[str, str] | None = None) -> None:
        hint = {"placeholder": gettext_lazy("YYYY-MM-DD"), "autocomplete": "off"}
        super().__init__(hint | (attrs or {}))


class NumberField(CellField):
    """Takes either decimal mark, whatever the language."""

    widget = forms.TextInput(attrs={"inputmode": "decimal", "autocomplete": "off"})

    def prepare_value(self, value: Any) -> Any:
        return figure(value) if isinstance(value, Decimal) else value


def between(low: str, high: str, *, is_whole: bool = False) -> Callable[[str], Decimal]:
    """In a whole number, such as 15.000 kWh, a lone mark groups thousands."""

    def read(text: str) -> Decimal:
        number = (
            numbers.parse(text, numbers.other_mark, places=0)
            if is_whole
            else numbers.parse(text, places=10)
        )
        if not Decimal(low) <= number <= Decimal(high):
            bounds = {"low": figure(low), "high": figure(high)}
            raise BadCell(_("is not between %(low)s and %(high)s") % bounds)
        return number

    return read

"""Reading the fields of a definition. Every fault names its field and its cause."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from decimal import Decimal, InvalidOperation
from enum import StrEnum
from typing import Any, TypeVar

from indices.methodology.parameters import gettext_noop
from marketdata.decimals import plain
from marketdata.periods import LAST_YEAR, Frequency, Period

_E = TypeVar("_E", bound=StrEnum)
_MOST_DECIMALS = 18
_LONGEST_QUOTE = 60
_BREAKS = re.compile(r"[ \t\n\r\x85\u2028\u2029]+")


class BadDefinition(ValueError):
    """`cause` is not translated yet, and `details` fill its placeholders."""

    def __init__(self, field: str, cause: str, **details: object) -> None:
        super().__init__(f"{field}: {cause % details}")
        self.field, self.cause, self.details = field, cause, details


def _quoted(value: object) -> str:
    text = str(value).lower() if isinstance(value, bool) else str(value)
    if len(text) > _LONGEST_QUOTE:
        text = text[:_LONGEST_QUOTE] + "…"
    return repr(text) if isinstance(value, str) else text


class Fields:
    """One table of a definition. A value of None counts as not given."""

    def __init__(self, given: Mapping[str, Any], prefix: str = "") -> None:
        self._given = {name: value for name, value in given.items() if value is not None}
        self._prefix = prefix

    def fault(self, name: str, cause: str, **details: object) -> BadDefinition:
        value = _quoted(self._given.get(name, ""))
        return BadDefinition(self._prefix + name, cause, value=value, **details)

    def allow_only(self, names: Iterable[str]) -> None:
        known = list(names)
        for name in self._given:
            if name not in known:
                cause = gettext_noop("There is no such field here. The fields are: %(names)s.")
                shown = name if name.isprintable() else repr(name)
                raise BadDefinition(self._prefix + shown, cause, names=", ".join(known))

    def has(self, name: str) -> bool:
        return name in self._given

    def value(self, name: str, default: Any = None) -> Any:
        """Without a default, the field is needed."""
        found = self._given.get(name, default)
        if found is None:
            raise self.fault(name, gettext_noop("This field is needed."))
        return found

    def text(self, name: str, longest: int, default: str | None = None) -> str:
        """On one line, since it also goes into titles, headers and mail subjects."""
        value = self.value(name, default)
        if not isinstance(value, str):
            raise self.fault(name, gettext_noop("%(value)s is not text. Put it in quotes."))
        text = _BREAKS.sub(" ", value).strip()
        if any(
            unicodedata.category(each) in ("Cc", "Cs") or each in "\ufffe\uffff" for each in text
        ):
            raise self.fault(name, gettext_noop("The text holds a control character."))
        if len(text) > longest:
            cause = gettext_noop("The text is longer than %(longest)s characters.")
            raise self.fault(name, cause, longest=longest)
        if not text and default is None:
            raise self.fault(name, gettext_noop("This field is needed."))
        return text

    def whole_number(self, name: str, least: int, most: int, default: int | None = None) -> int:
        value = self.value(name, default)
        if type(value) is not int or not least <= value <= most:
            cause = gettext_noop("%(value)s is not a whole number from %(least)s to %(most)s.")
            raise self.fault(name, cause, least=least, most=most)
        return value

    def positive_number(self, name: str, most: int, default: int | None = None) -> Decimal:
        try:
            number = Decimal(str(self.value(name, default)))
        except InvalidOperation:
            raise self.fault(name, gettext_noop("%(value)s is not a number.")) from None
        if not number.is_finite() or not 0 < number <= most:
            cause = gettext_noop("%(value)s is not a number above 0 and up to %(most)s.")
            raise self.fault(name, cause, most=most)
        if -int(number.as_tuple().exponent) > _MOST_DECIMALS:
            cause = gettext_noop("%(value)s has more than %(most)s decimals.")
            raise self.fault(name, cause, most=_MOST_DECIMALS)
        return Decimal(plain(number))

    def flag(self, name: str) -> bool:
        value = self.value(name, False)
        if not isinstance(value, bool):
            raise self.fault(name, gettext_noop("%(value)s is neither true nor false."))
        return value

    def one_of(self, name: str, choices: Iterable[str], default: str | None = None) -> str:
        value, known = self.value(name, default), list(choices)
        if value not in known:
            cause = gettext_noop("%(value)s is not one of: %(choices)s.")
            raise self.fault(name, cause, choices=", ".join(known))
        return str(value)

    def member(self, name: str, kind: type[_E], default: _E | None = None) -> _E:
        return kind(self.one_of(name, kind, default))

    def period(self, name: str, frequency: Frequency, first_year: int) -> Period | None:
        if not self.has(name):
            return None
        try:
            # TOML reads a year without quotes as a number.
            return frequency.parse(str(self.value(name)), first_year)
        except ValueError:
            cause = gettext_noop(
                "%(value)s is not a period like %(example)s, in the years %(first)s to %(last)s."
            )
            raise self.fault(
                name, cause, example=frequency.example, first=first_year, last=LAST_YEAR
            ) from None

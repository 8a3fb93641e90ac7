"""What the two kinds of defined index share."""

import re
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, ClassVar, TypeVar

from indices.methodology.base import Index, Methodology
from indices.methodology.defined.fields import BadDefinition, Fields
from indices.methodology.parameters import Parameters, gettext_noop, parameter
from marketdata.periods import Frequency, Period

LONGEST_SLUG = 60
LONGEST_NAME = 200
LONGEST_TEXT = 1000
FREQUENCIES = (Frequency.MONTH, Frequency.QUARTER, Frequency.SEASON, Frequency.YEAR)
# What may be reworded later without a methodology version, since no value rests on it.
TEXTS = ("name", "purpose", "purpose_de", "source", "source_de")
_SLUG = re.compile(r"[a-z0-9][a-z0-9-]*")
_FIRST_VERSION = "Definition"


@dataclass(frozen=True)
class DefinedParameters(Parameters):
    places: int = parameter(gettext_noop("Decimals"), 3)
    last_period: Period | None = parameter(gettext_noop("Last period"), None)

    def fields(self) -> dict[str, Any]:
        """As a definition states them."""
        return {"places": self.places, "last_period": self.last_period and str(self.last_period)}

    def to_json(self) -> dict[str, Any]:
        stored: dict[str, Any] = as_json(self.fields())
        return stored


def as_json(value: Any) -> Any:
    """Decimals become text, since a JSON number would pass through a float."""
    if isinstance(value, dict):
        return {name: as_json(each) for name, each in value.items()}
    if isinstance(value, list):
        return [as_json(each) for each in value]
    return f"{value:f}" if isinstance(value, Decimal) else value


D = TypeVar("D", bound=DefinedParameters)


class DefinedIndex(Index[D]):
    """An index made from the fields of a definition. Raises BadDefinition if they are faulty."""

    kind: ClassVar[str]
    # The fields that only this kind has.
    own_fields: ClassVar[tuple[str, ...]]
    is_cegh = False

    def __init__(self, given: Mapping[str, Any], colour: str) -> None:
        fields = Fields(given)
        shared = ("slug", *TEXTS, "kind", "frequency", "places", "first_period", "last_period")
        fields.allow_only((*shared, *self.own_fields))
        self.slug = fields.text("slug", LONGEST_SLUG)
        if not _SLUG.fullmatch(fields.value("slug")):
            cause = gettext_noop(
                "%(value)s may have only lower-case letters, digits and hyphens, "
                "and no hyphen at the start."
            )
            raise fields.fault("slug", cause)
        self.name = fields.text("name", LONGEST_NAME)
        self.purpose = fields.text("purpose", LONGEST_TEXT, "")
        self.purpose_de = fields.text("purpose_de", LONGEST_TEXT, "")
        self.source = fields.text("source", LONGEST_TEXT, "")
        self.source_de = fields.text("source_de", LONGEST_TEXT, "")
        self.colour = colour
        self.frequency = Frequency(fields.one_of("frequency", FREQUENCIES))
        self.first_period = fields.period("first_period", self.frequency, self.first_year)
        parameters = self._parameters_from(fields)
        self.places = parameters.places
        self.unit = self._unit_from(fields)
        self.methodologies = (Methodology(_FIRST_VERSION, parameters),)

    @abstractmethod
    def _read_parameters(self, fields: Fields, places: int, last_period: Period | None) -> D: ...

    @abstractmethod
    def _unit_from(self, fields: Fields) -> str: ...

    def _parameters_from(self, fields: Fields) -> D:
        last = fields.period("last_period", self.frequency, self.first_year)
        if last and self.first_period and last < self.first_period:
            raise fields.fault("last_period", gettext_noop("It lies before the first period."))
        return self._read_parameters(fields, fields.whole_number("places", 0, 3, 3), last)

    def changed_parameters(self, parameters: D, changes: Mapping[str, Any]) -> D:
        """For a methodology version or a back-test. `changes` are fields of a definition."""
        Fields(dict.fromkeys(changes, "")).allow_only(parameters.fields())
        fields = Fields(self.fields(parameters) | dict(changes))
        changed = self._parameters_from(fields)
        if self._unit_from(fields) != self.unit:
            cause = gettext_noop("This would change the unit, which never changes.")
            raise BadDefinition("reference_price", cause)
        return changed

    def fields(self, parameters: D | None = None) -> dict[str, Any]:
        """The definition with every default spelled out, and with these parameters if given."""
        found = {
            "slug": self.slug,
            **{name: getattr(self, name) or None for name in TEXTS},
            "kind": self.kind,
            "frequency": self.frequency.value,
            "unit": self.unit if "unit" in self.own_fields else None,
            "first_period": self.first_period and str(self.first_period),
            **(parameters or self.methodologies[0].parameters).fields(),
        }
        return {name: value for name, value in found.items() if value is not None}

    def places_of(self, parameters: D) -> int:
        return parameters.places

    def last_period_of(self, parameters: D) -> Period | None:
        return parameters.last_period

    @property
    def template_name(self) -> str:
        return f"indices/defined/{self.kind}.html"

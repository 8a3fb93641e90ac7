"""From the fields of a definition to an index, and between fields and TOML."""

import json
import tomllib
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from indices.methodology.defined.base import DefinedIndex, as_json
from indices.methodology.defined.fields import Fields
from indices.methodology.defined.futures import DefinedFutures
from indices.methodology.defined.imported import Imported

AnyDefined = DefinedIndex[Any]
KINDS: dict[str, type[AnyDefined]] = {kind.kind: kind for kind in (DefinedFutures, Imported)}
# Each can be told from CEGH's five, on a light ground and on a dark one.
# Teal comes last, since it is hard to tell from the green of FQ 22.
_COLOURS = ("#8a6d5a", "#a67c00", "#64748b", "#6b8e23", "#b455b8", "#c4483f", "#5c6fd6", "#1b8a99")


def index_from(fields: Mapping[str, Any], position: int = 0) -> AnyDefined:
    """`position` counts the indices that were defined before it, and picks its colour."""
    kind = KINDS[Fields(fields).one_of("kind", KINDS)]
    return kind(fields, _COLOURS[position % len(_COLOURS)])


def stored_form(index: AnyDefined) -> str:
    return json.dumps(as_json(index.fields()), sort_keys=True)


def from_toml(text: str) -> dict[str, Any]:
    """Raises ValueError if it is no TOML. A weight of 0.1 is read as exactly that."""
    return tomllib.loads(text, parse_float=Decimal)


def to_toml(fields: Mapping[str, Any]) -> str:
    return "".join(f"{name} = {_written(value)}\n" for name, value in fields.items())


def _written(value: Any) -> str:
    if isinstance(value, list):
        return "[\n" + "".join(f"    {_written(each)},\n" for each in value) + "]"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{name} = {_written(each)}" for name, each in value.items()) + "}"
    if isinstance(value, Decimal):
        return f"{value:f}"
    # JSON writes texts, whole numbers and truth values as TOML does.
    return json.dumps(value, ensure_ascii=False)

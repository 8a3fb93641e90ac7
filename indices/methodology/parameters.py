"""The parameters of a methodology version, and their stored form."""

import dataclasses
import typing
from collections.abc import Mapping
from datetime import date, time
from typing import Any, Self


def gettext_noop(text: str) -> str:
    """Marks text for translation without Django."""
    return text


def parameter(label: str, default: Any) -> Any:
    return dataclasses.field(default=default, metadata={"label": label})


class Declared(typing.NamedTuple):
    name: str
    label: str
    kind: type
    is_optional: bool


@dataclasses.dataclass(frozen=True)
class Parameters:
    """Subclasses raise ValueError from `__post_init__` for values that make no sense."""

    @classmethod
    def declared(cls) -> list[Declared]:
        found = []
        for field in dataclasses.fields(cls):
            kinds: tuple[Any, ...] = typing.get_args(field.type) or (field.type,)
            found.append(Declared(field.name, field.metadata["label"], kinds[0], len(kinds) > 1))
        return found

    def to_json(self) -> dict[str, Any]:
        return {
            name: value if value is None or isinstance(value, int) else str(value)
            for name, value in vars(self).items()
        }

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Self:
        """Parameters added since `stored` was written take their defaults."""
        values = {}
        for name, _label, kind, _is_optional in cls.declared():
            if name in stored:
                read: Any = kind.fromisoformat if issubclass(kind, date | time) else kind
                values[name] = None if stored[name] is None else read(stored[name])
        return cls(**values)

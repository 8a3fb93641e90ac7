"""The working of a value: its sums, counts and means, as JSON.

Each index declares its own as a TypedDict, beside its calculation. Workings are stored and hashed,
so changing a key, or how a figure is written, needs a new `calculation_revision`.
"""

from collections.abc import Mapping
from typing import Annotated, TypedDict, TypeVar, cast

# Any index's working. `read` tells which.
Working = Mapping[str, object]
W = TypeVar("W", bound=Working)

# Text, with its format in the API's schema. A JSON number would pass through a float.
Figure = Annotated[str, "decimal"]
Day = Annotated[str, "date"]


class AdoptedWorking(TypedDict):
    """An official value that stands in for a calculation."""

    official: Figure


class WithdrawnWorking(TypedDict):
    """What a withdrawn value lacks: for each input its kind, its day and its contract."""

    lacks: list[list[str]]


# A value of any index may have one of these in place of the index's own.
COMMON_TYPES: tuple[type[Working], ...] = (AdoptedWorking, WithdrawnWorking)


def read(kind: type[W], working: Working) -> W | None:
    """The working as this type, or None if it is of another."""
    required: frozenset[str] = vars(kind)["__required_keys__"]
    return cast("W", working) if required <= working.keys() else None


def expect(kind: type[W], working: Working) -> W:
    if (found := read(kind, working)) is None:
        raise TypeError(f"A working with the keys {sorted(working)} is no {kind.__name__}.")
    return found


def lacks(working: Working) -> list[list[str]]:
    withdrawn = read(WithdrawnWorking, working)
    return withdrawn["lacks"] if withdrawn else []

from collections.abc import Callable
from typing import TypeVar

K = TypeVar("K")
V = TypeVar("V")
LIMIT = 100_000


class Memo(dict[K, V]):
    """A function as a dictionary. A million rows repeat few values, and a hit runs no Python."""

    def __init__(self, function: Callable[[K], V]) -> None:
        self.function = function

    def __missing__(self, key: K) -> V:
        if len(self) > LIMIT:
            self.clear()
        value = self[key] = self.function(key)
        return value

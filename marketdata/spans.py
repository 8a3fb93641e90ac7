from datetime import date
from typing import NamedTuple


class Span(NamedTuple):
    """The days on which an import changed one kind of fact about one subject."""

    kind: str
    subject: str
    first: date
    last: date

    @classmethod
    def from_json(cls, stored: list[str]) -> "Span":
        kind, subject, first, last = stored
        return cls(kind, subject, date.fromisoformat(first), date.fromisoformat(last))

    def to_json(self) -> list[str]:
        return list(map(str, self))

    def overlaps(self, other: "Span") -> bool:
        return self.kind == other.kind and self.first <= other.last and other.first <= self.last

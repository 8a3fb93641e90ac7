"""Decisions of the operator. Like market facts, they are stored as append-only records.

Their field `index` hides the method of that name that tuples have.
"""

from datetime import date
from typing import NamedTuple


class Amendment(NamedTuple):
    """A methodology version that the operator added. Its parameters are JSON."""

    effective_date: date
    index: str  # type: ignore[assignment]
    name: str
    parameters: str
    note: str


class Definition(NamedTuple):
    """An index that the operator defined. Its content is JSON."""

    defined_on: date
    index: str  # type: ignore[assignment]
    content: str


class AcceptedGap(NamedTuple):
    period_start: date
    index: str  # type: ignore[assignment]

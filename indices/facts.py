"""Decisions of the operator. Like market facts, they are stored as append-only records."""

from datetime import date
from typing import NamedTuple


class Amendment(NamedTuple):
    """A methodology version that the operator added. Its parameters are JSON."""

    effective_date: date
    index: str
    name: str
    parameters: str
    note: str


class AcceptedGap(NamedTuple):
    period_start: date
    index: str

"""The tables of the market data. Whatever a value rests on is append-only."""

from marketdata.models import answers
from marketdata.models.imports import Import, Permanent, Repeat, Span, Void
from marketdata.models.originals import SourceChunk, SourceFile
from marketdata.models.records import (
    PRICE_LIMIT,
    CalendarDay,
    Coverage,
    EmissionFactor,
    OfficialValue,
    Record,
    Settlement,
    Trade,
)
from marketdata.models.runs import EexPart, Job

__all__ = [
    "PRICE_LIMIT",
    "CalendarDay",
    "Coverage",
    "EexPart",
    "EmissionFactor",
    "Import",
    "Job",
    "OfficialValue",
    "Permanent",
    "Record",
    "Repeat",
    "Settlement",
    "SourceChunk",
    "SourceFile",
    "Span",
    "Trade",
    "Void",
    "answers",
]

"""The tables of the indices. Models hold no logic, and use only `methodology` and `marketdata`."""

from indices.methodology.defined.base import LONGEST_SLUG
from indices.models import audience, documents, identity, tariffs, tokens
from indices.models.changes import LongChange
from indices.models.definitions import Definition
from indices.models.events import Event
from indices.models.progress import Cursor, OpenPeriod
from indices.models.rules import AcceptedGap, Amendment
from indices.models.upload import Upload
from indices.models.values import (
    BASIS_LABELS,
    AboutPeriod,
    Calculation,
    Head,
    Proposal,
    Signature,
    Version,
    index_names,
    needs_from,
)

__all__ = [
    "BASIS_LABELS",
    "LONGEST_SLUG",
    "AboutPeriod",
    "AcceptedGap",
    "Amendment",
    "Calculation",
    "Cursor",
    "Definition",
    "Event",
    "Head",
    "LongChange",
    "OpenPeriod",
    "Proposal",
    "Signature",
    "Upload",
    "Version",
    "audience",
    "documents",
    "identity",
    "index_names",
    "needs_from",
    "tariffs",
    "tokens",
]

"""What a layout declares: its columns, and how one row's values become facts."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date, tzinfo
from decimal import Decimal
from enum import Enum, auto
from typing import Any, NamedTuple, Protocol

from django.utils.translation import gettext as _
from django_stubs_ext import StrOrPromise

from marketdata.calendars import Calendar
from marketdata.cells import Ambiguous, BadCell
from marketdata.columns.questions import Given, Profiles
from marketdata.columns.vocabulary import FUTURES, LAST, PER_MWH, SETTLEMENT
from marketdata.facts import Fact
from marketdata.periods import FIRST_YEAR, Frequency

DECIMAL_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}
DATE_ORDERS = ("dmy", "mdy")


class Series(NamedTuple):
    """An index whose official values can be stored."""

    frequency: Frequency
    limit: int
    can_be_adopted: bool = True
    unit: str = PER_MWH
    first_year: int = FIRST_YEAR


@dataclass(frozen=True)
class Options:
    """What the person who imports has chosen."""

    index: str = ""
    adopt: bool = False
    decimal_mark: str = ""
    date_order: str = ""
    answers: Sequence[Given] = ()
    # Then no message speaks of the command's options.
    is_from_form: bool = False
    # The name of the source whose answers apply, and which keeps those that are given.
    source: str = ""


@dataclass(frozen=True)
class Context:
    options: Options
    today: date
    series: Mapping[str, Series]
    spot_calendar: Calendar
    profiles: Profiles = field(default_factory=dict)
    # Nobody is there to mend a feed's file, so a bad row costs no more than it must.
    is_feed: bool = False
    # A sheet beside others is not taken for the index that was named for other headings.
    has_several_tables: bool = False


class Evidence(Protocol):
    """What only the whole file can tell."""

    def is_day_first(self) -> bool: ...

    def volume_mark(self, number: str) -> str: ...


@dataclass(frozen=True)
class Setting:
    """All that a cell's reader may need beside the cell."""

    context: Context
    evidence: Evidence
    # Of a time without an offset.
    zone: tzinfo


class Unread(NamedTuple):
    """A cell that can be read only once the rest of its row is known."""

    text: str
    setting: Setting


class Holds(Enum):
    TEXT = auto()
    DATES = auto()
    PRICES = auto()
    VOLUMES = auto()


@dataclass(frozen=True, eq=False)
class Column:
    """`names` are the headers it goes by, separated by commas, best first."""

    names: str
    read: Callable[[str, Setting], Any]
    holds: Holds = Holds.TEXT
    is_required: bool = True
    # Reads many cells at once if all are in the commonest spelling; else raises ValueError.
    read_plain: Callable[[Sequence[str], Setting], Sequence[Any]] | None = None
    # For a column that it would be dangerous to miss: a pattern that any other header may contain.
    stems: str = ""
    # Headers that mean other things too, and count only where the cells below are readable.
    vague_names: str = ""
    # For a time of day: the headers of a column that may hold its date.
    date_names: str = ""
    # Its cells may name a market, as "TTF Jul-26" does.
    is_evidence: bool = False

    @property
    def name(self) -> str:
        return self.names.partition(",")[0]


class Skip(Exception):
    """Raised for a row that is sound, but not ours. The message names the kind of row."""


class Incomplete(Skip):
    """A row of ours that cannot be used, and whose absence would move a value."""


class Unusable(NamedTuple):
    """In place of a fact: the source's word on a settlement price deletes it, or cannot be read."""

    trading_day: date
    contract: str
    version: int | None
    cause: str


class BadRow(BadCell):
    """Cells that are sound by themselves, but do not fit together."""

    def __init__(self, column: Column, message: str) -> None:
        super().__init__(message)
        self.column = column


@contextmanager
def blaming(column: Column) -> Iterator[None]:
    """For a cell that is read, or checked, only once the whole row is known."""
    try:
        yield
    except Ambiguous as error:
        raise AmbiguousRow(column, str(error)) from None
    except BadCell as error:
        raise BadRow(column, str(error)) from None


class AmbiguousRow(BadRow, Ambiguous):
    pass


class Ranked(NamedTuple):
    """Of the rows with one key, only those of the highest rank count."""

    key: Any
    rank: int
    fact: Fact | None
    # Another key. The row counts only in a table that has that one too.
    needs: Any = None


@dataclass(frozen=True)
class Layout:
    """`build` takes the context, the row's `Meaning` and each column's value, None if absent.

    Columns are read in order, so one that raises `Skip` spares the later ones.
    """

    name: StrOrPromise
    columns: Sequence[Column]
    build: Callable[..., Fact | list[Ranked]]
    needs_index: bool = False
    # What the file may say of its figures. Without units, only the market is judged.
    units: Sequence[str] = (PER_MWH,)
    kinds: Sequence[str] = (LAST, SETTLEMENT, FUTURES)
    # The source's other columns: they are not read, and need nobody's confirmation.
    unneeded: str = ""
    # For a publisher's own format whose other columns vary: all of them are unneeded.
    needs_no_other_column: bool = False
    # Codes say whose a row is, and the source leaves out any field that it has no value for.
    is_coded: bool = False
    # Whether a cancelled row is a record too. Otherwise it is skipped.
    has_cancellations: bool = False
    # Makes the same facts as `build` from whole columns, or raises ValueError to leave it to that.
    build_plain: Callable[..., list[Fact]] | None = None
    # For a feed's bad row: given its readable cells by column name, and the fault. It raises
    # `Skip`, or returns `Unusable`, or None if the file must be refused after all.
    spare: Callable[[Mapping[str, Any], str], Unusable | None] | None = None


def checked_volume(volume: Decimal | None, cancelled: bool | None, column: Column) -> None:
    if not volume and not cancelled:
        raise BadRow(column, _("must be above zero in a trade"))

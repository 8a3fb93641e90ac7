"""One line of the audit trail, and the filters on it."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time
from typing import Any, TypeVar

from django.db.models import Model, QuerySet, TextChoices
from django.utils.translation import gettext_lazy as _

from marketdata import vienna

M = TypeVar("M", bound=Model)
_ROWS_AT_ONCE = 200


class Topic(TextChoices):
    IMPORT = "import", _("Imports and entries")
    VOID = "void", _("Voids")
    WITHDRAWAL = "withdrawal", _("Withdrawals")
    ACCEPTANCE = "acceptance", _("Acceptances")
    DECISION = "decision", _("Decisions")
    DEFINITION = "definition", _("Definitions and methodology")
    SOURCE = "source", _("Sources")
    PEOPLE = "people", _("Users and roles")
    SETTING = "setting", _("Settings")
    NOTE = "note", _("Notes")


@dataclass(frozen=True)
class Entry:
    happened_at: datetime
    # Empty for a feed, the scheduler, or a command that named nobody.
    user: str
    topic: Topic
    action: str
    subject: str = ""
    details: tuple[str, ...] = ()
    # The page in the desk that tells more.
    address: str = ""


@dataclass(frozen=True)
class Filters:
    first: date | None = None
    last: date | None = None
    user: str = ""
    topic: str = ""
    words: str = ""

    def newest_first(self, rows: QuerySet[M], time_field: str, user_field: str) -> Iterator[M]:
        """The rows of a table that the database can tell to be wanted."""
        wanted: dict[str, Any] = {f"{time_field}__isnull": False}
        if self.first:
            wanted[f"{time_field}__gte"] = vienna.at(self.first, time.min)
        if self.last:
            wanted[f"{time_field}__lte"] = vienna.at(self.last, time.max)
        if self.user:
            if not user_field:
                return
            wanted[f"{user_field}__username"] = self.user
        rows = rows.filter(**wanted).order_by(f"-{time_field}", "-pk")
        if user_field:
            rows = rows.select_related(user_field)
        # In portions that double, since a page needs few rows and an export all.
        size = _ROWS_AT_ONCE
        while True:
            portion = list(rows[:size])
            yield from portion
            if len(portion) < size:
                return
            last = portion[-1]
            # Rows that arrive meanwhile must not shift the later portions.
            at = getattr(last, time_field)
            rows = rows.filter(**{f"{time_field}__lte": at}).exclude(
                **{time_field: at, "pk__gte": last.pk}
            )
            size = min(2 * size, 25 * _ROWS_AT_ONCE)

    def admits(self, entry: Entry) -> bool:
        if self.topic and entry.topic != self.topic:
            return False
        text = " ".join([entry.user, entry.action, entry.subject, *entry.details]).casefold()
        return all(word in text for word in self.words.casefold().split())

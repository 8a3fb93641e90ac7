"""What an import found and did, for the person who asked for it."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from django.utils.translation import gettext as _

from marketdata.columns.questions import Question
from marketdata.errors import Refusal, printable
from marketdata.models import Import, Record
from marketdata.sources.outlines import Outline

MOST_WARNINGS = 30


class Enquiry(NamedTuple):
    """What a person could say about one table."""

    shape: str
    source: str
    first_rows: list[list[str]]
    questions: list[Question]


class StalePreview(Refusal):
    """A confirmed change would no longer do what its preview showed."""


@dataclass
class Report:
    recognised: list[str] = field(default_factory=list)
    counts: dict[type[Record], Counter[str]] = field(default_factory=lambda: defaultdict(Counter))
    skipped: Counter[str] = field(default_factory=Counter)
    warnings: list[str] = field(default_factory=list)
    unlisted_warnings: int = 0
    # Records whose former content a feed delivered again, in vain.
    comebacks: list[str] = field(default_factory=list)
    # Those of them on which no person has ruled: the source may be taking a change back.
    reverted: list[str] = field(default_factory=list)
    # Filled by a preview: the published values that would move.
    effects: list[str] = field(default_factory=list)
    # Filled by a preview: a hash of what would be stored, and of what that would replace.
    seal: str = ""
    import_: Import | None = None
    # An import that changed nothing, but is kept since it delivered known records too.
    repetition: Import | None = None
    # Filled by a preview: records as they were understood, each as the cells of a table row.
    rows: list[Sequence[str]] = field(default_factory=list)
    # How the files were understood: what was heeded, assumed and left unread.
    notes: list[str] = field(default_factory=list)
    enquiries: list[Enquiry] = field(default_factory=list)
    # The name of the source whose answers were used, and whether this import starts it.
    source: str = ""
    is_new_source: bool = False
    # Text that was not understood, word for word. Unlike the warnings, it is never cut short.
    # By the table that it stands in.
    unread: dict[str, dict[str, None]] = field(default_factory=dict)
    # For a form: each table as a person can explain it.
    outlines: list[Outline] = field(default_factory=list)

    def note_unread(self, table: str, text: str) -> None:
        self.unread.setdefault(printable(table), {})[text] = None

    def warn(self, text: str) -> None:
        if len(self.warnings) < MOST_WARNINGS:
            self.warnings.append(printable(text))
        else:
            self.unlisted_warnings += 1

    @property
    def has_news(self) -> bool:
        return any(count["new"] or count["changed"] for count in self.counts.values())

    def summary(self) -> list[str]:
        counted = [
            _("%(kind)s: %(new)s new, %(changed)s changed, %(unchanged)s unchanged")
            % {
                "kind": model._meta.verbose_name_plural,
                "new": 0,
                "changed": 0,
                "unchanged": 0,
                **count,
            }
            for model, count in self.counts.items()
        ]
        skipped = [
            _("skipped: %(count)s (%(reason)s)") % {"count": count, "reason": reason}
            for reason, count in self.skipped.most_common(MOST_WARNINGS)
        ]
        notes = dict.fromkeys(self.notes)
        if self.source:
            notes[_("source: %(name)s") % {"name": self.source}] = None
        return [printable(line) for line in (*self.recognised, *counted, *skipped, *notes)]

    def warning_lines(self) -> list[str]:
        unread = [
            _("%(file)s: not read: %(text)s") % {"file": table, "text": text}
            for table, texts in self.unread.items()
            for text in texts
        ]
        return [*self._listed_warnings(), *unread]

    def _listed_warnings(self) -> list[str]:
        more = _("… and %(count)s more.") % {"count": self.unlisted_warnings}
        return [*self.warnings, more] if self.unlisted_warnings else list(self.warnings)

    def as_lists(self) -> dict[str, Sequence[object]]:
        return {
            "summary": self.summary(),
            "warnings": self._listed_warnings(),
            "unread": [(table, list(texts)) for table, texts in self.unread.items()],
            "effects": self.effects,
            "rows": self.rows,
        }

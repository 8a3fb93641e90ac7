"""What was imported from a file that then turned out not to be finished."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from django.utils.translation import gettext as _

from marketdata.facts import Fact
from marketdata.importing import entries
from marketdata.importing.record_history import Pasts
from marketdata.importing.report import Report
from marketdata.importing.rights import Author
from marketdata.importing.staging import staged
from marketdata.importing.statements import is_held, remark
from marketdata.models import Import
from marketdata.snapshot import Snapshot, key_of
from marketdata.storage import bulk
from marketdata.storage.locks import exclusive

_BLOCK_BYTES = 1 << 20


class Part(NamedTuple):
    """The bytes of a file that were imported."""

    size: int
    sha256: str
    import_id: int
    hold_id: int | None = None

    def is_start_of(self, path: Path) -> bool:
        return digest(path, self.size) == self.sha256


def digest(path: Path, size: int) -> str:
    """Of the first so many bytes."""
    found = hashlib.sha256()
    with path.open("rb") as file:
        while block := file.read(min(_BLOCK_BYTES, size - file.tell())):
            found.update(block)
    return found.hexdigest()


def hold(part: Part, now: datetime) -> Part:
    """No value is made from it meanwhile. Its last row may say 31.1 where 31.125 was meant."""
    if part.hold_id:
        return part
    first = Import.objects.get(pk=part.import_id)
    description = _("The file of import %(import)s changed after it was read") % {"import": first}
    with exclusive(), staged(Author(Import.Origin.HOLD, now), description, Report()) as stage:
        for kind in bulk.record_models():
            if holds := list(_holds(kind, first, stage.snapshot)):
                stage.write(holds)
        if not stage.is_worth_keeping:
            return part
        stage.activate()
    return part._replace(hold_id=stage.import_.pk)


def _holds(kind: type[Fact], first: Import, snapshot: Snapshot) -> Iterator[Fact]:
    spans = [span for span in first.spans if span.kind == kind.__name__]
    if not spans or not hasattr(kind, "held"):
        return
    days = min(span.first for span in spans), max(span.last for span in spans)
    stored = snapshot.archive.between(kind, *days)
    pasts, key = Pasts(snapshot, kind, stored), key_of(kind)
    own = [key(row[3]) for row in snapshot.visible(kind, stored) if row[1] == first.pk]
    for past in map(pasts.__getitem__, dict.fromkeys(own)):
        if past.current and not is_held(past.current) and not past.is_vouched_for:
            yield remark(past.current, held=True)


@contextmanager
def replacing(part: Part, now: datetime) -> Iterator[None]:
    """Around the import of the whole file. If that fails, the part stays held.

    The part is withdrawn last, so that what the whole file says again stays, and disputes nothing.
    """
    reason = _("The file had grown, and was read again.")
    author = Author(Import.Origin.RETRACTION, now, reason=reason)
    not_withdrawn = Import.objects.exclude(withdrawals__revision__gt=0)
    with exclusive():
        if held_by := not_withdrawn.filter(pk=part.hold_id or 0).first():
            description = _("Withdrew import %(import)s") % {"import": held_by}
            with staged(author, description, Report()) as stage:
                stage.import_.withdraws = held_by
                stage.import_.save()
                stage.touch(held_by.spans)
                stage.activate()
        yield
        if first := not_withdrawn.filter(pk=part.import_id).first():
            entries.withdraw(first, author)

"""The portal in this process, as an operator drives it."""

import io
from itertools import count

from django.core.management import call_command
from django.utils import timezone

from indices.intake import importer
from indices.ledger import history
from indices.publishing import corrections, publisher
from indices.publishing.status import statuses
from marketdata.columns.base import Options
from marketdata.importing import entries, suspects
from marketdata.importing.staging import Author
from marketdata.models import Import
from marketdata.snapshot import Snapshot
from marketdata.storage.source_files import Source

PASSWORD = "a long enough password"


class Portal:
    def __init__(self, clock, folder):
        self.clock, self.folder = clock, folder
        self._numbers = count(1)

    def file(self, content):
        path = self.folder / f"file{next(self._numbers)}"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def load(self, *contents, user=None, feed=False, dry_run=False, **options):
        files = [Source(path.name, path) for path in map(self.file, contents)]
        author = Author(Import.Origin.FEED if feed else Import.Origin.FILE, timezone.now(), user)
        return importer.import_files(files, author, Options(**options), dry_run=dry_run)

    def enter(self, *facts, user=None):
        return entries.enter(facts, "test", Author(Import.Origin.MANUAL, timezone.now(), user))

    def retract(self, target, user=None):
        action = entries.withdraw if isinstance(target, Import) else entries.void
        return action(target, Author(Import.Origin.RETRACTION, timezone.now(), user))

    def accept(self, user=None):
        author = Author(Import.Origin.ACCEPTANCE, timezone.now(), user)
        return entries.accept(suspects.held(Snapshot()), author)

    def tick(self, when=None):
        if when:
            self.clock(when)
        run = publisher.publish_due(timezone.now())
        assert not run.failures
        return run

    def publish(self, *contents, **options):
        report = self.load(*contents, **options)
        self.tick()
        return report

    def approve(self, reason="The exchange corrected it.", user=None, chosen=None):
        chosen = corrections.pending() if chosen is None else chosen
        return corrections.approve(chosen, reason=reason, user=user, now=timezone.now())

    def reject(self, user=None):
        now = timezone.now()
        return corrections.reject(corrections.pending(), reason="It is wrong.", user=user, now=now)

    def command(self, *arguments):
        """Returns its standard output, and keeps its standard error as `warnings`."""
        out, err = io.StringIO(), io.StringIO()
        call_command(*map(str, arguments), stdout=out, stderr=err)
        self.warnings = err.getvalue()
        return out.getvalue()

    def facts(self, kind):
        return Snapshot().all(kind)

    def values(self, slug):
        return {
            str(entry.period): entry.row["value"] for entry in history.histories()[slug].current
        }

    def bases(self, slug):
        return {str(entry.period): entry.basis for entry in history.histories()[slug].current}

    def proposals(self):
        return {f"{each.index} {each.period}": each.value_text for each in corrections.pending()}

    def status(self, slug):
        return next(each for each in statuses(timezone.now()) if each.index.slug == slug)

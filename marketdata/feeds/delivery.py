from collections.abc import Sequence
from datetime import date, datetime

from django.conf import settings
from django.utils.translation import gettext as _

from marketdata.columns.base import Options
from marketdata.errors import quoted
from marketdata.importing.file_reader import FileRefusal, NothingOfOurs
from marketdata.importing.files import FileImport, IndexRules
from marketdata.importing.report import Report
from marketdata.importing.staging import Author
from marketdata.models import Import
from marketdata.storage.source_files import Source


class Delivery:
    """Takes a feed's files through the same importer as a person's."""

    def __init__(self, rules: IndexRules, now: datetime, source: str = "EEX") -> None:
        self.rules, self.now = rules, now
        # Whose answers apply. The inbox sets it for each of its folders.
        self.source = source
        self.brought_news = False
        self.comebacks: list[str] = []
        self.reverted: list[str] = []
        # Set for a backfill, whose days would each look like a mistyped year by themselves.
        self.requested_days: tuple[date, date] | None = None

    def store(self, files: Sequence[Source], index: str = "") -> Report:
        options = Options(index=index, adopt=settings.CEGH_FEED_ADOPT, source=self.source)
        author = Author(Import.Origin.FEED, self.now, requested_days=self.requested_days)
        try:
            report = FileImport(self.rules, author, options).run(files)
        except FileRefusal as refusal:
            if not refusal.enquiries or isinstance(refusal, NothingOfOurs):
                raise
            text = _("To explain it, upload the file in the desk and choose the source %(name)s.")
            explained = FileRefusal(*refusal.lines, text % {"name": quoted(options.source)})
            explained.files = refusal.files
            raise explained from None
        self.brought_news |= report.import_ is not None
        self.comebacks += report.comebacks
        self.reverted += report.reverted
        return report

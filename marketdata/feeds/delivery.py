from collections.abc import Sequence
from datetime import date, datetime

from django.conf import settings

from marketdata.columns.base import Options
from marketdata.importing.files import FileImport, IndexRules
from marketdata.importing.report import Report
from marketdata.importing.staging import Author
from marketdata.models import Import
from marketdata.storage.source_files import Source


class Delivery:
    """Takes a feed's files through the same importer as a person's."""

    def __init__(self, rules: IndexRules, now: datetime) -> None:
        self.rules, self.now = rules, now
        self.brought_news = False
        self.comebacks: list[str] = []
        self.reverted: list[str] = []
        # Set for a backfill, whose days would each look like a mistyped year by themselves.
        self.requested_days: tuple[date, date] | None = None

    def store(self, files: Sequence[Source], index: str = "") -> Report:
        options = Options(index=index, adopt=settings.CEGH_FEED_ADOPT)
        author = Author(Import.Origin.FEED, self.now, requested_days=self.requested_days)
        report = FileImport(self.rules, author, options).run(files)
        self.brought_news |= report.import_ is not None
        self.comebacks += report.comebacks
        self.reverted += report.reverted
        return report

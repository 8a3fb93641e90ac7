from argparse import ArgumentParser
from datetime import date
from typing import Any

from django.utils import timezone

from indices.exports import export_files
from indices.management.base import PortalCommand
from indices.oversight.report import Counts, Report
from marketdata.errors import Refusal


class Command(PortalCommand):
    help = "Prints, for each index, how the periods that were due in a span of days were published."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--from", required=True, metavar="DAY", help="such as 2027-01-01")
        parser.add_argument("--to", required=True, metavar="DAY", help="the last day, inclusive")

    def handle(self, *args: Any, **options: Any) -> None:
        report = Report(_day(options, "from"), _day(options, "to"), timezone.now())
        rows = [[each.index.slug, *each.counts] for each in report.indices]
        content = export_files.table_csv([["index", *Counts._fields], *rows])
        self.stdout.write(content.decode(), ending="")


def _day(options: dict[str, Any], name: str) -> date:
    try:
        return date.fromisoformat(str(options[name]))
    except ValueError:
        raise Refusal(f"--{name} must be a day like 2027-01-31, not {options[name]!r}.") from None

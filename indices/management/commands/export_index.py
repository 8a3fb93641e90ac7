from argparse import ArgumentParser
from typing import Any

from django.http import QueryDict

from indices.exports import export_files
from indices.http import queries, shortcuts
from indices.ledger import history
from indices.management.base import PortalCommand, index_named
from marketdata.errors import Refusal

OPTIONS = {
    "as_of": "an instant, or a date for the end of that Vienna day",
    "view": "weekend, week or month for CEGHIX; eur for an index in per cent",
    "from": "the first day: a date, a year, a period or an instant",
    "to": "the last day: a date, a year, a period or an instant",
    "changed_since": "only what was published after this instant, or from this day on",
    "versions": "all, for every version",
    "last": "only so many of the newest rows",
    "dialect": "excel, for semicolons and decimal commas",
}


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


class Command(PortalCommand):
    help = "Writes an index's history as CSV: the same bytes as the download."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("slug")
        for name, meaning in OPTIONS.items():
            parser.add_argument(_flag(name), help=meaning)

    def handle(self, *args: Any, slug: str, **options: Any) -> None:
        query = QueryDict(mutable=True)
        for name in OPTIONS:
            if options.get(name) is not None:
                query[name] = str(options[name])
        try:
            found = queries.parse(query, queries.SELECTION | queries.DIALECT)
            rows = shortcuts.chosen_rows(history.histories()[index_named(slug).slug], found)
        except queries.BadParameter as error:
            raise Refusal(f"{_flag(error.name)} {error.cause}.") from None
        content = export_files.history_csv(rows, for_excel=found.get("dialect") == "excel")
        self.stdout.write(content.decode(), ending="")

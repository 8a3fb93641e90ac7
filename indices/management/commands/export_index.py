from argparse import ArgumentParser
from typing import Any

from indices.ledger import history
from indices.management.base import PortalCommand
from indices.methodology import INDICES
from indices.presentation import exports, queries
from marketdata.errors import Refusal


class Command(PortalCommand):
    help = "Writes an index's history as CSV: the same bytes as the download."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("slug", choices=INDICES)
        parser.add_argument("--as-of", help="an instant, or a date for the end of that Vienna day")

    def handle(self, *args: Any, slug: str, as_of: str | None, **options: Any) -> None:
        try:
            selection = history.Selection(as_of=None if as_of is None else queries.as_of(as_of))
        except ValueError as error:
            raise Refusal(f"--as-of {error}.") from None
        content = exports.history_csv(history.histories()[slug].select(selection))
        self.stdout.write(content.decode(), ending="")

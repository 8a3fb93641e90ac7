from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.utils import timezone

from indices.intake import defining
from indices.management.base import PortalCommand, user_named
from indices.methodology.defined.templates import TEMPLATES
from indices.projections import backtest, definition_preview
from marketdata.errors import Refusal
from marketdata.importing.rights import Author
from marketdata.models import Import
from marketdata.snapshot import Snapshot


class Command(PortalCommand):
    help = "Defines an index from a TOML file or a template. publish_due publishes its history."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add = parser.add_argument
        add("file", nargs="?", type=Path, metavar="FILE", help="a definition in TOML")
        add("--template", metavar="NAME", help=f"one of: {', '.join(TEMPLATES)}")
        add("--dry-run", action="store_true", help="show what would happen, and store nothing")
        add("--user", help="who defines it, which takes an approver")

    def handle(self, *args: Any, file: Path | None, template: str | None, **given: Any) -> None:
        if (file is None) == (template is None):
            raise Refusal("Give either a file or --template NAME.")
        fields = defining.read_file(Path(file)) if file else defining.template(template or "")
        author = Author(Import.Origin.MANUAL, timezone.now(), user_named(given["user"]))
        index = defining.draft(fields)
        defining.check(index, author)

        rules = backtest.draft_rules(index, Snapshot())
        preview = definition_preview.next_period(rules, author.now)
        self.warn(preview.warnings)
        self.say([preview.sentence])
        if given["dry_run"]:
            if not index.is_imported:
                self.say(definition_preview.findings(backtest.run(rules, author.now)))
            self.say(["Dry run: nothing was stored."])
            return
        defining.define(index, author)
        if index.is_imported:
            self.say([f"Defined {index.slug}. Import its values, and publish_due publishes them."])
        else:
            self.say([f"Defined {index.slug}. The next publish_due publishes its history."])

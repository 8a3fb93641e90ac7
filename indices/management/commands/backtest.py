from argparse import ArgumentParser, ArgumentTypeError
from pathlib import Path
from typing import Any

from django.utils import timezone

from indices.exports import export_files
from indices.intake import defining
from indices.ledger import catalogue
from indices.ledger.rulebook import Rulebook
from indices.management.base import PortalCommand, index_named
from indices.methodology.defined.templates import TEMPLATES
from indices.projections import backtest, definition_preview
from indices.projections.yardstick import Yardstick
from marketdata.errors import Refusal, printable
from marketdata.snapshot import Snapshot


class Command(PortalCommand):
    help = "Prints the history that a draft, or an index with other parameters, would have."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add = parser.add_argument
        add("subject", metavar="FILE|SLUG", help="a definition in TOML, an index, or a template")
        add(
            "--set",
            action="append",
            default=[],
            type=_setting,
            metavar="NAME=VALUE",
            help="another value for a parameter, such as last_day=15",
        )
        add("--against", metavar="SLUG", help="the published index to compare with")
        add("--official", action="store_true", help="compare with that index's official values")

    def handle(self, *args: Any, subject: str, against: str | None, **given: Any) -> None:
        if given["official"] and against is None:
            raise Refusal("--official needs --against SLUG, to say whose official values.")
        snapshot, yardstick = Snapshot(), None
        rules = _rules(subject, _changes(given["set"]), snapshot)
        if against is not None:
            yardstick = Yardstick(index_named(against), snapshot, is_official=given["official"])
        result = backtest.run(rules, timezone.now(), yardstick)
        self.stdout.write(export_files.table_csv(result.table()).decode(), ending="")
        for line in definition_preview.findings(result):
            self.stderr.write(line, style_func=str)


def _setting(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise ArgumentTypeError("write it like last_day=15")
    return name.strip(), value.strip()


def _changes(settings: list[tuple[str, str]]) -> dict[str, str]:
    changes: dict[str, str] = {}
    for name, value in settings:
        if changes.setdefault(name, value) != value:
            raise Refusal(f"{printable(name)}: --set gives it two values.")
    return changes


def _rules(subject: str, changes: dict[str, str], snapshot: Snapshot) -> Rulebook:
    if index := catalogue.find(subject.lower()):
        return backtest.changed_rules(
            index, snapshot, lambda parameters: defining.changed(index, parameters, changes)
        )
    if subject in TEMPLATES:
        fields = TEMPLATES[subject]
    elif Path(subject).exists():
        fields = defining.read_file(Path(subject))
    else:
        raise Refusal(
            f"{subject!r} is no file, index or template. "
            f"The indices are: {', '.join(catalogue.all_indices())}."
        )
    return backtest.draft_rules(defining.draft(fields | defining.typed(changes)), snapshot)

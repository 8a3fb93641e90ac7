import shlex
import shutil
import tempfile
from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from django.utils import timezone
from tqdm import tqdm

from indices.intake import importer, rows, rules
from indices.management.base import PortalCommand, user_named
from marketdata.columns.base import DATE_ORDERS, DECIMAL_MARKS, Options
from marketdata.columns.questions import COLUMN, Given
from marketdata.errors import Refusal, printable
from marketdata.importing.file_reader import FileRefusal
from marketdata.importing.report import Enquiry
from marketdata.importing.staging import Author
from marketdata.models import Import
from marketdata.storage.source_files import Source


class Command(PortalCommand):
    help = "Imports market data: all of the files, or none."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add = parser.add_argument
        add("files", nargs="+", type=Path, metavar="FILE")
        add("--dry-run", action="store_true", help="show what would happen, and store nothing")
        add("--index", metavar="SLUG", help="the index of a bare date-and-value series")
        add(
            "--adopt",
            action="store_true",
            help="publish official values for periods without inputs",
        )
        add("--decimal-mark", choices=DECIMAL_MARKS, help="settles a volume such as 1.200")
        add("--date-order", choices=DATE_ORDERS, help="settles a date such as 03/04/2026")
        add(
            "--answer",
            action="append",
            default=[],
            type=_answer,
            metavar="TOPIC:WORDS=ANSWER",
            help="answers a question about a file, now and for later files of its shape",
        )
        add("--user", help="who imports; with four eyes on, this person cannot approve the result")

    def handle(self, *args: Any, files: list[Path], dry_run: bool, **given: Any) -> None:
        author = Author(Import.Origin.FILE, timezone.now(), user_named(given["user"]))
        options = Options(
            index=given["index"] or "",
            adopt=given["adopt"],
            decimal_mark=DECIMAL_MARKS.get(given["decimal_mark"], ""),
            date_order=given["date_order"] or "",
            answers=given["answer"],
        )
        shape = "{percentage:3.0f}% {bar} {elapsed}"
        with (
            tempfile.TemporaryDirectory() as folder,
            tqdm(total=1, delay=1, disable=None, leave=False, bar_format=shape) as bar,
        ):
            try:
                report = importer.import_files(
                    [_source(Path(path), Path(folder, str(at))) for at, path in enumerate(files)],
                    author,
                    options,
                    dry_run=dry_run,
                    progress=lambda share: _advance(bar, share),
                )
            except FileRefusal as refusal:
                raise Refusal(*refusal.lines, *_questions(refusal.enquiries)) from None
        self.warn([*report.warning_lines(), *_questions(report.enquiries, skips=(COLUMN,))])
        self.say([*report.summary(), *rows.as_lines(report.rows), *report.effects])
        if dry_run:
            self.say(["Dry run: nothing was stored."])
        elif report.import_:
            self.say([f"Stored as import {report.import_.revision}."])
        elif report.repetition:
            number = report.repetition.revision
            self.say([f"Nothing new to store. Import {number} notes that it delivered the same."])
        else:
            self.say(["Nothing new to store."])


def _answer(text: str) -> Given:
    question, is_answered, value = text.rpartition("=")
    if not is_answered:
        raise ArgumentTypeError("write it like status:Erledigt=done or index=ceghix")
    topic, _colon, subject = question.partition(":")
    return Given(topic, subject, value)


def _questions(enquiries: Sequence[Enquiry], skips: Sequence[str] = ()) -> Iterator[str]:
    for enquiry in enquiries:
        asked = [question for question in enquiry.questions if question.topic not in skips]
        # All columns have the same choices, so one stands for all.
        columns = [question for question in asked if question.topic == COLUMN]
        for question in (each for each in asked if each not in columns[1:]):
            name = ":".join(filter(None, question))
            choices = "|".join(question.choices(rules.series()))
            yield printable(f"{question} --answer {shlex.quote(f'{name}={choices}')}")


def _advance(bar: "tqdm[Any]", share: float) -> None:
    bar.update(share - bar.n)


def _source(path: Path, spare: Path) -> Source:
    """A file is read more than once, so a pipe is copied first."""
    if path.is_fifo():
        with path.open("rb") as pipe, spare.open("wb") as copy:
            shutil.copyfileobj(pipe, copy)
    return Source(printable(path.name), spare if spare.exists() else path)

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
from marketdata.columns.questions import COLUMN, FREE_TEXT, Given
from marketdata.errors import Refusal, printable
from marketdata.importing import profiles
from marketdata.importing.file_reader import FileRefusal
from marketdata.importing.report import Enquiry
from marketdata.importing.staging import Author
from marketdata.models import Import
from marketdata.sources import registry, source_file
from marketdata.storage.source_files import Source


class Command(PortalCommand):
    help = "Imports market data: all of the files, or none."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add = parser.add_argument
        add("files", nargs="*", type=Path, metavar="FILE")
        add("--dry-run", action="store_true", help="show what would happen, and store nothing")
        add("--index", metavar="SLUG", help="the index of a bare date-and-value series")
        add(
            "--source",
            metavar="NAME",
            help="the sender, whose answers apply and are added to; or its exported .toml file",
        )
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
            help="answers a question about a file, and is kept for the source",
        )
        add("--user", help="who imports; with four eyes on, this person cannot approve the result")

    def handle(self, *args: Any, files: list[Path], dry_run: bool, **given: Any) -> None:
        author = Author(Import.Origin.FILE, timezone.now(), user_named(given["user"]))
        source, answers = _source_and_answers(given["source"])
        answers += given["answer"]
        if not files:
            self._set_up(source, answers, author, dry_run=dry_run)
            return
        options = Options(
            index=given["index"] or "",
            adopt=given["adopt"],
            decimal_mark=DECIMAL_MARKS.get(given["decimal_mark"], ""),
            date_order=given["date_order"] or "",
            answers=answers,
            source=source,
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
        self.warn([*report.warning_lines(), *_questions(report.enquiries)])
        self.say([*report.summary(), *rows.as_lines(report.rows), *report.effects])
        if report.is_new_source and not dry_run:
            self.say([f"The source {report.source} is new. Its answers are kept."])
        if not source and (report.unread or answers):
            self.say(
                ["Give --source NAME to keep all answers, and to confirm unread text for good."]
            )
        if dry_run:
            self.say(["Dry run: nothing was stored."])
        elif report.import_:
            self.say([f"Stored as import {report.import_.revision}."])
        elif report.repetition:
            number = report.repetition.revision
            self.say([f"Nothing new to store. Import {number} notes that it delivered the same."])
        else:
            self.say(["Nothing new to store."])

    def _set_up(self, source: str, answers: list[Given], author: Author, *, dry_run: bool) -> None:
        if not (source and answers):
            raise Refusal("Name a FILE to import, or give --source FILE.toml to set up a source.")
        for answer in answers:
            answer.check(rules.series())
        if dry_run:
            self.say(["Dry run: nothing was stored."])
        else:
            self.say([f"The source {profiles.set_up(source, answers, author)} is set up."])


def _source_and_answers(given: str | None) -> tuple[str, list[Given]]:
    if given is None:
        return "", []
    path = Path(given)
    is_file = given.lower().endswith(".toml") or (len(given) < 250 and path.is_file())
    # A source may be called "prices.csv", but a file that nobody has exported is no source.
    if is_file and not registry.find(given):
        return source_file.read(path)
    return registry.checked_name(given), []


def _answer(text: str) -> Given:
    question, is_answered, value = text.rpartition("=")
    if not is_answered:
        raise ArgumentTypeError("write it like status:Erledigt=done or index=ceghix")
    topic, _colon, subject = question.partition(":")
    return Given(topic, subject, value)


def _questions(enquiries: Sequence[Enquiry]) -> Iterator[str]:
    for enquiry in enquiries:
        columns = [question for question in enquiry.questions if question.topic == COLUMN]
        for question in enquiry.questions:
            choices = list(question.choices(rules.series()))
            if question.topic in FREE_TEXT:
                choices.append(FREE_TEXT[question.topic])
            if question in columns[1:]:  # They all have the same choices.
                choices = ["…"]
            answer = f"{':'.join(filter(None, question))}={'|'.join(choices)}"
            yield printable(f"{question} --answer {shlex.quote(answer)}")


def _advance(bar: "tqdm[Any]", share: float) -> None:
    bar.update(share - bar.n)


def _source(path: Path, spare: Path) -> Source:
    """A file is read more than once, so a pipe is copied first."""
    if path.is_fifo():
        with path.open("rb") as pipe, spare.open("wb") as copy:
            shutil.copyfileobj(pipe, copy)
    return Source(printable(path.name), spare if spare.exists() else path)

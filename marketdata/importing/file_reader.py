"""One file's tables read into facts, and all that is to be said about them."""

import dataclasses
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import islice

from django.utils.translation import gettext as _

from marketdata import readers
from marketdata.columns import claims, notes, questions, unread
from marketdata.columns.base import Context
from marketdata.columns.meaning import Foreign
from marketdata.columns.questions import COLUMN, LINE, SEEN, Answers, Question
from marketdata.columns.unread import Place, UnreadText
from marketdata.columns.vocabulary import Aspect
from marketdata.errors import Refusal, quoted
from marketdata.importing.profiles import Sighting
from marketdata.importing.report import Enquiry, Report
from marketdata.layouts import eex_end_of_day, official
from marketdata.readers import limits
from marketdata.readers.table import Table
from marketdata.sources import outlines, registry
from marketdata.sources.outlines import Outline
from marketdata.storage.source_files import Source
from marketdata.tables import checks, constants, header_search, matching, sections
from marketdata.tables.header_columns import Header
from marketdata.tables.header_search import Unplaced
from marketdata.tables.reading import MOST_ERRORS, Chunk, Reading
from marketdata.tables.sections import Section

MOST_NAMED = 12
MOST_OUTLINES = 12


class FileRefusal(Refusal):
    """It may carry questions, by whose answers the files could be read."""

    def __init__(self, *lines: str) -> None:
        super().__init__(*lines)
        self.enquiries: list[Enquiry] = []
        self.outlines: list[Outline] = []
        self.files: list[Source] = []


class NothingOfOurs(FileRefusal):
    """Every row was sound, but of another market or product."""


@dataclass
class Findings:
    """Of all the files of one import."""

    report: Report = field(default_factory=Report)
    sightings: list[Sighting] = field(default_factory=list)
    # Something is amiss that puts the whole delivery in doubt.
    is_suspect: bool = False
    # The unread text that nobody has confirmed for the source, by its key.
    unseen: dict[str, str] = field(default_factory=dict)
    # The stored and given answers by which something was read.
    answers: list[Answers] = field(default_factory=list)


class FileReader:
    def __init__(
        self,
        findings: Findings,
        context: Context,
        progress: Callable[[float], None],
        *,
        is_feed: bool,
        may_presume: bool = False,
    ) -> None:
        self.findings, self.report, self.context = findings, findings.report, context
        self.progress, self.is_feed, self._may_presume = progress, is_feed, may_presume
        self._has_facts = self._is_unsure = False
        self._reasons: dict[str, None] = {}
        self._seen = Answers("", context.profiles, context.options.answers)

    def read(self, file: Source, label: str) -> Iterator[tuple[str, Chunk]]:
        """Facts, with the name of the table that they come from."""
        tables = readers.tables(file.path)
        errors: list[str] = []
        for table in tables:
            beside = [UnreadText(Place.LINE, text) for text in table.annotations]
            self._note_unread(beside, _name(label, table))
        for table, found in self._surveyed(tables, label):
            try:
                for section in found:
                    yield from self._read_section(table, section, _name(label, table))
            except Refusal as refusal:
                errors += _placed(refusal, table, tables).lines
        if errors:
            raise Refusal(*errors[: MOST_ERRORS + 1])
        if self._reasons and not self._has_facts:
            # A feed may pass over what is surely another's, but not what nobody could place.
            raise (Refusal if self._is_unsure else NothingOfOurs)(
                _("No row could be used. It holds only: %(rows)s.")
                % {"rows": "; ".join(list(self._reasons)[:5])}
            )

    def _surveyed(self, tables: list[Table], label: str) -> list[tuple[Table, list[Section]]]:
        """The tables that can be read. Beside one of them, any other sheet is merely unread."""
        filled = [table for table in tables if self._has_content(table, _name(label, table))]
        self.context = dataclasses.replace(self.context, has_several_tables=len(filled) > 1)
        found: list[tuple[Table, list[Section]]] = []
        left_out: list[tuple[Table, Unplaced]] = []
        for table in filled:
            try:
                found.append(self._sections_of(table, _name(label, table)))
            except Unplaced as refusal:
                left_out.append((table, refusal))
            except Refusal as refusal:
                raise _placed(refusal, table, tables) from None
        # Beside a series under its name, two columns of days and numbers may be anything.
        if any(_is_series(parts, is_inferred=False) for _table, parts in found):
            for table, parts in [each for each in found if _is_series(each[1], is_inferred=True)]:
                found = [each for each in found if each[0] is not table]
                left_out.append((table, Unplaced(header=parts[0].header)))
        without_figures = [
            (table, parts)
            for table, parts in found
            if table.sheet and all(part.has_words_for_figures for part in parts)
        ]
        if len(without_figures) < len(found):
            for table, parts in without_figures:
                found = [each for each in found if each[0] is not table]
                left_out.append((table, Unplaced(header=parts[0].header)))
        # Of several sheets, the one that looks most like a table is the one to ask about.
        left_out.sort(key=lambda each: each[1].header.fit if each[1].header else (), reverse=True)
        for rank, (table, unplaced) in enumerate(left_out):
            self._leave_out(table, unplaced.header, label, asks=not found and not rank)
        if left_out and not found:
            raise _placed(left_out[0][1], left_out[0][0], tables)
        if not found and not any(table.form == "JSON" for table in tables):
            is_hidden = any(table.is_hidden for table in tables)
            raise Refusal(
                _("Only hidden sheets have content.") if is_hidden else _("The file is empty.")
            )
        _add_surroundings(found, [table for table, _refusal in left_out])
        return found

    def _has_content(self, table: Table, name: str) -> bool:
        if table.is_hidden:
            hidden = UnreadText(Place.HIDDEN_SHEET, table.sheet)
            if not self._seen.get(SEEN, hidden.key):
                self.findings.unseen[hidden.key] = str(hidden)
                self.report.warn(
                    _("%(file)s is a hidden sheet, and was left out.") % {"file": name}
                )
            return False
        if table.form == "JSON" and table.row_count == limits.EEX_ROWS:
            raise Refusal(
                _("It has exactly 60,000 rows, so EEX has cut it off. Fetch it in parts.")
            )
        if table.form == "JSON" and not table.row_count:
            self.report.warn(_("%(file)s holds no rows.") % {"file": name})
            return False
        return any(any(map(str.strip, cells)) for _number, cells in table.rows())

    def _sections_of(self, table: Table, name: str) -> tuple[Table, list[Section]]:
        flat = eex_end_of_day.flattened(table)
        found = sections.survey(flat, self.context, may_presume=self._may_presume)
        if flat is not table:
            if cause := eex_end_of_day.miscount(table):
                self._doubt(name, cause)
            remarks = eex_end_of_day.remarks(table)
            found[0].titles += [each for each in remarks if not notes.says_nothing(each)]
        readable, refusals = [], []
        for section in found:
            header = section.header
            try:
                if header_search.is_left_out(header):
                    raise Unplaced(_("The table was said to hold nothing."), header=header)
                checks.check(header, header.context or self.context)
                readable.append(section)
            except Unplaced as refusal:
                refusals.append((section, refusal))
        if not readable:
            raise refusals[0][1]
        self._note_unread(unread.of_marked_rows(table.sheet, sections.marked_rows(table)), name)
        for section, _refusal in refusals:
            lines = [*section.lines, notes.line_of(section.header.cells, table.separator)]
            self._note_unread([UnreadText(Place.LINE, line) for line in lines], name)
            text = _("%(file)s: the table below row %(row)s was not understood, and was left out.")
            self.report.warn(text % {"file": name, "row": section.header.number})
            self._show(flat, section.header, name, is_understood=False)
        return flat, readable

    def _leave_out(self, table: Table, header: Header | None, label: str, *, asks: bool) -> None:
        name = _name(label, table)
        if header and header_search.is_left_out(header):
            self.findings.answers.append(header.answers)
        elif not asks:
            lines = sections.lines_in(table, table.rows())
            self._note_unread(unread.of_sheet(table.sheet or table.member, lines), name)
        if header:
            if asks and header.lacking:
                _ask_what_is_lacking(header)
            if asks:
                self._ask(header, name)
            self._show(table, header, name, is_understood=False, is_aside=not asks)

    def _read_section(
        self, table: Table, section: Section, name: str
    ) -> Iterator[tuple[str, Chunk]]:
        count, reading = 0, Reading(table, self.context, section)
        try:
            for chunk in reading:
                count += len(chunk[1])
                yield name, chunk
                self.progress(min(1, reading.rows_read / max(1, table.row_count)))
            if reading.errors:
                more = [_("Reading stopped here.")] if len(reading.errors) >= MOST_ERRORS else []
                raise Refusal(*reading.errors, *more)
        finally:
            self._ask(section.header, name)
            self._show(table, section.header, name, is_understood=True, values=reading.side_values)
        self._has_facts |= bool(count)
        self._tell_of_skipped(reading, name)
        aside = [UnreadText(Place.LINE, line) for line in section.figures_aside]
        unseen = self._note_unread([*reading.unread(), *aside], name)
        self.findings.answers.append(section.header.answers)
        self.findings.sightings.append(Sighting(name, section.header, unseen))
        if count:
            self._tell(reading, name, unseen)
        elif not reading.skipped:
            self.report.warn(_("%(file)s holds no rows.") % {"file": name})

    def _note_unread(self, found: Iterable[UnreadText], name: str) -> dict[str, str]:
        """Reports what nobody has confirmed for the source, and returns it by its key."""
        unseen, seen = {}, self._seen
        for each in found:
            many = UnreadText(Place.MANY_VALUES, "", each.within)
            if each.place is Place.VALUE and seen.get(SEEN, many.key):
                continue
            # A person may have typed a line or a heading as it stands, with its digits.
            as_typed = each.text if each.place in (Place.LINE, Place.COLUMN) else each.key
            if not (seen.get(SEEN, each.key) or seen.get(SEEN, as_typed)):
                unseen[each.key] = str(each)
                self.report.note_unread(name, str(each))
        self.findings.unseen |= unseen
        return unseen

    def _tell_of_skipped(self, reading: Reading, name: str) -> None:
        self.report.skipped += reading.skipped
        self._reasons = dict.fromkeys([*reading.grave, *self._reasons, *reading.skipped])
        for reason, skip in reading.grave.items():
            told = {"file": name, "count": reading.skipped[reason], "reason": reason}
            self.report.warn(_("%(file)s: rows left out: %(count)s (%(reason)s).") % told)
            is_unsure = not isinstance(skip, Foreign)
            self._is_unsure |= is_unsure
            # A price that is left out makes its period wait. A trade would just be missing.
            self.findings.is_suspect |= is_unsure and reading.header.layout.has_cancellations
        self._is_unsure |= any(each.topic == LINE for each in reading.header.answers.open)
        for sign in reading.signs_of_damage():
            self._doubt(name, sign.cause, is_suspect=sign.is_suspect)

    def _tell(self, reading: Reading, name: str, unseen: Mapping[str, str]) -> None:
        header, told = reading.header, self.report.notes
        self.report.recognised.append(f"{name}: {header.layout.name} ({reading.table.form})")
        if columns := [each for each in header.unread if unread.masked_value(each) in unseen]:
            told.append(_("columns not read: %(names)s") % {"names": _listed(columns)})
        said = [*reading.judge.heeded, *header.constants.values(), *header.indices_at.values()]
        if said:
            words = _listed(list(map(quoted, said)))
            told.append(_("read from the file: %(words)s") % {"words": words})
        if assumed := reading.judge.assumed():
            told.append(_("assumed: %(assumptions)s") % {"assumptions": ", ".join(assumed)})
        for question, value in header.answers.used.items():
            answer = {"question": question, "answer": question.label(value)}
            if question.topic != SEEN:
                told.append(_("answered: %(question)s %(answer)s") % answer)
            is_by_headings = (
                not self.context.options.source and question.key not in header.answers.given
            )
            if is_by_headings and question.topic in registry.NOT_BY_HEADINGS:
                text = _(
                    "%(file)s: %(topic)s=%(value)s was taken from an earlier file with the same "
                    "headings. Check that it holds for this one, and name its source."
                )
                self.report.warn(text % {"file": name, "topic": question.topic, "value": value})

    def _doubt(self, name: str, cause: str, *, is_suspect: bool = True) -> None:
        self.report.warn(f"{name}: {cause}.")
        self.findings.is_suspect |= is_suspect

    def _ask(self, header: Header, name: str) -> None:
        asked = list(header.answers.open)[: outlines.SHOWN_COLUMNS]
        first_rows = Sighting(name, header, {}).first_rows
        enquiry = Enquiry(header.answers.shape, name, first_rows, asked)
        if asked and enquiry not in self.report.enquiries:
            self.report.enquiries.append(enquiry)

    def _show(
        self,
        table: Table,
        header: Header,
        name: str,
        *,
        is_understood: bool,
        is_aside: bool = False,
        values: Mapping[int, Iterable[str]] | None = None,
    ) -> None:
        """Keeps what a form needs to let a person explain the table."""
        shown = self.report.outlines
        is_new = not any(each.shape == header.answers.shape for each in shown)
        if is_new and len(shown) < MOST_OUTLINES and self.context.options.is_from_form:
            outline = outlines.outline(
                table, header, name, is_understood=is_understood, values=values or {}
            )
            shown.append(outline._replace(is_aside=is_aside))


def _is_series(parts: list[Section], *, is_inferred: bool) -> bool:
    header = parts[0].header
    is_guessed = header.is_inferred and not header.indices_at
    is_guessed &= Question(questions.INDEX) not in header.answers.used
    return header.layout is official.BARE and is_guessed == is_inferred


def _ask_what_is_lacking(header: Header) -> None:
    unplaced = [at for at in range(len(header.cells)) if at not in header.positions.values()]
    for at in unplaced or range(len(header.cells)):
        header.answers.open[Question(COLUMN, header.name_at(at))] = None
    for column, topic in (constants.TOPICS | constants.IMPLIED).items():
        if header.fit[0] >= 2 and column in header.layout.columns and column.name in header.lacking:
            header.answers.open[Question(topic)] = None
    for at in matching.may_head_contracts(header):
        header.answers.ask(questions.CELL, header.heading_at(at))


def _add_surroundings(found: list[tuple[Table, list[Section]]], left_out: list[Table]) -> None:
    """A sheet without figures speaks for the others only in a line such as "Unit: ct/kWh"."""
    info = []
    for table in left_out:
        rows = list(islice(table.rows(), header_search.SEARCHED_ROWS))
        has_figures = any(matching.is_figure(cell) for _at, cells in rows for cell in cells[:20])
        if not has_figures and (
            not table.sheet or not notes.statements(table.sheet, is_title=True)
        ):
            lines = filter(notes.is_for_all_sheets, sections.lines_in(table, rows))
            info += [(table.member, line) for line in lines]
    for table, parts in found:
        for section in parts:
            section.further += [
                line for member, line in info if member == table.member or not table.sheet
            ]
            # In an archive of several files, their names may be all that tells the markets apart.
            if len({each.member for each, _sections in found}) > 1:
                said = claims.of_prose(table.member).claims
                section.further += [each.words for each in said if each.aspect is Aspect.MARKET]


def _name(label: str, table: Table) -> str:
    return label + "".join(f" [{part}]" for part in (table.member, table.sheet) if part)


def _placed(refusal: Refusal, table: Table, tables: list[Table]) -> Refusal:
    if len(tables) == 1:
        return refusal
    return Refusal(*(f"{_name('', table).strip()} {line}" for line in refusal.lines))


def _listed(names: list[str]) -> str:
    listed = ", ".join(names[:MOST_NAMED])[:500]
    return f"{listed} …" if len(names) > MOST_NAMED else listed

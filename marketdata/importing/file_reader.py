"""One file's tables read into facts, and all that is to be said about them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from django.utils.translation import gettext as _

from marketdata import readers
from marketdata.columns import claims
from marketdata.columns.base import Context
from marketdata.columns.meaning import Foreign
from marketdata.columns.questions import COLUMN, SEEN, Question
from marketdata.columns.vocabulary import OURS, Aspect
from marketdata.errors import Refusal, quoted
from marketdata.importing import profiles
from marketdata.importing.profiles import Sighting
from marketdata.importing.report import Enquiry, Report
from marketdata.layouts import eex_end_of_day
from marketdata.readers import limits
from marketdata.readers.table import Table
from marketdata.storage.source_files import Source
from marketdata.tables import sections
from marketdata.tables.header_search import Unplaced, Unrecognised
from marketdata.tables.reading import MOST_ERRORS, Chunk, Reading
from marketdata.tables.sections import Section

MOST_NAMED = 12


class FileRefusal(Refusal):
    """It may carry questions, by whose answers the files could be read."""

    def __init__(self, *lines: str) -> None:
        super().__init__(*lines)
        self.enquiries: list[Enquiry] = []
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


class FileReader:
    def __init__(
        self,
        findings: Findings,
        context: Context,
        progress: Callable[[float], None],
        *,
        is_feed: bool,
    ) -> None:
        self.findings, self.report, self.context = findings, findings.report, context
        self.progress, self.is_feed = progress, is_feed
        self._has_facts = self._is_unsure = False
        self._reasons: dict[str, None] = {}

    def read(self, file: Source, label: str) -> Iterator[tuple[str, Chunk]]:
        """Facts, with the name of the table that they come from."""
        tables = readers.tables(file.path)
        for table, found in self._surveyed(tables, label):
            name = _name(label, table)
            try:
                for section in found:
                    yield from self._read_section(table, section, name)
            except Refusal as refusal:
                raise _placed(refusal, table, tables) from None
        if self._reasons and not self._has_facts:
            # A feed may pass over what is surely another's, but not what nobody could place.
            raise (Refusal if self._is_unsure else NothingOfOurs)(
                _("No row could be used. It holds only: %(rows)s.")
                % {"rows": "; ".join(list(self._reasons)[:5])}
            )

    def _surveyed(self, tables: list[Table], label: str) -> list[tuple[Table, list[Section]]]:
        found: list[tuple[Table, list[Section]]] = []
        unrecognised = []
        for table in tables:
            name = {"file": _name(label, table)}
            if table.is_hidden:
                self.report.warn(_("%(file)s is a hidden sheet, and was left out.") % name)
            elif table.form == "JSON" and table.row_count == limits.EEX_ROWS:
                raise Refusal(
                    _("It has exactly 60,000 rows, so EEX has cut it off. Fetch it in parts.")
                )
            elif table.form == "JSON" and not table.row_count:
                self.report.warn(_("%(file)s holds no rows.") % name)
                found.append((table, []))
            elif any(sections.lines_of(cells) for _number, cells in table.rows()):
                try:
                    flat = eex_end_of_day.flattened(table)
                    found.append((flat, sections.survey(flat, self.context)))
                except Refusal as refusal:
                    self._ask_for_columns(refusal, name["file"])
                    if not isinstance(refusal, Unrecognised):
                        raise _placed(refusal, table, tables) from None
                    unrecognised.append((table, refusal))
                else:
                    if flat is not table and (cause := eex_end_of_day.miscount(table)):
                        self._doubt(name["file"], cause)
        if not found:
            is_hidden = any(table.is_hidden for table in tables)
            empty = _("Only hidden sheets have content.") if is_hidden else _("The file is empty.")
            raise unrecognised[0][1] if unrecognised else Refusal(empty)
        for table, _refusal in unrecognised:
            text = _("%(file)s has no known header and was left out.")
            self.report.warn(text % {"file": _name(label, table)})
        _add_surroundings(found, [table for table, _refusal in unrecognised])
        return found

    def _read_section(
        self, table: Table, section: Section, name: str
    ) -> Iterator[tuple[str, Chunk]]:
        count, unseen = 0, {}
        try:
            reading = Reading(table, self.context, section)
            for chunk in reading:
                count += len(chunk[1])
                yield name, chunk
                self.progress(min(1, reading.rows_read / max(1, table.row_count)))
            if reading.errors:
                more = [_("Reading stopped here.")] * (len(reading.errors) >= MOST_ERRORS)
                raise Refusal(*reading.errors, *more)
            unseen = reading.judge.unseen() if count else {}
        except Refusal as refusal:
            self._ask_for_columns(refusal, name)
            raise
        finally:
            self._ask(Sighting(name, section.header, unseen))
        self._has_facts |= bool(count)
        self._tell_of_skipped(reading, name)
        if count:
            self._tell(reading, Sighting(name, section.header, unseen))
        elif not reading.skipped:
            self.report.warn(_("%(file)s holds no rows.") % {"file": name})

    def _tell_of_skipped(self, reading: Reading, name: str) -> None:
        self.report.skipped += reading.skipped
        self._reasons = dict.fromkeys([*reading.grave, *self._reasons, *reading.skipped])
        for reason, skip in reading.grave.items():
            told = {"file": name, "count": reading.skipped[reason], "reason": reason}
            self.report.warn(_("%(file)s: rows left out: %(count)s (%(reason)s).") % told)
            is_unsure = not (isinstance(skip, Foreign) and skip.is_certain)
            self._is_unsure |= is_unsure
            # A price that is left out makes its period wait. A trade would just be missing.
            self.findings.is_suspect |= is_unsure and reading.header.layout.has_cancellations
        for sign in reading.signs_of_damage():
            self._doubt(name, sign.cause, is_suspect=sign.is_suspect)

    def _tell(self, reading: Reading, sighting: Sighting) -> None:
        header, name, notes = reading.header, sighting.source, self.report.notes
        self.report.recognised.append(f"{name}: {header.layout.name} ({reading.table.form})")
        if header.unread:
            notes.append(_("columns not read: %(names)s") % {"names": _listed(header.unread)})
        if lines := list(map(quoted, reading.judge.unplaced.values())):
            notes.append(_("lines not understood: %(lines)s") % {"lines": _listed(lines)})
        if said := list(map(quoted, reading.judge.heeded)):
            notes.append(_("heeded: %(words)s") % {"words": _listed(said)})
        if assumed := reading.judge.assumed():
            notes.append(_("assumed: %(assumptions)s") % {"assumptions": ", ".join(assumed)})
        notes += [
            _("answered: %(question)s %(answer)s")
            % {"question": question, "answer": question.label(value)}
            for question, value in header.answers.used.items()
            if question.topic != SEEN
        ]
        if self.is_feed and sighting.unseen:
            sighting = Sighting(name, header, profiles.still_unseen(sighting, self.context))
        if self.is_feed and sighting.unseen:
            self.report.warn(
                _("%(file)s is held until its source profile is confirmed. Not placed: %(words)s.")
                % {"file": name, "words": _listed(list(map(quoted, sighting.unseen.values())))}
            )
        self.findings.sightings.append(sighting)

    def _doubt(self, name: str, cause: str, *, is_suspect: bool = True) -> None:
        self.report.warn(f"{name}: {cause}.")
        self.findings.is_suspect |= is_suspect

    def _ask_for_columns(self, refusal: Refusal, name: str) -> None:
        if isinstance(refusal, Unplaced) and (header := refusal.header):
            for position in range(min(len(header.cells), profiles.SHOWN_COLUMNS)):
                header.answers.open[Question(COLUMN, header.name_at(position))] = None
            self._ask(Sighting(name, header, {}))

    def _ask(self, sighting: Sighting) -> None:
        header = sighting.header
        columns = [Question(COLUMN, name) for name in sighting.unseen if name in header.unplaced]
        questions = list(dict.fromkeys([*header.answers.open, *columns]))[: profiles.SHOWN_COLUMNS]
        enquiry = Enquiry(sighting.shape, sighting.source, sighting.first_rows, questions)
        if questions and enquiry not in self.report.enquiries:
            self.report.enquiries.append(enquiry)


def _add_surroundings(found: list[tuple[Table, list[Section]]], without_table: list[Table]) -> None:
    """An info sheet speaks for the sheets beside it, and their names tell on each other."""
    names = {table.sheet: claims.of_line(table.sheet) for table, _sections in found}
    is_by_market = any(
        claim[:2] == (Aspect.MARKET, OURS) for said in names.values() for claim in said.claims
    )
    info = [(table.member, line) for table in without_table for line in sections.all_lines(table)]
    for table, parts in found:
        for section in parts:
            section.further += [
                line for member, line in info if member == table.member or not table.sheet
            ]
            if is_by_market and names[table.sheet].unknown and not names[table.sheet].claims:
                section.further.append(f"Market: {table.sheet}")
            # In an archive of several files, their names may be all that tells the markets apart.
            if len({each.member for each, _sections in found}) > 1:
                said = claims.of_line(table.member).claims
                section.further += [each.words for each in said if each.aspect is Aspect.MARKET]


def _name(label: str, table: Table) -> str:
    return label + "".join(f" [{part}]" for part in (table.member, table.sheet) if part)


def _placed(refusal: Refusal, table: Table, tables: list[Table]) -> Refusal:
    if len(tables) == 1:
        return refusal
    return Refusal(*(f"{_name('', table).strip()} {line}" for line in refusal.lines))


def _listed(names: list[str]) -> str:
    return ", ".join(names[:MOST_NAMED])[:500] + " …" * (len(names) > MOST_NAMED)

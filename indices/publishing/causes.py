"""Why a proposal differs from the version that it would replace, and who brought that about."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from itertools import islice
from typing import Any, NamedTuple

from django.utils import timezone
from django.utils.formats import date_format
from django.utils.translation import gettext as _

from indices import decisions
from indices.ledger import drafts
from indices.ledger.rulebook import Rulebook
from indices.methodology import workings
from indices.models import Calculation, Proposal, Version, needs_from
from indices.publishing import assessment, differences, wording
from marketdata import facts
from marketdata.facts import Fact, Key
from marketdata.snapshot import Archive, Snapshot, key_of
from marketdata.storage.bulk import StoredRow

MOST_LINES = 8


class Cause(NamedTuple):
    text: str
    # The ids of the imports behind it. A new release, or another value, has none.
    imports: frozenset[int] = frozenset()


def of(proposal: Proposal) -> list[str]:
    return [cause.text for cause in explain(proposal, Archive())]


def explain(proposal: Proposal, archive: Archive) -> list[Cause]:
    old = proposal.replaces()
    causes = _Correction(old, proposal, archive).causes() if old else _first(proposal, archive)
    found = list(islice(causes, MOST_LINES + 1))
    # The rest is not spelled out, but nobody who had a hand in it goes unnamed.
    rest = [*found[MOST_LINES:], *causes]
    more = Counter(cause.imports for cause in rest)
    return found[:MOST_LINES] + [
        Cause(_("… and %(count)s more.") % {"count": count}, ids) for ids, count in more.items()
    ]


def between(old: Version, new: Version, archive: Archive, *, is_public: bool) -> list[Cause]:
    """Every difference between two versions. The public is told no single price or trade."""
    return list(_Correction(old, new, archive).causes(is_public=is_public))


def in_brief(old: Version, new: Version, archive: Archive) -> list[str]:
    texts = [cause.text for cause in between(old, new, archive, is_public=False)]
    if len(texts) > MOST_LINES:
        texts[MOST_LINES:] = [_("… and %(count)s more.") % {"count": len(texts) - MOST_LINES}]
    return texts


def _first(proposal: Proposal, archive: Archive) -> Iterator[Cause]:
    yield Cause(_("First publication"))
    snapshot = Snapshot(archive, revision=proposal.inputs["revision"])
    public_from = Rulebook(proposal.definition, snapshot).public_from(proposal.period)
    if restored_at := assessment.restored_after(public_from):
        text = _(
            "It was already due when the database was restored (%(time)s), so it may have been "
            "published after the backup was made. Compare before you approve."
        )
        yield Cause(
            text % {"time": date_format(timezone.localtime(restored_at), "DATETIME_FORMAT")}
        )
    rows = _Rows(archive)
    counts = Counter(
        (type(fact), snapshot.visible(type(fact), rows.of(fact))[-1][1])
        for fact in _read(proposal, archive).values()
    )
    for (kind, import_id), count in counts.items():
        yield Cause(wording.counted(kind, count), frozenset([import_id]))


class _Rows:
    """Every row that was ever stored for a record."""

    def __init__(self, archive: Archive) -> None:
        self.archive = archive
        self._days: dict[tuple[type[Fact], date], dict[Key, list[StoredRow]]] = {}

    def of(self, fact: Fact) -> list[StoredRow]:
        kind, key = type(fact), key_of(type(fact))
        if (kind, fact[0]) not in self._days:
            by_key = self._days[kind, fact[0]] = defaultdict(list)
            for row in self.archive.on(kind, fact[0]):
                by_key[key(row[3])].append(row)
        return self._days[kind, fact[0]][key(fact)]


class _Correction:
    def __init__(self, old: Version, new: Calculation, archive: Archive) -> None:
        self.old, self.new, self.archive, self.rows = old, new, archive, _Rows(archive)
        self.revisions = range(old.inputs["revision"] + 1, new.inputs["revision"] + 1)

    def causes(self, *, is_public: bool = False) -> Iterator[Cause]:
        old, new = self.old, self.new
        if lacks := workings.lacks(new.working):
            needs = wording.describe_needs(needs_from(lacks))
            yield Cause(_("It lacks %(needs)s.") % {"needs": needs})
        if old.calculation_revision != new.calculation_revision:
            yield Cause(_("The calculation was revised."))
        yield from self._methodology()
        yield from self._calendar()
        for day, value in new.inputs["sources"].items():
            if value != old.inputs["sources"].get(day):
                source = wording.name(date.fromisoformat(day))
                yield Cause(_("It copies the value for %(day)s.") % {"day": source})
        before, after = _read(old, self.archive), _read(new, self.archive)
        if is_public:
            yield from map(Cause, _without_figures(before, after))
            return
        for key in before | after:
            if text := _difference(before.get(key), after.get(key)):
                yield Cause(text, self._behind(filter(None, (before.get(key), after.get(key)))))

    def _methodology(self) -> Iterator[Cause]:
        parameters = map(drafts.recorded_parameters, (self.old, self.new))
        if changed := differences.changed_parameters(*parameters):
            names = self.old.methodology, self.new.methodology
            stored = (row[3] for row in self.archive.whole(decisions.Amendment))
            behind = self._behind(
                each for each in stored if each.index == self.new.index and each.name in names
            )
            yield Cause(f"{_('Methodology')}: {' → '.join(names)}", behind)
            yield from (Cause(str(each), behind) for each in changed)

    def _calendar(self) -> Iterator[Cause]:
        was, now = self.old.inputs["calendar"], self.new.inputs["calendar"]
        for text in sorted({day for day, _state in was.items() ^ now.items()}):
            day = date.fromisoformat(text)
            is_open = now.get(text, day.weekday() < 5)
            line = _("%(day)s is now an Exchange Day.") if is_open else _("%(day)s is now closed.")
            override = facts.CalendarDay(day, str(self.new.definition.market), is_open)
            yield Cause(line % {"day": wording.name(day)}, self._behind([override]))

    def _behind(self, records: Iterable[Fact]) -> frozenset[int]:
        """The imports that wrote, voided or withdrew these records between the two values."""
        rows = [row for fact in records for row in self.rows.of(fact)]
        stored = {(type(row[3]).__name__, row[0]) for row in rows}
        deliverers = {row[1] for row in rows} | {
            each.import_id for row in rows for each in self.archive.repeats_of(row)
        }
        changes = [
            *(row[1:3] for row in rows),
            *(void[:2] for void in self.archive.voids if void[2:] in stored),
            *(each[:2] for each in self.archive.withdrawals if each[2] in deliverers),
        ]
        return frozenset(import_id for import_id, revision in changes if revision in self.revisions)


def _read(stored: Calculation, archive: Archive) -> dict[tuple[type[Fact], Key], Fact]:
    """A value reads one emission factor, so another date's takes its place."""
    read = drafts.facts_read(stored, Snapshot(archive, revision=stored.inputs["revision"]))
    return {
        (type(fact), () if type(fact) is facts.EmissionFactor else key_of(type(fact))(fact)): fact
        for fact in read
    }


def _without_figures(before: Mapping[Any, Fact], after: Mapping[Any, Fact]) -> Iterator[str]:
    days = defaultdict(list)
    for key in {**before, **after}:
        old, new = before.get(key), after.get(key)
        if not (text := _difference(old, new)):
            continue
        fact = new or old
        assert fact
        if isinstance(fact, facts.EmissionFactor):  # These are published anyway.
            yield text
        elif old and new:
            days[type(fact), _("changed")].append(fact[0])
        else:
            days[type(fact), _("new") if new else _("no longer counts")].append(fact[0])
    for (kind, what), found in days.items():
        yield f"{wording.counted(kind, len(found))} ({wording.describe_days(found)}): {what}"


def _difference(old: Fact | None, new: Fact | None) -> str:
    if old and new:
        changes = ", ".join(map(str, differences.fields(old, new).values()))
        return changes and f"{_subject(new)}: {changes}"
    if new:
        return f"{_subject(new)}: {_('new')} ({differences.content(new)})"
    assert old
    return f"{_subject(old)}: {_('no longer counts')} ({differences.content(old)})"


def _subject(fact: Fact) -> str:
    """A settlement's day and contract look alike, and what follows says that it is a price."""
    if isinstance(fact, facts.Settlement):
        names = {"day": wording.name(fact.trading_day), "contract": fact.contract}
        return _("%(day)s, contract %(contract)s") % names
    return differences.title(fact)

"""Source profiles: the answers that are kept for each shape of table."""

import contextlib
import tempfile
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from django.contrib.auth.models import User
from django.utils.translation import gettext as _

from marketdata import readers, vienna
from marketdata.columns.base import Context
from marketdata.columns.questions import SEEN, Profiles, Question
from marketdata.errors import Refusal, printable
from marketdata.facts import Fact
from marketdata.importing import entries, record_history, rights, suspects
from marketdata.importing.rights import Author
from marketdata.layouts import eex_end_of_day
from marketdata.models import Import, SourceFile
from marketdata.models.answers import Answer, FormerFile, Profile
from marketdata.snapshot import Snapshot
from marketdata.storage import bulk, source_files
from marketdata.storage.locks import exclusive
from marketdata.tables import sections
from marketdata.tables.header_columns import Header
from marketdata.tables.judge import Judge

SHOWN_ROWS, SHOWN_COLUMNS = 5, 40


@dataclass(frozen=True)
class Sighting:
    """One table as it was met."""

    source: str
    header: Header
    # What could not be placed, by the words to ask about.
    unseen: Mapping[str, str]

    @property
    def shape(self) -> str:
        return self.header.answers.shape

    @property
    def first_rows(self) -> list[list[str]]:
        """The headings, and a few rows."""
        headings = list(map(self.header.name_at, range(len(self.header.cells))))
        rows = [headings, *(cells for _number, cells in self.header.sample[:SHOWN_ROWS])]
        return [[printable(cell[:60]) for cell in row[:SHOWN_COLUMNS]] for row in rows]


def load() -> Profiles:
    found: dict[str, dict[Question, str]] = defaultdict(dict)
    current = Answer.objects.filter(revoked_at=None).order_by("pk")
    for shape, topic, subject, value in current.values_list(
        "profile__shape", "topic", "subject", "value"
    ):
        found[shape][Question(topic, subject).key] = value
    return dict(found)


def remember(sighting: Sighting, author: Author, held: Import | None = None) -> None:
    """After an import. A person who was warned of what is unplaced, and went on, has seen it."""
    if author.is_feed:
        if sighting.unseen:
            with exclusive():
                profile = _profile(sighting, author.now)
                profile.unseen |= sighting.unseen
                profile.save()
                profile.held_imports.add(*filter(None, [held]))
        return
    given = {
        question: value
        for question, value in sighting.header.answers.used.items()
        if question.key in sighting.header.answers.given
    }
    if answers := given | _seen(sighting.unseen):
        _check_right(author)
        with exclusive():
            _store(_profile(sighting, author.now), answers, author.user, author.now)


def confirm(profile: Profile, shown: Collection[str], author: Author) -> int:
    """Passes over what was `shown` as unplaced. Returns how many held records now count."""
    if not author.may(rights.APPROVE):
        raise Refusal(_("Only an approver may accept held data."))
    with exclusive():
        profile.refresh_from_db()
        if profile.unseen.keys() != set(shown):
            raise Refusal(_("Another delivery has come in meanwhile. Look at it again."))
        released = _held_for_nothing_else(profile, author.now)
        _settle(profile, author.user, author.now)
    if released:
        entries.accept(released, author)
    return len(released)


def revoke(answer: Answer, author: Author) -> None:
    """What was stored by it stays, until its import is withdrawn."""
    _check_right(author)
    Answer.objects.filter(pk=answer.pk, revoked_at=None).update(
        revoked_at=author.now, revoked_by=author.user
    )


def still_unseen(sighting: Sighting, context: Context) -> dict[str, str]:
    """Less what an acceptance, or an import before there were profiles, has confirmed."""

    def remaining() -> dict[str, str]:
        known = load().get(sighting.shape, {})
        unseen = sighting.unseen.items()
        return {words: text for words, text in unseen if Question(SEEN, words).key not in known}

    if profile := Profile.objects.filter(shape=sighting.shape).first():
        _settle_if_accepted(profile)
    while remaining() and (former := FormerFile.objects.order_by("-pk").first()):
        _learn_from(former.file, context)
        former.delete()
    return remaining()


def _check_right(author: Author) -> None:
    if author.user and not (author.may(rights.UPLOAD) or author.may(rights.APPROVE)):
        raise Refusal(
            _("%(user)s may not change source profiles.") % {"user": author.user.get_username()}
        )


def _seen(unseen: Mapping[str, str]) -> dict[Question, str]:
    return {Question(SEEN, words): "yes" for words in unseen}


def _profile(sighting: Sighting, now: datetime) -> Profile:
    facts = {"source": sighting.source, "first_rows": sighting.first_rows, "created_at": now}
    return Profile.objects.get_or_create(facts, shape=sighting.shape)[0]


def _store(
    profile: Profile, answers: Mapping[Question, str], user: User | None, now: datetime
) -> None:
    current = {
        Question(each.topic, each.subject).key: each
        for each in profile.answers.filter(revoked_at=None)
    }
    for question, value in answers.items():
        if old := current.get(question.key):
            if old.value == value:
                continue
            old.revoked_at, old.revoked_by = now, user
            old.save()
        current[question.key] = profile.answers.create(
            topic=question.topic, subject=question.subject, value=value, user=user, given_at=now
        )


def _settle(profile: Profile, user: User | None, now: datetime) -> None:
    _store(profile, _seen(profile.unseen), user, now)
    profile.unseen = {}
    profile.save()
    profile.held_imports.clear()


def _settle_if_accepted(profile: Profile) -> None:
    """An approver who accepted all that was held for its shape has confirmed the shape."""
    held = list(profile.held_imports.exclude(withdrawals__revision__gt=0))
    if not held or any(_held_facts(each, Snapshot()) for each in held):
        return
    later = Import.objects.filter(
        origin=Import.Origin.ACCEPTANCE, revision__gt=max(each.revision or 0 for each in held)
    )
    spans = [span for each in held for span in each.spans]
    for acceptance in later:
        if any(span.overlaps(other) for span in acceptance.spans for other in spans):
            with exclusive():
                _settle(profile, acceptance.user, acceptance.created_at)
            return


def _held_facts(import_: Import, snapshot: Snapshot) -> list[Fact]:
    found = []
    for kind in suspects.FIGURE:
        model = bulk.record_models()[kind]
        for record in model._default_manager.filter(batch=import_).filter(suspects.IS_HELD):
            current = snapshot.on(kind, record.fact[0]).get(record.fact[: model.key_length])
            # One that another delivery has changed since is held for that delivery's sake.
            if record_history.is_held(current) and record_history.says_no_more(
                record.fact, current
            ):
                found.append(current)
    return list(filter(None, found))


def _held_for_nothing_else(profile: Profile, now: datetime) -> list[Fact]:
    snapshot, today = Snapshot(), vienna.day_of(now)
    by_kind: dict[type[Fact], dict[Fact, None]] = defaultdict(dict)
    for import_ in profile.held_imports.all():
        for fact in _held_facts(import_, snapshot):
            by_kind[type(fact)][fact] = None
    released = []
    for held in map(list, by_kind.values()):
        doubted = {
            each.position for each in suspects.doubts(held, snapshot, today) if each.is_suspect
        }
        released += [
            fact
            for position, fact in enumerate(held)
            if position not in doubted
            and not record_history.is_adopted(fact)
            and not record_history.past_of(fact, snapshot).is_disputed
        ]
    return released


def _learn_from(kept: SourceFile, context: Context) -> None:
    import_ = kept.batch
    if import_ is None or import_.withdrawals.filter(revision__gt=0).exists():
        return
    with tempfile.NamedTemporaryFile() as copy, contextlib.suppress(Refusal):
        copy.writelines(source_files.content(kept))
        copy.flush()
        for sighting in _sightings(Path(copy.name), kept.name, context):
            if sighting.unseen:
                with exclusive():
                    profile = _profile(sighting, import_.created_at)
                    # What a person has revoked since must not come back by an older file.
                    revoked = profile.answers.filter(topic=SEEN).values_list("subject", flat=True)
                    new = {words: "" for words in sighting.unseen if words not in revoked}
                    _store(profile, _seen(new), import_.user, import_.created_at)


def _sightings(path: Path, name: str, context: Context) -> Iterator[Sighting]:
    for table in readers.tables(path):
        with contextlib.suppress(Refusal):
            for section in sections.survey(eex_end_of_day.flattened(table), context):
                yield Sighting(
                    name, section.header, Judge(section.header, section.lines, ()).unseen()
                )

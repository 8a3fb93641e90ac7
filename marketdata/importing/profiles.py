"""Keeping what people say about a source's files, and releasing what a feed's unread text held."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

from django.utils.translation import gettext as _

from marketdata import vienna
from marketdata.columns import notes, questions
from marketdata.columns.base import Options
from marketdata.columns.questions import SEEN, Answers, Given, Profiles, Question
from marketdata.errors import Refusal, printable
from marketdata.facts import Fact
from marketdata.importing import entries, record_history, rights, suspects
from marketdata.importing.rights import Author
from marketdata.models import Import
from marketdata.models.answers import LONGEST_NAME, Answer, Profile
from marketdata.snapshot import Snapshot
from marketdata.sources import registry
from marketdata.storage import bulk
from marketdata.storage.locks import exclusive
from marketdata.tables.header_columns import Header

# These describe one table. The other answers hold for all of a source's.
_OF_ONE_TABLE = (
    questions.COLUMN,
    questions.HOLDS,
    questions.INDEX,
    questions.TRADING_DAY,
    questions.CONTRACT,
    questions.PRODUCT,
    questions.TRADE_ID,
    questions.DELIVERY_DAY,
)
MOST_SHAPES = 50
SHOWN_ROWS, SHOWN_COLUMNS = 5, 40


@dataclass(frozen=True)
class Sighting:
    """One table as it was met."""

    source: str
    header: Header
    # Its unread text that nobody has confirmed, by its key.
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
    """The answers that a person's import gets if it names no source."""
    return registry.as_profiles(registry.by_headings())


def check_right(author: Author) -> None:
    if author.user and not (author.may(rights.UPLOAD) or author.may(rights.APPROVE)):
        raise Refusal(_("%(user)s may not change sources.") % {"user": author.user.get_username()})


def set_up(name: str, answers: Sequence[Given], author: Author) -> Profile:
    """Starts a source or adds to it, without any file."""
    check_right(author)
    with exclusive():
        profile = registry.get_or_create(registry.checked_name(name), author.user, author.now)
        store(profile, filter(_outlasts_its_file, answers), author)
    return profile


def link(
    import_: Import, profile: Profile | None, stored: Iterable[Answer], used: Sequence[Answers]
) -> None:
    """Notes, before an import counts, whose it is and by whose answers it was read."""
    needed = {(question.key, value) for each in used for question, value in each.used.items()}
    latest = {
        (answer.shape, key): answer
        for answer in stored
        if ((key := Question(answer.topic, answer.subject).key), answer.value) in needed
    }
    import_.answers.add(*(answer for answer in latest.values() if answer.topic != SEEN))
    if profile:
        profile.imports.add(import_)


def keep_answers(
    options: Options,
    sightings: Sequence[Sighting],
    used: Sequence[Answers],
    unseen: Collection[str],
    author: Author,
    import_: Import | None,
) -> None:
    """After a person's import. One who was shown the unread text, and went on, has seen it."""
    with exclusive():
        if options.source:
            profile = registry.get_or_create(options.source, author.user, author.now)
            given = [*_scoped(_with_options(options, used), used), *_seen(unseen)]
            store(profile, filter(_outlasts_its_file, given), author, import_)
            _note_tables(profile, sightings)
            profile.imports.add(*filter(None, [import_]))
        elif not options.is_from_form:
            for sighting in sightings:
                _keep_by_headings(sighting, author, import_)


def keep_unseen(
    profile: Profile, sightings: Sequence[Sighting], unseen: Mapping[str, str], held: Import | None
) -> None:
    """After a feed's delivery. `held` is its import, if that is held for unread text alone."""
    with exclusive():
        profile.refresh_from_db()
        _note_tables(profile, sightings)
        if unseen:
            profile.unseen |= unseen
            profile.save()
            profile.held_imports.add(*filter(None, [held]))


def confirm(profile: Profile, shown: Collection[str], author: Author) -> int:
    """Passes over the unread text that was `shown`. Returns how many held records now count."""
    if not author.may(rights.APPROVE):
        raise Refusal(_("Only an approver may accept held data."))
    with exclusive():
        profile.refresh_from_db()
        if profile.unseen.keys() != set(shown):
            raise Refusal(_("Another delivery has come in meanwhile. Look at it again."))
        released = _held_for_nothing_else(profile, author.now)
        _settle(profile, author)
    if released:
        entries.accept(released, author)
    return len(released)


def dismiss(profile: Profile, author: Author) -> None:
    """The unread text does matter. It stays unconfirmed, and what it holds stays held."""
    if not author.may(rights.APPROVE):
        raise Refusal(_("Only an approver may decide on held data."))
    with exclusive():
        Profile.objects.filter(pk=profile.pk).update(unseen={})
        profile.held_imports.clear()


def revoke(answer: Answer, author: Author) -> None:
    """With the earlier ones that it replaced. What was stored by it stays, until withdrawn."""
    check_right(author)
    key = Question(answer.topic, answer.subject).key
    alike = answer.profile.answers.filter(topic=answer.topic, shape=answer.shape, revoked_at=None)
    revoked = [each.pk for each in alike if Question(each.topic, each.subject).key == key]
    Answer.objects.filter(pk__in=revoked).update(revoked_at=author.now, revoked_by=author.user)


def settle_if_accepted(profile: Profile) -> None:
    """An approver who accepted all that the unread text held was shown it, and has confirmed it."""
    held = list(profile.held_imports.exclude(withdrawals__revision__gt=0)) if profile.unseen else []
    if not held or any(_held_facts(each, Snapshot()) for each in held):
        return
    if profile.held_imports.count() > len(held):
        return  # Some of the text came with a delivery that was withdrawn, perhaps for its sake.
    later = Import.objects.filter(
        origin=Import.Origin.ACCEPTANCE, revision__gt=max(each.revision or 0 for each in held)
    )
    spans = [span for each in held for span in each.spans]
    for acceptance in later:
        if any(span.overlaps(other) for span in acceptance.spans for other in spans):
            author = Author(Import.Origin.ACCEPTANCE, acceptance.created_at, acceptance.user)
            with exclusive():
                _settle(profile, author)
            return


def store(
    profile: Profile, answers: Iterable[Given], author: Author, import_: Import | None = None
) -> None:
    is_by_approver = author.may(rights.APPROVE)
    current = {
        (each.shape, Question(each.topic, each.subject).key): each
        for each in registry.of_source(profile, is_feed=is_by_approver)
    }
    for topic, subject, value, shape in answers:
        key = shape, Question(topic, subject).key
        if key not in current or current[key].value != value:
            current[key] = profile.answers.create(
                shape=shape,
                topic=topic,
                subject=subject,
                value=value,
                user=author.user,
                is_by_approver=is_by_approver,
                given_at=author.now,
                batch=import_,
            )


def source_of_headings(sighting: Sighting, author: Author) -> Profile:
    headings = ", ".join(sighting.first_rows[0])[: LONGEST_NAME - 12]
    name = " ".join(f"{headings} ({sighting.shape[:6]})".split())
    new = {
        "name": name,
        "key": Profile.key_of(name),
        "created_at": author.now,
        "created_by": author.user,
    }
    return Profile.objects.get_or_create(new, shape=sighting.shape)[0]


def _with_options(options: Options, used: Sequence[Answers]) -> list[Given]:
    """With a source, --index and the like say something about all its files."""
    marks = {".": "point", ",": "comma"}
    chosen = {
        questions.DATE_ORDER: options.date_order,
        questions.DECIMAL_MARK: marks.get(options.decimal_mark, ""),
    }
    given = [Given(*answer) for answer in options.answers]
    given += [Given(topic, "", value) for topic, value in chosen.items() if value]
    if options.index:
        given += [Given(questions.INDEX, "", options.index, each.shape) for each in used]
    return given


def _scoped(given: Iterable[Given], used: Sequence[Answers]) -> Iterator[Given]:
    for answer in given:
        key = Question(answer.topic, answer.subject).key
        shapes = [each.shape for each in used if key in {question.key for question in each.used}]
        if answer.shape or answer.topic not in _OF_ONE_TABLE or not shapes:
            yield answer
        else:
            yield from (answer._replace(shape=shape) for shape in dict.fromkeys(shapes))


def _outlasts_its_file(answer: Given) -> bool:
    """Tomorrow's file is not of today's day, and its "Prompt" may be another month."""
    if answer.topic == questions.TRADING_DAY:
        return not notes.DATE.fullmatch(answer.value)
    if answer.topic == questions.CONTRACT:
        return answer.value == questions.IN_TITLE
    is_dated = any(map(str.isdigit, answer.value)) and not any(map(str.isdigit, answer.subject))
    return not (answer.topic == questions.CELL and is_dated)


def _keep_by_headings(sighting: Sighting, author: Author, import_: Import | None) -> None:
    """Only answers about the file's own words: the next file with these headings has them too."""
    answers = sighting.header.answers
    given = [
        Given(*question, value)
        for question, value in answers.used.items()
        if question.key in answers.given and question.subject and question.topic != SEEN
    ]
    if given := list(filter(_outlasts_its_file, given)):
        profile = source_of_headings(sighting, author)
        store(profile, given, author, import_)
        _note_tables(profile, [sighting])


def _note_tables(profile: Profile, sightings: Sequence[Sighting]) -> None:
    if sightings:
        shapes = dict.fromkeys([*(each.shape for each in sightings), *profile.shapes])
        profile.shapes = list(shapes)[:MOST_SHAPES]
        profile.source, profile.first_rows = sightings[0].source, sightings[0].first_rows
        profile.save()


def _seen(keys: Iterable[str]) -> list[Given]:
    return [Given(SEEN, key, "yes") for key in keys]


def _settle(profile: Profile, author: Author) -> None:
    store(profile, _seen(profile.unseen), author)
    profile.unseen = {}
    profile.save()
    profile.held_imports.clear()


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

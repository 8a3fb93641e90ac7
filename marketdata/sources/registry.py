"""The sources, and the answers that are in force for each."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime

from django.contrib.auth.models import User
from django.db.models import QuerySet
from django.utils.translation import gettext as _

from marketdata.columns import questions
from marketdata.columns.questions import SEEN, Profiles, Question
from marketdata.errors import Refusal
from marketdata.models.answers import LONGEST_NAME, Answer, Profile

# The source of a delivery whose feed has no name.
UNNAMED_FEED = "feed"
# With one of these, the same table gives other figures. So equal headings are not enough for them.
NOT_BY_HEADINGS = (questions.INDEX, questions.DATE_ORDER, questions.DECIMAL_MARK)


def checked_name(name: str) -> str:
    name = " ".join(name.split())
    if not name or len(name) > LONGEST_NAME or not name.isprintable():
        text = _("A source's name must be 1 to %(limit)s characters of plain text.")
        raise Refusal(text % {"limit": LONGEST_NAME})
    return name


def find(name: str) -> Profile | None:
    """In any letter case, or "broker" would silently start a second source beside "Broker"."""
    return Profile.objects.filter(key=Profile.key_of(name)).first()


def get_or_create(name: str, user: User | None, now: datetime) -> Profile:
    new = {"name": name, "created_at": now, "created_by": user}
    return Profile.objects.get_or_create(new, key=Profile.key_of(name))[0]


def in_force() -> QuerySet[Answer]:
    """Oldest first: of two answers to one question, the later counts."""
    current = Answer.objects.filter(revoked_at=None)
    return current.exclude(batch__withdrawals__revision__gt=0).order_by("pk")


def of_source(profile: Profile | None, *, is_feed: bool = False) -> list[Answer]:
    """For a feed, only an approver's word confirms unread text."""
    answers = in_force().filter(profile=profile) if profile else Answer.objects.none()
    return list(answers.exclude(topic=SEEN, is_by_approver=False) if is_feed else answers)


def by_headings() -> list[Answer]:
    """Those that were given without a source. Each is returned as an answer for its headings."""
    answers = list(
        in_force().exclude(profile__shape="").exclude(topic=SEEN).select_related("profile")
    )
    for answer in answers:
        answer.shape = answer.profile.shape
    return answers


def as_profiles(answers: Iterable[Answer]) -> Profiles:
    found: dict[str, dict[Question, str]] = defaultdict(dict)
    for answer in answers:
        found[answer.shape][Question(answer.topic, answer.subject).key] = answer.value
    return dict(found)


def with_headings(shapes: Iterable[str]) -> list[Profile]:
    """The sources that have sent tables with one of these shapes."""
    wanted = set(shapes)
    named = Profile.objects.filter(shape="").order_by("key")
    return [each for each in named if not wanted.isdisjoint(each.shapes)]


def is_safe_to_suggest(profile: Profile) -> bool:
    """Whether a preview may use it unasked: none of its answers would be wrong unnoticed."""
    decisive = (*NOT_BY_HEADINGS, "zone", "commodity")
    return not (profile.is_feed or in_force().filter(profile=profile, topic__in=decisive))

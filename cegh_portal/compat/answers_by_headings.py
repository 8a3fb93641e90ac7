"""Keeping answers one table at a time, as release 1.1.0 did. They go to its headings' source."""

from marketdata.columns.base import Context
from marketdata.columns.questions import SEEN, Given, Question
from marketdata.importing import profiles
from marketdata.importing.profiles import Sighting
from marketdata.importing.rights import Author
from marketdata.models import Import
from marketdata.sources import registry
from marketdata.storage.locks import exclusive


def remember(sighting: Sighting, author: Author, held: Import | None = None) -> None:
    answers = sighting.header.answers
    given = [
        Given(*each, value) for each, value in answers.used.items() if each.key in answers.given
    ]
    given += [Given(SEEN, key, "yes") for key in sighting.unseen]
    if not given:
        return
    profiles.check_right(author)
    with exclusive():
        profile = profiles.source_of_headings(sighting, author)
        if not author.is_feed:
            profiles.store(profile, given, author)
    if author.is_feed:
        profiles.keep_unseen(profile, [sighting], sighting.unseen, held)


def still_unseen(sighting: Sighting, context: Context) -> dict[str, str]:
    seen = registry.in_force().filter(profile__shape=sighting.shape, topic=SEEN)
    keys = {Question(SEEN, answer.subject).key for answer in seen}
    unseen = sighting.unseen.items()
    return {words: text for words, text in unseen if Question(SEEN, words).key not in keys}

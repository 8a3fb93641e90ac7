"""Before there were named sources, answers were kept by headings, and served every feed.

A feed now takes over those that its own earlier files were read by. No table says which those
were, so its last files are read once more, when it first delivers.
"""

import contextlib
import dataclasses
import re
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from marketdata.columns.base import Context, Options
from marketdata.columns.questions import SEEN
from marketdata.columns.unread import masked
from marketdata.errors import Refusal
from marketdata.importing.file_reader import FileReader, Findings
from marketdata.models import Import, SourceFile
from marketdata.models.answers import Answer, FormerFile, Profile
from marketdata.sources import registry
from marketdata.storage import source_files
from marketdata.storage.source_files import Source

LOOKED_AT, MOST_READ, MOST_OF_ONE_NAME = 5000, 60, 10
LARGEST = 5_000_000


def take_over(profile: Profile, file_name: str, context: Context) -> None:
    """`file_name` is that of its delivery. An address's file has always had the same one."""
    if not (Profile.objects.exclude(shape="").exists() or FormerFile.objects.exists()):
        return
    by_headings = registry.as_profiles(registry.by_headings())
    context = dataclasses.replace(
        context, options=Options(index=context.options.index), profiles=by_headings
    )
    copies: dict[tuple[str, str, str], Answer] = {}
    for kept in _earlier_files(profile, file_name, context.options.index):
        for answer in _answers_for(kept, _findings(kept, context)):
            copies.setdefault((answer.shape, answer.topic, answer.subject), answer)
    for answer in copies.values():
        answer.pk, answer.profile, answer.is_by_approver = None, profile, True
    Answer.objects.bulk_create(copies.values())


def _earlier_files(profile: Profile, file_name: str, index: str) -> Iterator[SourceFile]:
    imports = Import.objects.filter(origin=Import.Origin.FEED, revision__gt=0, sources=None)
    imports = imports.exclude(withdrawals__revision__gt=0)
    if profile.key.partition("/")[0] in ("inbox", registry.UNNAMED_FEED):
        imports = imports.exclude(description__regex=r"^URL [0-9]+ \(")
    else:
        imports = imports.filter(description=file_name)
    files = SourceFile.objects.filter(batch__in=imports, size__lte=LARGEST).select_related("batch")
    counts: Counter[str] = Counter()
    for kept in files.order_by("-pk")[:LOOKED_AT]:
        # A folder that is named for an index delivered only values of it.
        is_ours = not index or (
            kept.batch and any(span.subject == index for span in kept.batch.delivered_spans)
        )
        if is_ours and counts[masked(kept.name)] < MOST_OF_ONE_NAME and counts.total() < MOST_READ:
            counts[masked(kept.name)] += 1
            yield kept


def _findings(kept: SourceFile, context: Context) -> Findings:
    findings = Findings()
    with tempfile.NamedTemporaryFile() as copy, contextlib.suppress(Refusal):
        copy.writelines(source_files.content(kept))
        copy.flush()
        reader = FileReader(findings, context, lambda share: None, is_feed=True)
        for _chunk in reader.read(Source(kept.name, Path(copy.name)), kept.name):
            pass
    return findings


def _answers_for(kept: SourceFile, findings: Findings) -> Iterator[Answer]:
    import_ = kept.batch
    assert import_
    shapes = {sighting.shape for sighting in findings.sightings}
    former = registry.in_force().filter(profile__shape__in=shapes).select_related("profile")
    confirmed = []
    # Not what a person has answered since, without a source: the feed never used that.
    for answer in former.filter(batch=None).reverse():
        if answer.topic == SEEN:
            confirmed.append(answer)
        else:
            answer.shape = answer.profile.shape
            yield answer
    # What was imported before there were any answers has always counted as confirmed.
    is_older = FormerFile.objects.filter(file=kept).exists()
    for key, text in findings.unseen.items():
        earlier = next((each for each in confirmed if _words(each.subject) <= _words(text)), None)
        if earlier or is_older:
            who, when = (earlier.user, earlier.given_at) if earlier else (None, import_.created_at)
            yield Answer(topic=SEEN, subject=key, value="yes", user=who, given_at=when)


def _words(text: str) -> set[str]:
    return set(re.findall(r"\w+", text.casefold()))

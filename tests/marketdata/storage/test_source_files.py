import hashlib
import io
import json
import random
import zlib
from datetime import timedelta
from itertools import count

import pytest
from django.utils import timezone
from hypothesis import given
from hypothesis import strategies as st

from indices.intake import uploads
from marketdata.columns.base import Options
from marketdata.importing import staging
from marketdata.models import Import, SourceChunk, SourceFile
from marketdata.storage import patches, source_files
from marketdata.storage.source_files import Source
from tests.market import TRADES
from tests.marketdata.eex import spot

_dice = random.Random(1)
DEALS = [(number, _dice.randrange(30_000, 40_000) / 1000) for number in range(4000)]


def table(deals):
    return TRADES + "".join(
        f"{n},2026-07-14 17:00,DA,2026-07-15,,{price},24,\n" for n, price in deals
    )


def array(deals, **style):
    return json.dumps([spot(*deal) for deal in deals], **style)


# Each gives the file as it is once there are so many deals.
GROWTH = {
    "at the end": lambda size: table(DEALS[:size]),
    "at the top": lambda size: table(reversed(DEALS[:size])),
    "in ten places": lambda size: table(sorted(DEALS[:size], key=lambda deal: deal[0] % 10)),
    "under a changing title": lambda size: f"# {size} rows\n{table(DEALS[:size])}",
    "as a rolling window": lambda size: table(DEALS[max(0, size - 1000) : size]),
    "as a JSON array": lambda size: array(DEALS[: size // 4]),
    "as indented JSON, at the top": lambda size: array(reversed(DEALS[: size // 4]), indent=1),
}


@pytest.fixture
def keep(portal):
    revisions = count(1)

    def keep(content, name="prices", *, is_active=True):
        import_ = Import.objects.create(origin=Import.Origin.FEED, created_at=timezone.now())
        kept = source_files.keep(Source(name, portal.file(content)), import_)
        if is_active:
            Import.objects.filter(pk=import_.pk).update(revision=next(revisions))
        return kept

    return keep


def stored_bytes():
    return sum(map(len, SourceChunk.objects.values_list("compressed", flat=True)))


def read(kept):
    return b"".join(source_files.content(SourceFile.objects.get(pk=kept.pk))).decode()


def compressed_size(text):
    return len(zlib.compress(text.encode(), 1))


@pytest.mark.one_database
@pytest.mark.parametrize("growth", GROWTH)
def test_twenty_polls_of_a_growing_file_take_about_the_room_of_one(keep, growth):
    versions = [GROWTH[growth](200 * poll) for poll in range(1, 21)]
    kept = [keep(version) for version in versions]
    whole = table(DEALS) if "rolling" in growth else versions[-1]
    assert stored_bytes() < 2 * compressed_size(whole)
    assert [read(file) for file in kept[::6]] == versions[::6]
    assert kept[-1].sha256 == hashlib.sha256(versions[-1].encode()).hexdigest()


def test_files_that_take_turns_under_numbered_names_each_find_their_forerunner(keep):
    for poll in (1, 2):
        csv = keep(table(DEALS[: 100 * poll]), f"trades-{poll}.csv")
        other = keep(array(DEALS[: 10 * poll]), f"spot-{poll}.json")
    assert (csv.base.name, other.base.name) == ("trades-1.csv", "spot-1.json")


def test_a_file_with_nothing_in_common_is_kept_whole(keep):
    keep(table(DEALS[:100]))
    assert keep(table(DEALS[100:200])).base is None


def test_a_long_history_needs_few_patches_to_open(keep, monkeypatch):
    monkeypatch.setattr(source_files, "STRIDE", 3)
    kept = [keep(table(DEALS[: 100 + poll])) for poll in range(14)]
    bases = [file.base.generation for file in kept[1:]]
    assert bases == [0, 1, 0, 3, 4, 3, 6, 7, 0, 9, 10, 9, 12]
    assert [read(file) for file in kept] == [table(DEALS[: 100 + poll]) for poll in range(14)]


def test_no_file_depends_on_a_staged_import_or_an_upload(portal, keep, clerk):
    first = keep(table(DEALS[:100]))
    keep(table(DEALS[:110]), is_active=False)
    upload = Source("prices", portal.file(table(DEALS[:120])))
    uploads.receive([upload], Options(), clerk, timezone.now())
    last = keep(table(DEALS[:130]))
    staging.discard_abandoned(timezone.now() + timedelta(days=30))
    uploads.discard_old(timezone.now() + timedelta(days=30))
    assert set(SourceFile.objects.all()) == {first, last}
    assert (last.base, read(last)) == (first, table(DEALS[:130]))


def test_a_file_as_the_first_release_kept_it_opens_and_serves_as_a_base(keep):
    text = table(DEALS[:100])
    import_ = Import.objects.create(origin="feed", created_at=timezone.now(), revision=99)
    old = SourceFile.objects.create(batch=import_, name="prices", size=len(text))
    for part in (text[:1000], text[1000:]):
        old.chunks.create(compressed=zlib.compress(part.encode()))
    new = keep(table(DEALS[:110]))
    assert (read(old), new.base, read(new)) == (text, old, table(DEALS[:110]))


_PIECES = [b"", b"\n", b"{", b"\0" * 70_000, *(table(DEALS[n : n + 3]).encode() for n in range(5))]
_FILES = st.lists(st.sampled_from(_PIECES) | st.binary(max_size=60), max_size=12).map(b"".join)


@given(_FILES, _FILES)
def test_a_patch_gives_back_any_file_from_any_other(old, new):
    patches.write(old, new, patch := io.BytesIO())
    patch.seek(0)
    assert b"".join(patches.apply(io.BytesIO(old), patch)) == new

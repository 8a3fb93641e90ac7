"""Files as they arrived, kept in the database with their hash.

A feed sends much the same file again and again, so its file is kept as a patch on an earlier one.
"""

import hashlib
import re
import tempfile
import zlib
from collections.abc import Iterable, Iterator
from datetime import datetime
from mmap import ACCESS_READ, mmap
from pathlib import Path
from typing import IO, NamedTuple

from marketdata.models import Import, SourceChunk, SourceFile
from marketdata.storage import patches

CHUNK_BYTES = 4_000_000
# Every 64th version is a patch on the version 64 back, every 4,096th on that 4,096 back, and so
# on. Otherwise a download would have to apply every patch since the feed began.
STRIDE = 64
LOOKED_AT = 200
MOST_TRIED = 3
# A patch that is a larger share of its file is not worth depending on another file for.
LARGEST_PATCH = 0.9


class Source(NamedTuple):
    name: str
    path: Path
    # When its content was fixed, if earlier than the import. Only closed windows are covered.
    received_at: datetime | None = None


def keep(source: Source, import_: Import | None) -> SourceFile:
    with source.path.open("rb") as file, tempfile.TemporaryFile() as patch:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
        kept = SourceFile(batch=import_, name=source.name, size=file.tell(), sha256=digest)
        if import_ and import_.origin == Import.Origin.FEED and kept.size:
            _try_to_patch(kept, file, patch)
        kept.save()
        stored = patch if kept.base else file
        stored.seek(0)
        while block := stored.read(CHUNK_BYTES):
            SourceChunk.objects.create(file=kept, compressed=zlib.compress(block, 1))
    return kept


def content(kept: SourceFile) -> Iterator[bytes]:
    if kept.base is None:
        yield from _stored(kept)
        return
    with _rebuilt(kept.base) as old, _spilled(_stored(kept)) as patch:
        yield from patches.apply(old, patch)


def _try_to_patch(kept: SourceFile, file: IO[bytes], patch: IO[bytes]) -> None:
    """If `kept` has a base afterwards, `patch` leads from that to the file."""
    for forerunner in _forerunners(kept)[:MOST_TRIED]:
        base = _base_after(forerunner)
        patch.seek(0)
        patch.truncate()
        with _rebuilt(base) as earlier, _mapped(earlier) as old, _mapped(file) as new:
            patches.write(old, new, patch)
        if patch.tell() <= kept.size * LARGEST_PATCH:
            kept.base, kept.generation = base, forerunner.generation + 1
            return


def _forerunners(kept: SourceFile) -> list[SourceFile]:
    """The files of which this may be the next version, the likeliest first."""
    # Only those of active imports: a staged import or an upload may yet be discarded.
    earlier = SourceFile.objects.filter(
        batch__origin=Import.Origin.FEED, batch__revision__gt=0, size__range=(1, kept.size * 4)
    ).order_by("-pk")
    if namesake := earlier.filter(name=kept.name).first():
        return [namesake]
    # In the inbox, each version may carry its date or its number in its name.
    latest: dict[str, SourceFile] = {}
    for file in earlier[:LOOKED_AT]:
        latest.setdefault(_unnumbered(file.name), file)
    return sorted(latest.values(), key=lambda it: _unnumbered(it.name) != _unnumbered(kept.name))


def _unnumbered(name: str) -> str:
    return re.sub(r"\d", "", name)


def _base_after(forerunner: SourceFile) -> SourceFile:
    generation, back = forerunner.generation + 1, 1
    while generation % (back * STRIDE) == 0:
        back *= STRIDE
    return next(file for file in _lineage(forerunner) if file.generation <= generation - back)


def _lineage(file: SourceFile | None) -> Iterator[SourceFile]:
    while file:
        yield file
        file = file.base


def _rebuilt(kept: SourceFile) -> IO[bytes]:
    """The file in a temporary one, since it may not fit in memory."""
    *patched, whole = _lineage(kept)
    file = _spilled(_stored(whole))
    for version in reversed(patched):
        with file as old, _spilled(_stored(version)) as patch:
            file = _spilled(patches.apply(old, patch))
    return file


def _stored(kept: SourceFile) -> Iterator[bytes]:
    for pk in list(kept.chunks.order_by("pk").values_list("pk", flat=True)):
        yield zlib.decompress(SourceChunk.objects.get(pk=pk).compressed)


def _spilled(blocks: Iterable[bytes]) -> IO[bytes]:
    file = tempfile.TemporaryFile()  # noqa: SIM115 (the caller closes it)
    file.writelines(blocks)
    file.seek(0)
    return file


def _mapped(file: IO[bytes]) -> mmap:
    return mmap(file.fileno(), 0, access=ACCESS_READ)

"""Files as they arrived, kept in the database with their hash."""

import hashlib
import zlib
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from marketdata.models import Import, SourceChunk, SourceFile

CHUNK_BYTES = 4_000_000


class Source(NamedTuple):
    name: str
    path: Path
    # When its content was fixed, if earlier than the import. Only closed windows are covered.
    received_at: datetime | None = None


def keep(source: Source, import_: Import | None) -> SourceFile:
    with source.path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
        kept = SourceFile.objects.create(
            batch=import_, name=source.name, size=file.tell(), sha256=digest
        )
        file.seek(0)
        while block := file.read(CHUNK_BYTES):
            SourceChunk.objects.create(file=kept, compressed=zlib.compress(block, 1))
    return kept


def content(kept: SourceFile) -> Iterator[bytes]:
    for pk in list(kept.chunks.order_by("pk").values_list("pk", flat=True)):
        yield zlib.decompress(SourceChunk.objects.get(pk=pk).compressed)

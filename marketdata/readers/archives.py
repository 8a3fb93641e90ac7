"""ZIP and gzip: the files inside, unpacked within the limits."""

import gzip
import shutil
import tempfile
import weakref
import zipfile
from collections.abc import Iterator
from io import BufferedIOBase
from pathlib import Path, PurePosixPath
from typing import IO

from django.utils.translation import gettext as _

from marketdata.errors import Refusal
from marketdata.readers import limits, sheets


class Unpacker:
    """Its files live as long as it does. The limits hold for all of them together."""

    def __init__(self) -> None:
        self._folder = Path(tempfile.mkdtemp())
        weakref.finalize(self, shutil.rmtree, self._folder, ignore_errors=True)
        self._size = self._count = 0

    def gzip(self, path: Path) -> Iterator[tuple[str, Path]]:
        with sheets.refusing_damage("gzip"), gzip.open(path) as packed:
            copy = self._copy(packed)
        yield "", copy

    def zip(self, path: Path) -> Iterator[tuple[str, Path]]:
        with sheets.refusing_damage("ZIP"), zipfile.ZipFile(path) as archive:
            for name in archive.namelist():
                # What macOS adds to an archive is no data.
                is_litter = name.startswith("__MACOSX/") or PurePosixPath(name).name[:1] == "."
                if not is_litter and not name.endswith("/"):
                    with archive.open(name) as packed:
                        yield name, self._copy(packed)

    def _copy(self, packed: IO[bytes] | BufferedIOBase) -> Path:
        self._count += 1
        if self._count > limits.ARCHIVE_MEMBERS:
            raise Refusal(
                _("The archive holds more than the limit of %(limit)s files. Split it.")
                % {"limit": limits.ARCHIVE_MEMBERS}
            )
        # Named by its number, since a member's own name could point anywhere.
        path = self._folder / str(self._count)
        with path.open("wb") as copy:
            while block := packed.read(limits.MEGABYTE):
                self._size += len(block)
                limits.check_unpacked(self._size)
                copy.write(block)
        return path

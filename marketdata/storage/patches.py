"""The difference between two versions of a file, in time that grows with their size alone.

A patch is a row of steps. Each has three numbers and some bytes: put down this many bytes, which
follow, and then copy from this place in the old file this many. Patches are stored, so `apply`
must always read this form.
"""

import re
import struct
from collections.abc import Callable, Iterator
from mmap import mmap
from typing import IO, NamedTuple

Content = bytes | mmap
_STEP = struct.Struct(">QQQ")
_BLOCK = 1 << 16
# A line or a JSON object. Short lines run on into the next, or they would match everywhere.
_RECORD = re.compile(rb"[\n\r{].{48}[^\n\r{]{0,2000}", re.DOTALL)
_LONGEST_RECORD = 2049
_MOST_ANCHORS = 20_000


class Match(NamedTuple):
    """Bytes that both versions have, and where each has them."""

    new_at: int
    old_at: int
    length: int


def matches(old: Content, new: Content) -> Iterator[Match]:
    """Looks for a sample of the old records in the new file, and widens each find both ways."""
    anchors: dict[bytes, int] = {}
    for start in range(0, len(old), max(32, len(old) // _MOST_ANCHORS)):
        if record := _RECORD.search(old, start, start + 2 * _LONGEST_RECORD):
            anchors.setdefault(record[0], record.start())
    matched_to = position = 0
    while record := _RECORD.search(new, position):
        position = record.start() + 1
        if record[0] in anchors:
            match = _widened(old, new, anchors[record[0]], record.start(), matched_to)
            matched_to = position = match.new_at + match.length
            yield match


def _widened(old: Content, new: Content, old_at: int, new_at: int, matched_to: int) -> Match:
    def agree(start: int, end: int) -> bool:
        return old[old_at + start : old_at + end] == new[new_at + start : new_at + end]

    before = _run(lambda start, end: agree(-end, -start), min(old_at, new_at - matched_to))
    after = _run(agree, min(len(old) - old_at, len(new) - new_at))
    return Match(new_at - before, old_at - before, before + after)


def _run(agree: Callable[[int, int], bool], longest: int) -> int:
    """How many bytes agree. Blocks are compared, and halved, since single bytes are slow."""
    length, step = 0, _BLOCK
    while step:
        if length + step <= longest and agree(length, length + step):
            length += step
        else:
            step //= 2
    return length


def write(old: Content, new: Content, patch: IO[bytes]) -> None:
    done = 0
    for match in (*matches(old, new), Match(len(new), 0, 0)):
        patch.write(_STEP.pack(match.new_at - done, match.old_at, match.length))
        for start in range(done, match.new_at, _BLOCK):
            patch.write(new[start : min(start + _BLOCK, match.new_at)])
        done = match.new_at + match.length


def apply(old: IO[bytes], patch: IO[bytes]) -> Iterator[bytes]:
    while step := patch.read(_STEP.size):
        added, old_at, copied = _STEP.unpack(step)
        old.seek(old_at)
        for file, length in ((patch, added), (old, copied)):
            for start in range(0, length, _BLOCK):
                yield file.read(min(_BLOCK, length - start))

"""CSV and its relatives."""

import csv
import re
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from itertools import chain, count, islice, repeat
from pathlib import Path

from django.utils.translation import gettext as _

from marketdata.errors import Refusal
from marketdata.readers import limits
from marketdata.readers.encoding import open_text
from marketdata.readers.table import Block, Row, Table, in_blocks

# With their weights. Commas also stand in titles and numbers, as in "2026-07-18;58,287".
SEPARATORS = {"\t": 2, ";": 2, "|": 2, ",": 1}
SAMPLE_LINES = 200
BLOCK_CHARACTERS = 60_000
_MOST_LINES_OF_A_ROW = 1000
# A title such as: "Huber" Preisliste
_OPENS_WITH_A_QUOTE = re.compile(r'"[^\W\d][^"]*"[- :]+\w')
_DECIMAL_COMMA = re.compile(r"[;\t|] ?-?\d+,\d+\s*$")


def read(path: Path) -> Table:
    line_count = limits.count_lines(path)
    with open_text(path) as file:
        sample = list(islice(file, SAMPLE_LINES))
    separator = _separator(sample)
    with path.open("rb") as binary:
        binary.seek(max(0, path.stat().st_size - 4))
        ends_line = binary.read().rstrip(b"\0").endswith((b"\n", b"\r"))

    def rows() -> Iterator[Row]:
        with open_text(path) as file:
            yield from _parsed(file, separator, 1)

    def blocks() -> Iterator[Block]:
        with open_text(path) as file:
            number = 1
            while lines := file.readlines(BLOCK_CHARACTERS):
                text = "".join(lines)
                if '"' in text:  # A quoted cell may run on into the next block.
                    yield from in_blocks(_parsed(chain(lines, file), separator, number))
                    return
                counts = set(map(str.count, lines, repeat(separator)))
                if len(counts) == 1 and (width := counts.pop() + 1) > 1:
                    text = text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\n")
                    cells = text.replace("\n", separator).split(separator)
                    columns = [cells[at::width] for at in range(width)]
                    yield Block(range(number, number + len(lines)), columns)
                else:
                    yield from in_blocks(_parsed(lines, separator, number))
                number += len(lines)

    return Table(
        rows,
        "TSV" if separator == "\t" else "CSV",
        line_count,
        may_be_cut=not ends_line,
        separator=separator,
        # Runs of blanks are one separator, which only the CSV parser knows.
        read_blocks=None if separator == " " else blocks,
    )


def _parsed(lines: Iterable[str], separator: str, first_number: int) -> Iterator[Row]:
    # Strict, or a stray quotation mark would swallow the rest of the file unnoticed.
    lines = (_as_one_cell(line) if _OPENS_WITH_A_QUOTE.match(line) else line for line in lines)
    lines = _with_notes_closed(lines, separator)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    numbers = count(first_number)
    try:
        yield from zip(numbers, reader, strict=False)
    except csv.Error as error:
        raise Refusal(
            _("Row %(row)s has a stray quotation mark or an overlong cell (%(cause)s).")
            % {"row": next(numbers) - 1, "cause": error}
        ) from None


def _with_notes_closed(lines: Iterable[str], separator: str) -> Iterator[str]:
    """A title or a note whose quotation mark is never closed becomes one cell. A row does not."""
    rest, previous = iter(lines), ""
    ahead: deque[str] = deque()
    while line := ahead.popleft() if ahead else next(rest, ""):
        if line.count('"') % 2 == 0:
            yield line
        else:
            ahead.extend(islice(rest, _MOST_LINES_OF_A_ROW - len(ahead)))
            length = _length_of_row(chain([line], ahead), separator)
            neighbours = [previous, *islice(ahead, 1)]
            is_note = not length and not _is_like_a_row(line, neighbours, separator)
            yield _as_one_cell(line) if is_note else line
            for _further in range(length - 1):
                yield ahead.popleft()
        previous = line


def _length_of_row(lines: Iterable[str], separator: str) -> int:
    """In lines, since a quoted cell may have several. 0 if its quotation marks do not match."""
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    try:
        next(reader)
    except csv.Error:
        return 0
    return reader.line_num


def _is_like_a_row(line: str, neighbours: list[str], separator: str) -> bool:
    cells = [cell for cell in line.split(separator) if cell.strip()]
    is_as_wide = any(len(cells) == len(each.split(separator)) for each in neighbours)
    with_digits = [cell for cell in cells if re.search(r"\d", cell)]
    return len(cells) > 1 and (is_as_wide or len(with_digits) > 1)


def _as_one_cell(line: str) -> str:
    return '"' + line.rstrip("\r\n").replace('"', '""') + '"'


def _separator(sample: list[str]) -> str:
    if sample and (stated := re.match(r'"?sep=([^"\r\n])', sample[0], re.IGNORECASE)):
        return stated[1]
    lines = [line for line in sample if line.strip() and not line.lstrip().startswith("#")]

    def regularity(separator: str) -> int:
        parted = [line for line in lines if separator != "," or not _DECIMAL_COMMA.search(line)]
        try:
            closed = _with_notes_closed(parted, separator)
            table = list(csv.reader(closed, delimiter=separator, skipinitialspace=True))
        except csv.Error:
            return 0
        widths = Counter(map(len, table))
        return max(((width - 1) * rows**2 for width, rows in widths.items()), default=0)

    return max(SEPARATORS, key=lambda separator: SEPARATORS[separator] * regularity(separator))

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

# A row's number, as an editor or a spreadsheet shows it, and its cells as text.
Row = tuple[int, list[str]]
BLOCK_ROWS = 5000


@dataclass(frozen=True)
class Block:
    """Some rows. Where all are of one width they are held by column, which is faster to check."""

    numbers: Sequence[int]
    columns: Sequence[Sequence[str]] = ()
    ragged: Sequence[list[str]] = ()

    @classmethod
    def of(cls, rows: Sequence[Row]) -> "Block":
        numbers, cells = zip(*rows, strict=True)
        if cells[0] and len(set(map(len, cells))) == 1:
            return cls(numbers, columns=list(zip(*cells, strict=True)))
        return cls(numbers, ragged=cells)

    def rows(self) -> Iterator[Row]:
        cells = self.ragged or map(list, zip(*self.columns, strict=True))
        return zip(self.numbers, cells, strict=True)


def in_blocks(rows: Iterator[Row]) -> Iterator[Block]:
    while some := list(islice(rows, BLOCK_ROWS)):
        yield Block.of(some)


class Marks(NamedTuple):
    """The numbers of the rows that a sheet hides, and of those with text that is struck through."""

    hidden: Collection[int] = ()
    struck: Collection[int] = ()


@dataclass(frozen=True)
class Table:
    """Rows of text, whatever the bytes were. `rows` starts anew each time it is called."""

    rows: Callable[[], Iterator[Row]]
    form: str
    row_count: int
    sheet: str = ""
    # Set where the format itself says how numbers are written.
    decimal_mark: str = ""
    # A text file whose last line has no line end may have been cut off.
    may_be_cut: bool = False
    separator: str = ""
    # Its file's name within an archive.
    member: str = ""
    # A hidden sheet has no rows here. It is listed so that the report can name it.
    is_hidden: bool = False
    # Set where the format has a faster way to its blocks than through `rows`.
    read_blocks: Callable[[], Iterator[Block]] | None = None
    # A sheet's text that stands in no cell, such as a comment or a text box.
    annotations: tuple[str, ...] = ()
    marks: Marks = field(default_factory=Marks)

    def blocks(self) -> Iterator[Block]:
        return self.read_blocks() if self.read_blocks else in_blocks(self.rows())

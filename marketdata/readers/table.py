from collections.abc import Callable, Iterator
from dataclasses import dataclass

# A row's number, as an editor or a spreadsheet shows it, and its cells as text.
Row = tuple[int, list[str]]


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

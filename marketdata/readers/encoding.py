import codecs
from pathlib import Path
from typing import TextIO

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("windows-1252", _as_windows_1252)


def open_text(path: Path) -> TextIO:
    """UTF-16 or UTF-32 where the bytes say so; else UTF-8, and Windows-1252 where it is not that.

    Dates and numbers are ASCII in all of these, so a wrong guess can spoil a word but no figure.
    """
    with path.open("rb") as file:
        start = file.read(400)
    encoding = next((name for mark, name in _MARKS if start.startswith(mark)), None)
    if encoding is None and start.count(0) > len(start) // 3:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    if encoding:
        return path.open(encoding=encoding, errors="replace", newline="")
    return path.open(encoding="utf-8-sig", errors="windows-1252", newline="")

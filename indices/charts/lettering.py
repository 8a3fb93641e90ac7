"""How much room a text needs. SVG does not wrap, and the server does not know the reader's font."""

import unicodedata

_NARROW, _WIDE = "fijlrtI.,:;!|'()/ \u202f", "mwMW%@—"


def width(text: str, size: float) -> float:
    """In pixels, and on the generous side of Arial's."""
    return size * sum(map(_share_of_an_em, text))


def _share_of_an_em(letter: str) -> float:
    if letter in _NARROW:
        return 0.33
    if letter in _WIDE or unicodedata.east_asian_width(letter) == "W":
        return 0.95
    return 0.72 if letter.isupper() else 0.57


def wrapped(text: str, room: float, size: float) -> list[str]:
    """Broken at spaces. Only a word that is wider than the room is broken within."""
    # XML cannot hold control characters, not even escaped.
    printable = "".join(each if each.isprintable() or each == "\u202f" else " " for each in text)
    lines: list[str] = []
    for word in filter(None, printable.split(" ")):
        if lines and width(f"{lines[-1]} {word}", size) <= room:
            lines[-1] += f" {word}"
            continue
        lines.append("")
        for letter in word:
            if width(lines[-1] + letter, size) > room:
                lines.append("")
            lines[-1] += letter
    return lines

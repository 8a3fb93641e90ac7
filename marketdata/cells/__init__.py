"""One cell's text to one value. A cell that cannot be read raises `BadCell`."""

import re
import unicodedata


class BadCell(ValueError):
    """The message completes a sentence that starts with the cell's text."""


class Ambiguous(BadCell):
    """The cause lies in the whole column, so it is worth telling only once."""


# #REF!, #N/A, #BEZUG! and the like, and what a column shows that is too narrow.
SPREADSHEET_ERROR = re.compile(r"#{3,}|#N/?[AV]|#[A-ZÜ/0_]+[!?]|Err:\d{3}")
_TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", "—": "-", "’": "'", "\u200b": "", "\ufeff": ""})
# Unicode's plain form of "31,5¹" is another number. After a letter, as in "m³", it does no harm.
_FOOTNOTE_MARK = re.compile(r"(?<![^\W\d_])(?=[¹²³⁰⁴-⁹₀-₉①-⑳⓪])")


def clean(text: str) -> str:
    if not text.isascii():
        text = _FOOTNOTE_MARK.sub("^", text)
        text = unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY)
    return text.strip().strip("\0")

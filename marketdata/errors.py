from django.utils.translation import gettext as _


class Refusal(Exception):
    """Something a person asked for cannot be done. The lines say why, in their language."""

    def __init__(self, *lines: str) -> None:
        self.lines = [printable(line) for line in lines]
        super().__init__("\n".join(self.lines))


def printable(text: str) -> str:
    """Text from outside, made safe for a terminal, a log line or an e-mail."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def quoted(text: str) -> str:
    if len(text) > 60:
        text = f"{text[:60]}…"
    return _("“%(text)s”") % {"text": text}

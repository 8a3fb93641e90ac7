"""What the lines around a pasted table say of all its figures."""

import re
from collections.abc import Mapping
from datetime import date
from functools import cached_property

from django.utils.translation import gettext as _

from indices.desk.entry import paste_headings
from indices.desk.entry.paste_block import Block, Question
from indices.templatetags.figures import day as day_name
from marketdata.errors import quoted

_MOST_NAMED = 5
# Such as "03.11." and "3 Nov". Not the 26 of "Nov 26", nor the 2 of "ETS2" or the 18 of "18:00".
_LIKE_A_DAY = re.compile(r"\b\d\d?(?:[./-]\d|\.|(?:st|nd|rd|th)? [^\W\d]{3})")


class Titles:
    def __init__(self, block: Block, figure_columns: list[int], answers: Mapping[str, str]) -> None:
        self._block, self._figure_columns, self._answers = block, figure_columns, answers
        # What stands above the days or the contracts speaks of all figures, as a title does.
        corners = [block.heading(at) for at in range(block.width) if at not in figure_columns]
        self.lines = list(filter(None, [*block.titles, *corners, *block.footnotes]))
        self.qualifiers = paste_headings.qualifiers(" ".join(self.lines))

    def objection(self) -> tuple[str, str] | None:
        """The text that keeps the whole block out, and why. Unknown words get a question."""
        for line in self.lines:
            if words := paste_headings.foreign_words(line):
                cause = _("is not about CEGH's settlement prices (%(words)s)")
                return line, cause % {"words": words}
        for at in self._figure_columns if self._block.day_column is None else ():
            heading = self._block.heading(at)
            if self._block.column(at) and paste_headings.heads_the_days(heading):
                return heading, _("holds no dates; write them like 2026-12-21 or 21.12.2026")
        if unknown := [line for line in self.lines if not paste_headings.is_understood(line)]:
            text = _(
                "The block also says %(lines)s. Are these CEGH's settlement prices or volumes?"
            )
            self._confirm("lines", text % {"lines": _named(unknown)})
        return None

    @cached_property
    def day(self) -> date | None:
        found = sorted({day for line in self.lines for day in self._block.days_in(line)})
        if len(found) < 2:
            return found[0] if found else None
        choices = {str(day): day_name(day) for day in found}
        if (answer := self._answers.get("day", "")) in choices:
            return date.fromisoformat(answer)
        raise Question("day", _("The title names several days. Which is the trading day?"), choices)

    def confirm_start(self, cursor_day: date) -> None:
        """Before figures go to the cursor's day, although a title seems to name a day."""
        if dated := list(filter(_LIKE_A_DAY.search, self.lines)):
            text = _("The block also says %(lines)s. Do its figures start on %(day)s?")
            self._confirm(
                "cursor_day", text % {"lines": _named(dated), "day": day_name(cursor_day)}
            )

    def _confirm(self, topic: str, text: str) -> None:
        if self._answers.get(topic) != "yes":
            raise Question(topic, text, {"yes": _("Yes, paste them")})


def _named(lines: list[str]) -> str:
    return ", ".join(map(quoted, lines[:_MOST_NAMED]))

"""The parts of a change, laid out as a small waterfall."""

from decimal import Decimal
from itertools import accumulate
from typing import NamedTuple

from django.utils.translation import gettext as _

from indices.ledger.history import Entry
from indices.projections.changes import Change
from indices.templatetags.figures import period_name


class Step(NamedTuple):
    label: str
    amount: Decimal
    # "level" for the two values, and "up" or "down" for a part.
    kind: str
    # Shares of the track, for CSS: the bar, and the level that is reached after it.
    left: str
    width: str
    end: str


def steps(entry: Entry, change: Change) -> list[Step]:
    """The track spans only the levels that are passed, or the bars would be too small to see."""
    if change.parts is None or change.previous is None or entry.value is None:
        return []
    parts = [
        (_("Market prices"), change.parts.market),
        (_("Change of contracts"), change.parts.roll),
    ]
    if entry.index.uses_factor:
        parts.append((_("Carbon"), change.parts.carbon))
    start = entry.value - change.previous.change
    levels = list(accumulate((amount for _label, amount in parts), initial=start))
    low, reach = min(levels), max(levels) - min(levels)

    def share(amount: Decimal) -> str:
        return f"{100 * amount / reach:.1f}%" if reach else "0%"

    def level(label: str, value: Decimal) -> Step:
        return Step(label, value, "level", share(value - low), "0%", share(value - low))

    found = [level(period_name(entry.period - 1), start)]
    for (label, amount), before in zip(parts, levels, strict=False):
        after, kind = before + amount, "down" if amount < 0 else "up"
        left = share(min(before, after) - low)
        found.append(Step(label, amount, kind, left, share(abs(amount)), share(after - low)))
    return [*found, level(period_name(entry.period), entry.value)]

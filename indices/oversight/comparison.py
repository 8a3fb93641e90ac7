"""Our values beside the official ones, and what would explain a difference."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from enum import StrEnum

from django.contrib.auth.models import User
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from indices.ledger import catalogue, events, history
from indices.ledger.rulebook import Rulebook
from indices.methodology import AnyIndex
from indices.methodology.base import Basis
from indices.models import Event
from indices.oversight import alternatives
from indices.oversight.alternatives import Kind
from indices.publishing import wording
from marketdata import facts
from marketdata.decimals import plain, rounded, with_places
from marketdata.memo import Memo
from marketdata.periods import Period
from marketdata.snapshot import Snapshot

SEE = "marketdata.view_officialvalue"
# An official 200 is 200.00, and not 200.4 rounded.
_FEWEST_PLACES = 2


class Verdict(StrEnum):
    DIFFERS = "differs"
    ROUNDING = "rounding"
    SAME = "same"
    ADOPTED = "adopted"
    NOT_PUBLISHED = "not_published"


VERDICT_LABELS = {
    Verdict.DIFFERS: gettext_lazy("differs"),
    Verdict.ROUNDING: gettext_lazy("differs by rounding"),
    Verdict.SAME: gettext_lazy("the same"),
    Verdict.ADOPTED: gettext_lazy("adopted"),
    Verdict.NOT_PUBLISHED: gettext_lazy("not published"),
}


@dataclass(frozen=True)
class Comparison:
    index: AnyIndex
    period: Period
    ours: history.Entry | None
    official: Decimal
    # The decimals to which the official value is given.
    places: int = 3

    def __str__(self) -> str:
        return f"{self.index.name} {wording.name(self.period)}"

    @property
    def key(self) -> str:
        return f"{self.index.slug} {self.period}"

    @property
    def difference(self) -> Decimal | None:
        return None if not self.ours or self.ours.value is None else self.ours.value - self.official

    def agrees_with(self, value: Decimal | None) -> bool:
        return value is not None and rounded(value, self.places) == self.official

    @property
    def verdict(self) -> Verdict:
        if not self.ours or self.difference is None:
            return Verdict.NOT_PUBLISHED
        if not self.difference:
            return Verdict.ADOPTED if self.ours.basis == Basis.OFFICIAL else Verdict.SAME
        # A half that went the other way moves the last decimal by one.
        last_decimal = Decimal(1).scaleb(-self.index.places)
        if abs(self.difference) <= last_decimal or self.agrees_with(self.ours.value):
            return Verdict.ROUNDING
        return Verdict.DIFFERS

    @property
    def verdict_label(self) -> str:
        return str(VERDICT_LABELS[self.verdict])


def comparisons(snapshot: Snapshot) -> list[Comparison]:
    """Newest first. An imported index has no calculation of ours to compare."""
    histories, indices = history.histories(), catalogue.all_indices()
    officials = snapshot.all(facts.OfficialValue)
    # Trailing zeros are not stored, so a value's decimals show only among those of its year.
    decimals: dict[tuple[str, int], int] = defaultdict(lambda: _FEWEST_PLACES)
    for row in officials:
        year = row.series, row.period_start.year
        decimals[year] = max(decimals[year], len(plain(row.value).partition(".")[2]))
    found = []
    for row in reversed(officials):
        index = indices.get(row.series)
        if index and not index.is_imported:
            period = index.frequency.containing(row.period_start)
            ours, official = histories[index.slug].at(period), with_places(row.value, index.places)
            places = min(3, decimals[row.series, row.period_start.year])
            found.append(Comparison(index, period, ours, official, places))
    return found


class Explainer:
    """Says which single change would give the official figure."""

    def __init__(self, snapshot: Snapshot) -> None:
        self._histories = history.histories()
        self._rulebooks: Memo[AnyIndex, Rulebook] = Memo(lambda index: Rulebook(index, snapshot))

    def explain(self, row: Comparison) -> list[str]:
        if row.verdict in (Verdict.SAME, Verdict.ROUNDING):
            return []
        past, found = self._histories[row.index.slug], defaultdict(list)
        tried = alternatives.of(self._rulebooks[row.index], past, row.period)
        agreeing = [each for each in tried if row.agrees_with(each.value)]
        # With fewer decimals, more agree by chance. So an exact match silences the others.
        exact = [each for each in agreeing if each.value == row.official]
        for each in exact or agreeing:
            found[each.kind].append(each)
        if any(each.kind is Kind.AS_IT_IS for each in agreeing):
            if row.verdict is Verdict.ADOPTED:
                return [_("Our own calculation, since its inputs have arrived.")]
            return [_("The data as it is now gives it. See whether a proposal waits for approval.")]
        lines = []
        for kind, one, several in (
            (
                Kind.DAY_LEFT_OUT,
                _("%(days)s is left out."),
                _("One of these is left out: %(days)s."),
            ),
            (
                Kind.DAY_ADDED,
                _("%(days)s, a closed day, counts."),
                _("One of these closed days counts: %(days)s."),
            ),
        ):
            if days := [each.day for each in found[kind] if each.day]:
                text = one if len(days) == 1 else several
                lines.append(text % {"days": wording.describe_days(days)})
        lines += [each.text for each in found[Kind.READING]]
        for earlier in past.versions(row.period)[:-1]:
            if earlier.basis != Basis.OFFICIAL and row.agrees_with(earlier.value):
                text = _("The correction after our version %(number)s is not made.")
                lines.append(text % {"number": earlier.number})
        return lines


def add_note(row: Comparison, text: str, *, user: User, now: datetime) -> Event:
    return events.add_note(
        text, user=user, now=now, kind=Event.Kind.COMPARISON_NOTE, subject=row.key, permission=SEE
    )


def notes() -> dict[str, list[Event]]:
    """By `Comparison.key`, oldest first."""
    found = defaultdict(list)
    stored = Event.objects.filter(kind=Event.Kind.COMPARISON_NOTE).select_related("user")
    for note in stored.order_by("pk"):
        found[note.subject].append(note)
    return found

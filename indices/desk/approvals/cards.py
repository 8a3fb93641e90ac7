"""What an approver is shown of one set of values that hang together."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from django import forms
from django.contrib.auth.models import User
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from indices.models import Proposal, Signature
from indices.publishing import causes, corrections, differences, four_eyes
from indices.tariffs.book import effects
from indices.templatetags.figures import figure, period_name, unit_name
from marketdata.models import Import
from marketdata.snapshot import Archive

# Explaining a value reads all of its inputs twice.
MOST_EXPLAINED = 10


class DecisionForm(forms.Form):
    reason = forms.CharField(
        label=_("Reason"),
        max_length=corrections.LONGEST_REASON,
        widget=forms.Textarea({"rows": 2}),
        help_text=_("If you approve, it is public and cannot be changed."),
    )
    # The proposals as they were shown. If that is no longer the whole set, it is refused.
    ids = forms.RegexField(r"^\d{1,18}(,\d{1,18})*$", widget=forms.HiddenInput)


class Change(NamedTuple):
    """What some imports did to the inputs."""

    imports: list[Import]
    lines: list[str]


class Card:
    def __init__(self, proposals: Sequence[Proposal], user: User, archive: Archive) -> None:
        self.proposals, self.user, self.archive = proposals, user, archive
        self.key = f"{proposals[0].index}-{proposals[0].period}"
        self.ids = ",".join(str(each.pk) for each in proposals)
        self.is_mixed = proposals[0].index != proposals[-1].index
        self.unexplained = len(proposals[MOST_EXPLAINED:])
        self.form = DecisionForm(initial={"ids": self.ids}, auto_id=f"{self.key}-%s")
        if not proposals[0].is_pending:
            self.form.fields["reason"].help_text = _("Kept with your name. It is not public.")

    def fill(self, reason: str) -> None:
        self.form = DecisionForm({"ids": self.ids, "reason": reason}, auto_id=f"{self.key}-%s")

    @property
    def title(self) -> str:
        first, last = self.proposals[0], self.proposals[-1]
        if self.is_mixed:
            return gettext("%(count)s values") % {"count": len(self.proposals)}
        periods = dict.fromkeys(period_name(each.period) for each in (first, last))
        return f"{first.definition.name}, {' – '.join(periods)}"

    @property
    def rows(self) -> list[tuple[Proposal, str]]:
        return [(each, differences.percent(each.old_value, each.value)) for each in self.proposals]

    @property
    def changes(self) -> list[Change]:
        lines: dict[frozenset[int], dict[str, None]] = {}
        for proposal in self.proposals[:MOST_EXPLAINED]:
            for cause in causes.explain(proposal, self.archive):
                lines.setdefault(cause.imports, {})[cause.text] = None
        imports = Import.objects.select_related("user").in_bulk(frozenset().union(*lines))
        return [Change([imports[pk] for pk in sorted(ids)], [*lines[ids]]) for ids in lines]

    @cached_property
    def moved_tariffs(self) -> list[str]:
        return effects.of_corrections(self.proposals, timezone.now())

    @property
    def notice(self) -> list[str]:
        return list(map(_announcement, self.proposals))

    @cached_property
    def signatures(self) -> list[Signature]:
        signed = Signature.objects.filter(proposal__in=self.proposals[:MOST_EXPLAINED])
        return list({each.user: each for each in signed.select_related("user")}.values())

    @cached_property
    def is_own(self) -> bool:
        explained = self.proposals[:MOST_EXPLAINED]
        return four_eyes.is_on() and bool(corrections.resting_on_entries_of(self.user, explained))

    @property
    def takes_a_second(self) -> bool:
        return self.is_own and all(each.user == self.user for each in self.signatures)


def _announcement(proposal: Proposal) -> str:
    if proposal.value is None:
        text = gettext("%(value)s: %(old)s is withdrawn.")
    elif proposal.old_value is None:
        text = gettext("%(value)s is %(new)s.")
    else:
        text = gettext("%(value)s is corrected: %(old)s → %(new)s.")
    index = proposal.definition
    return text % {
        "value": f"{index.name}, {period_name(proposal.period)}",
        "old": f"{figure(proposal.shown_old_value)} {unit_name(index.unit)}",
        "new": f"{figure(proposal.shown_value)} {unit_name(index.unit)}",
    }

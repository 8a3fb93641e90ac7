"""Coming changes of methodology, told alike on pages, in feeds, in the API and in mails.

Nothing is stored for them: they follow from the methodology versions in the records.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime
from itertools import pairwise
from typing import Any

from django.urls import reverse
from django.utils.translation import gettext as _

from indices import decisions
from indices.ledger import catalogue
from indices.ledger.rulebook import Rulebook
from indices.methodology import AnyIndex
from indices.methodology.base import Methodology
from indices.publishing import differences
from indices.templatetags.figures import day, period_name
from marketdata import vienna
from marketdata.models import Import
from marketdata.periods import Period
from marketdata.snapshot import Archive, Snapshot


@dataclass(frozen=True)
class Announcement:
    index: AnyIndex
    methodology: Methodology[Any]
    # The version that it follows.
    previous: Methodology[Any]
    first_period: Period
    is_cancelled: bool = False

    @property
    def title(self) -> str:
        text = _("Methodology change of %(index)s from %(day)s")
        if self.is_cancelled:
            text = _("Cancelled: methodology change of %(index)s from %(day)s")
        return text % {"index": self.index.name, "day": day(self.methodology.effective_date)}

    @property
    def sentences(self) -> list[str]:
        """When it applies, each parameter that changes, and the operator's note."""
        new = self.methodology
        words = {"name": new.name, "on": day(new.effective_date)}
        if self.is_cancelled:
            return [_("Version “%(name)s” was announced for %(on)s. It will not apply.") % words]
        text = _(
            "Notice: version “%(name)s” applies to values due from %(on)s, starting with %(first)s."
        )
        changes = [
            f"{each.label}: {differences.shown(each.old)} → {differences.shown(each.new)}."
            for each in differences.changed_parameters(self.previous.parameters, new.parameters)
        ]
        return [text % (words | {"first": period_name(self.first_period)}), *changes, new.note]

    @property
    def page(self) -> str:
        return reverse("methodology", args=[self.index.slug])

    def as_json(self) -> dict[str, Any]:
        return {
            "index": self.index.slug,
            "name": self.methodology.name,
            "effective_date": str(self.methodology.effective_date),
            "first_period": str(self.first_period),
            "parameters": self.methodology.parameters.to_json(),
            "previous_parameters": self.previous.parameters.to_json(),
            "note": self.methodology.note,
        }


def of(rulebook: Rulebook, today: date) -> list[Announcement]:
    """An index's versions that take effect after today, soonest first."""
    return [
        Announcement(rulebook.index, new, old, rulebook.first_under(new))
        for old, new in pairwise(rulebook.methodologies)
        if new.effective_date > today
    ]


def coming(snapshot: Snapshot, today: date) -> list[Announcement]:
    amended = {row.index for row in snapshot.all(decisions.Amendment)}
    found = [
        announcement
        for slug, index in catalogue.all_indices().items()
        if slug in amended
        for announcement in of(Rulebook(index, snapshot), today)
    ]
    return sorted(found, key=lambda each: each.methodology.effective_date)


def between(archive: Archive, before: int, after: int, today: date) -> list[Announcement]:
    """What someone who knew the records at one revision must be told at a later one."""
    # A change that is entered on the very day is news too.
    yesterday = today - vienna.DAY
    old, new = (
        {
            (each.index.slug, each.methodology.effective_date): each
            for each in coming(Snapshot(archive, revision=revision), yesterday)
        }
        for revision in (before, after)
    )
    cancelled = [replace(each, is_cancelled=True) for key, each in old.items() if key not in new]
    changed = [
        each
        for key, each in new.items()
        if key not in old or old[key].methodology != each.methodology
    ]
    return cancelled + changed


def turns(archive: Archive) -> list[int]:
    """The revisions at which a methodology version may have come or gone, oldest first."""
    rows = archive.whole(decisions.Amendment)
    repeats = [each for row in rows for each in archive.repeats_of(row)]
    deliverers = {row[1] for row in rows} | {each.import_id for each in repeats}
    revisions = {
        *(row[2] for row in rows),
        *(each.revision for each in repeats),
        *(void[1] for void in archive.voids if void[2] == decisions.Amendment.__name__),
        *(each[1] for each in archive.withdrawals if each[2] in deliverers),
    }
    return sorted(filter(None, revisions))


def history() -> Iterator[tuple[int, datetime, Announcement]]:
    """Every announcement and cancellation, with the revision and the time at which it was made."""
    archive = Archive()
    for import_ in Import.objects.filter(revision__in=turns(archive)).order_by("revision"):
        assert import_.revision
        then = vienna.day_of(import_.created_at)
        for each in between(archive, import_.revision - 1, import_.revision, then):
            yield import_.revision, import_.created_at, each

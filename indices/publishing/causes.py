"""Why a proposal differs from the version that it would replace."""

from collections.abc import Iterator
from datetime import datetime
from itertools import islice
from typing import Any

from django.utils.translation import gettext as _

from indices.ledger import drafts
from indices.models import Calculation, Proposal, needs_from
from indices.publishing import wording
from marketdata import bulk, vienna
from marketdata.facts import Fact
from marketdata.snapshot import Snapshot, key_of

MOST_LINES = 8


def of(proposal: Proposal) -> list[str]:
    lines = list(islice(_causes(proposal), MOST_LINES + 1))
    return lines[:MOST_LINES] + ["…"] * (len(lines) > MOST_LINES)


def _causes(proposal: Proposal) -> Iterator[str]:
    if not (old := proposal.replaces()):
        yield _("First publication")
        return
    if lacks := proposal.working.get("lacks"):
        yield _("It lacks %(needs)s.") % {"needs": wording.describe_needs(needs_from(lacks))}
    if old.calculation_revision != proposal.calculation_revision:
        yield _("The calculation was revised.")
    if old.inputs["parameters"] != proposal.inputs["parameters"]:
        yield f"{_('Methodology')}: {old.methodology} → {proposal.methodology}"
    if days := {
        day for day, _state in old.inputs["calendar"].items() ^ proposal.inputs["calendar"].items()
    }:
        yield f"{_('Calendar')}: {', '.join(sorted(days))}"
    for day, value in proposal.inputs["sources"].items():
        if value != old.inputs["sources"].get(day):
            yield _("It copies the value for %(day)s.") % {"day": day}
    before, after = _read(old), _read(proposal)
    for key in before | after:
        if before.get(key) != after.get(key):
            yield _difference(before.get(key), after.get(key))


def _read(stored: Calculation) -> dict[Any, Fact]:
    read = drafts.facts_read(stored, Snapshot(revision=stored.inputs["revision"]))
    return {(type(fact), key_of(type(fact))(fact)): fact for fact in read}


def _difference(old: Any, new: Any) -> str:
    fact = new or old
    meta = bulk.record_models()[type(fact)]._meta
    name = f"{meta.verbose_name} {bulk.label(fact)}"
    if old is None or new is None:
        return f"{name}: " + (_("new") if new else _("no longer counts"))
    changes = [
        f"{meta.get_field(field).verbose_name} {_shown(was)} → {_shown(now)}"  # type: ignore[union-attr]
        for field, was, now in zip(fact._fields, old, new, strict=True)
        if was != now and field != "version" and (was is not None or now is not False)
    ]
    return f"{name}: {', '.join(changes)}"


def _shown(value: Any) -> str:
    if isinstance(value, bool):
        return _("yes") if value else _("no")
    return (
        vienna.iso(value) if isinstance(value, datetime) else "–" if value is None else str(value)
    )

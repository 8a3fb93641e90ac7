"""Several rows about one record, made into one fact."""

from typing import Any

from django.utils.translation import gettext as _

from marketdata import facts
from marketdata.errors import Refusal
from marketdata.facts import Fact
from marketdata.importing.report import Report
from marketdata.importing.spool import Bucket
from marketdata.snapshot import key_of
from marketdata.storage import bulk
from marketdata.tables.reading import MOST_ERRORS


def agree(one: Fact, other: Fact) -> bool:
    """Whether they say the same wherever both say something."""
    return all(a == b for a, b in zip(one, other, strict=True) if a is not None and b is not None)


def _rank(fact: Fact) -> tuple[int, bool]:
    return getattr(fact, "version", None) or 0, bool(getattr(fact, "cancelled", False))


def merged(bucket: Bucket, report: Report) -> dict[Any, Fact]:
    keys = list(map(key_of(bucket.kind), bucket.facts))
    by_key = dict(zip(keys, bucket.facts, strict=True))
    if len(by_key) == len(keys):
        return by_key
    errors = []
    seen: dict[Any, int] = {}
    for position in sorted(range(len(keys)), key=lambda position: _rank(bucket.facts[position])):
        key, fact = keys[position], bucket.facts[position]
        before = seen.get(key)
        seen[key] = position
        if before is None:
            by_key[key] = fact
            continue
        by_key[key] = facts.supersede(by_key[key], fact)
        earlier, first, second = bucket.facts[before], bucket.place(before), bucket.place(position)
        names = {"record": bulk.label(fact), "file": second.source, "other": first.source}
        if earlier == fact:
            report.skipped[_("repeated rows")] += 1
        elif _rank(earlier) != _rank(fact):
            continue
        elif first.source == second.source:
            errors.append(
                _("%(file)s: Rows %(first)s and %(second)s differ, but both are about %(record)s.")
                % (names | {"first": first.row, "second": second.row})
            )
        elif not agree(earlier, fact):
            report.warn(
                _("%(record)s differs in %(other)s and %(file)s; the later counts.") % names
            )
    if errors:
        raise Refusal(*errors[:MOST_ERRORS])
    return by_key

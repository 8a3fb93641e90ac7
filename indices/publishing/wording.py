"""Waits and proposals in words, for the command line, the desk and e-mails alike."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from decimal import Decimal

from django.utils.formats import date_format, get_format, localize
from django.utils.translation import gettext as _

from indices.methodology.base import Lack, Need
from indices.models import Calculation, Proposal
from indices.publishing.status import Wait
from indices.templatetags.figures import period_name
from marketdata import jobs, vienna
from marketdata.calendars import Calendar
from marketdata.decimals import with_places
from marketdata.facts import Fact
from marketdata.periods import Frequency, Period
from marketdata.storage import bulk

MOST_DAYS = 8
MOST_PRICES = 3
_ISO = "Y-m-d"
_WEEKDAYS = Calendar(None)


def describe_needs(needs: Iterable[Need]) -> str:
    phrases = {
        Lack.PRICE: _("the settlement price of %(contracts)s on %(days)s"),
        Lack.TRADED_DAY: _("a day with trades in %(contracts)s up to %(days)s"),
        Lack.EXCHANGE_DAY: _("an Exchange Day in each month up to %(days)s"),
        Lack.COVERAGE: _("the spot trades of %(days)s"),
        Lack.CEGHEDI: _("the CEGHEDI for %(days)s"),
        Lack.EARLIER_VALUE: _("the value for %(days)s, on which it falls back"),
        Lack.OFFICIAL_VALUE: _("the official value for the period from %(days)s"),
        Lack.FACTOR: _("an emission factor published by %(days)s"),
        Lack.ACCEPTANCE: _("the acceptance of suspect data: %(contracts)s %(days)s"),
    }
    by_lack = defaultdict(list)
    for need in needs:
        by_lack[need.lack].append(need)
    parts = []
    for lack, alike in by_lack.items():
        if lack is Lack.PRICE and len(alike) > MOST_PRICES:
            phrase = _("%(count)s settlement prices of %(contracts)s on %(days)s")
            groups = [alike]
        else:
            phrase, groups = phrases[lack], _by_same_days(alike)
        for group in groups:
            contracts = ", ".join(dict.fromkeys(need.contract for need in group))
            days = describe_days(need.day for need in group)
            parts.append(phrase % {"count": len(group), "contracts": contracts, "days": days})
    return " ".join("; ".join(parts).split())


def _by_same_days(needs: list[Need]) -> list[list[Need]]:
    days, groups = defaultdict(set), defaultdict(list)
    for need in needs:
        days[need.contract].add(need.day)
    for need in needs:
        groups[frozenset(days[need.contract])].append(need)
    return list(groups.values())


def describe_days(days: Iterable[date]) -> str:
    """Runs of weekdays as spans, and never more than a line."""
    runs: list[list[date]] = []
    for day in sorted(set(days)):
        if runs and day <= _WEEKDAYS.next_open(runs[-1][-1]):
            runs[-1].append(day)
        else:
            runs.append([day])
    parts = [
        part
        for run in runs
        for part in ([span(run[0], run[-1])] if len(run) > 3 else map(name, run))
    ]
    if len(parts) > MOST_DAYS:
        parts[MOST_DAYS - 2 : -1] = ["…"]
    return ", ".join(parts)


def name(thing: object) -> str:
    """A day or a period in the language's short form. In English that is what commands take."""
    if isinstance(thing, Period) and get_format("SHORT_DATE_FORMAT") != _ISO:
        return name(thing.start) if thing.frequency is Frequency.DAY else period_name(thing)
    return date_format(thing, "SHORT_DATE_FORMAT") if isinstance(thing, date) else str(thing)


def describe_value(stored: Calculation) -> str:
    return f"{stored.definition.name} {name(stored.period)}"


def describe_key(fact: Fact) -> str:
    return " ".join(map(name, fact[: bulk.record_models()[type(fact)].key_length]))


def counted(kind: type[Fact], count: int) -> str:
    meta = bulk.record_models()[kind]._meta
    return f"{count} {meta.verbose_name if count == 1 else meta.verbose_name_plural}"


def span(first: object, last: object) -> str:
    ends = {"first": name(first), "last": name(last)}
    return ends["first"] if first == last else _("%(first)s to %(last)s") % ends


def describe_wait(wait: Wait) -> str:
    if wait.failure:
        return _("its calculation fails")
    if wait.is_rejected:
        return _("rejected; reopen it, mend its inputs, or accept the gap")
    if wait.follows_restore and not (wait.needs or wait.check_at):
        return _("waiting for sign-off, since it may have been published before the restore")
    if wait.check_at and not wait.needs:
        time = wait.check_at.astimezone(vienna.ZONE).strftime("%H:%M")
        return _("waiting until %(time)s, in case trades still arrive") % {"time": time}
    if not wait.needs:
        return _("waiting for sign-off")
    if wait.first != wait.last:
        return _("no inputs; the first is waiting for %(needs)s") % {
            "needs": describe_needs(wait.needs)
        }
    return _("waiting for %(needs)s") % {"needs": describe_needs(wait.needs)}


def describe_change(proposal: Proposal) -> str:
    def shown(value: Decimal | None, blank: str) -> str:
        return blank if value is None else localize(with_places(value, proposal.definition.places))

    old, new = shown(proposal.old_value, _("no value")), shown(proposal.value, _("withdrawn"))
    return f"{name(proposal.period)}: {old} → {new}"


def job_name(job: str) -> str:
    names = {
        jobs.TICK: _("publishing"),
        jobs.VERIFICATION: _("verification"),
        "backup": _("backup"),
        jobs.CLOCK: _("clock"),
        jobs.DIGEST: _("digest e-mail"),
    }
    return names.get(job, job)

"""Waits and proposals in words, for the command line, the desk and e-mails alike."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal

from django.utils.formats import localize
from django.utils.translation import gettext as _

from indices.methodology.base import Lack, Need
from indices.models import Proposal
from indices.publishing.status import Wait
from marketdata import vienna
from marketdata.calendars import Calendar
from marketdata.decimals import rounded

_WEEKDAYS = Calendar(None)


def describe_needs(needs: Iterable[Need]) -> str:
    phrases = {
        Lack.PRICE: _("the settlement price of %(contracts)s on %(days)s"),
        Lack.TRADED_DAY: _("a day with trades in %(contracts)s up to %(days)s"),
        Lack.EXCHANGE_DAY: _("an Exchange Day in each month up to %(days)s"),
        Lack.COVERAGE: _("the spot trades of %(days)s"),
        Lack.CEGHEDI: _("the CEGHEDI for %(days)s"),
        Lack.EARLIER_VALUE: _("the value for %(days)s, on which it falls back"),
        Lack.FACTOR: _("an emission factor published by %(days)s"),
        Lack.ACCEPTANCE: _("the acceptance of suspect data: %(contracts)s %(days)s"),
    }
    days_by_contract = defaultdict(list)
    for lack, day, contract in needs:
        days_by_contract[lack, contract].append(day)
    contracts_by_days = defaultdict(list)
    for (lack, contract), days in days_by_contract.items():
        contracts_by_days[lack, _days(days)].append(contract)
    return "; ".join(
        " ".join((phrases[lack] % {"contracts": ", ".join(contracts), "days": text}).split())
        for (lack, text), contracts in contracts_by_days.items()
    )


def _days(days: Sequence[date]) -> str:
    runs: list[list[date]] = []
    for day in sorted(days):
        if runs and _WEEKDAYS.next_open(runs[-1][-1]) == day:
            runs[-1].append(day)
        else:
            runs.append([day])
    return ", ".join(
        span(run[0], run[-1]) if len(run) > 3 else ", ".join(map(str, run)) for run in runs
    )


def span(first: object, last: object) -> str:
    return (
        str(first) if first == last else _("%(first)s to %(last)s") % {"first": first, "last": last}
    )


def describe_wait(wait: Wait) -> str:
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
        return blank if value is None else localize(rounded(value))

    old, new = shown(proposal.old_value, _("no value")), shown(proposal.value, _("withdrawn"))
    return f"{proposal.period}: {old} → {new}"

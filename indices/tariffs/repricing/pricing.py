"""Each contract's old and new price for one month."""

import difflib
import functools
from collections.abc import Iterable, Iterator
from datetime import datetime
from decimal import Decimal
from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from indices.ledger import history
from indices.tariffs import missing_values
from indices.tariffs.adjustments import NetPrice
from indices.tariffs.book import entries
from indices.tariffs.book.prices import change_in_percent
from indices.tariffs.comparison import ESTIMATE, PUBLISHED
from indices.tariffs.contract import DEFAULTS, BadTerms, Contract, build
from indices.tariffs.index_values import IndexValues
from indices.tariffs.repricing.contract_table import ContractRow
from marketdata.decimals import quotient
from marketdata.errors import quoted
from marketdata.periods import Period

_Terms = dict[str, Any]
_HUNDRED = Decimal(100)


class Result(NamedTuple):
    """A row of the result. Its fields are the columns."""

    contract: str
    month: str
    old_net: Decimal | None = None
    new_net: Decimal | None = None
    change_percent: Decimal | None = None
    yearly_eur: Decimal | None = None
    basis: str | None = None
    error: str | None = None


class _Unpriced(Exception):
    """Its message says why."""


def reprice(
    rows: Iterable[ContractRow], month: Period, now: datetime, *, at_estimates: bool = False
) -> Iterator[Result]:
    """One result for each row, in order. All rest on one state of the ledger and of the book."""
    pricer, label = _Pricer(month, now, at_estimates), str(month)
    for row in rows:
        if row.error:
            yield Result(row.contract, label, error=row.error)
            continue
        try:
            yield pricer.price(row, label)
        except (BadTerms, _Unpriced) as error:
            yield Result(row.contract, label, error=str(error))


class _Pricer:
    def __init__(self, month: Period, now: datetime, at_estimates: bool) -> None:
        self.months = [month - 1, month]
        self.now, self.at_estimates = now, at_estimates
        self.histories = history.histories()
        self.book = {entry.slug: entry for entry in entries.all_tariffs()}
        self.values = functools.lru_cache(maxsize=16)(self._values)
        self.terms_of = functools.lru_cache(maxsize=None)(self._terms_of)
        self.describe = functools.lru_cache(maxsize=1000)(missing_values.describe)

    def _values(self, as_of: datetime | None, at_estimates: bool) -> IndexValues:
        if as_of and at_estimates:
            raise _Unpriced(_("There is no estimate for an earlier state."))
        estimates_at = self.now if at_estimates else None
        return IndexValues(self.histories, as_of=as_of, estimates_at=estimates_at)

    def _terms_of(self, slug: str | None) -> tuple[_Terms | None, _Terms]:
        """For the month before, and for the month. They are one object if they are the same."""
        if slug is None:
            return DEFAULTS, DEFAULTS
        if not (entry := self.book.get(slug)):
            cause = _("There is no tariff %(slug)s.") % {"slug": quoted(slug)}
            for meant in difflib.get_close_matches(slug, self.book, 1, 0.75):
                cause += " " + _("%(name)s may be meant.") % {"name": quoted(meant)}
            raise _Unpriced(cause)
        old, new = map(entry.terms_in, self.months)
        if new is None:
            raise _Unpriced(_("Its prices begin only in %(month)s.") % {"month": entry.first_month})
        terms = entries.read_terms(new)
        if old is None:
            return None, terms
        return (terms if old is new else entries.read_terms(old)), terms

    def price(self, row: ContractRow, label: str) -> Result:
        own, months = row.terms, self.months
        values = self.values(own.get("as_of"), own.get("estimate", self.at_estimates))
        old_terms, new_terms = self.terms_of(own.get("tariff"))
        contract = self._contract(new_terms | own, values)
        old, new = contract.net_prices_in(months)
        if old_terms is None:
            old = None
        elif old_terms is not new_terms:
            (old,) = self._contract(old_terms | own, values).net_prices_in(months[:1])
        if new is None:
            first = f"{contract.first_day:%Y-%m}"
            raise _Unpriced(_("Its prices begin only in %(month)s.") % {"month": first})
        if new.net is None:
            raise _Unpriced(self._why_unpriced(new, values))
        basis = ESTIMATE if new.is_estimate or (old and old.is_estimate) else PUBLISHED
        if old is None:  # The contract's first month.
            return Result(row.contract, label, new_net=new.net, basis=basis)
        if old.net is None:
            error = self._why_unpriced(old, values)
            return Result(row.contract, label, new_net=new.net, basis=basis, error=error)
        yearly, clause = None, contract.clause
        if "consumption" in own or "consumption" in new_terms:
            cents = clause.yearly_kwh * (new.net - old.net) * clause.vat_factor
            yearly = quotient(cents, _HUNDRED, 2)
        change = change_in_percent(old.net, new.net)
        return Result(row.contract, label, old.net, new.net, change, yearly, basis)

    def _contract(self, terms: _Terms, values: IndexValues) -> Contract:
        contract = build(terms, values, needed_from=self.months[0].start)
        if contract.changes_daily:
            cause = _("This price changes every day. For the month's mean, enter 1.")
            raise BadTerms({"mean_months": cause})
        return contract

    def _why_unpriced(self, price: NetPrice, values: IndexValues) -> str:
        causes = [self.describe(price.gaps, str)]
        for slug in dict.fromkeys(gap.of.slug for gap in price.gaps):
            if slug in values.obstacles:
                causes.append(_("It has no estimate now.") + " " + values.obstacles[slug])
        return " ".join(causes)

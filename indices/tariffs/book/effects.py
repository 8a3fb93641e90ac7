"""Which tariffs' prices a correction, or a change of terms, would move."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from itertools import groupby

from django.utils.translation import gettext as _

from indices.ledger import history
from indices.models import Proposal
from indices.models.tariffs import TariffTerms
from indices.tariffs.book import entries
from indices.tariffs.book.entries import BookEntry
from indices.tariffs.book.prices import Charges, MonthPrice, all_prices, month_of
from indices.tariffs.index_values import IndexValues
from indices.tariffs.missing_values import list_periods
from indices.templatetags.figures import figure

_MOST_PRICES_LISTED = 6


def of_corrections(proposals: Iterable[Proposal], now: datetime) -> list[str]:
    """A line for each tariff whose price would move if these were approved."""
    replacements = {(each.index, each.period): each.value for each in proposals if each.number > 1}
    if not replacements or not (book := entries.all_tariffs()):
        return []
    histories, month = history.histories(), month_of(now)
    before, after = IndexValues(histories), IndexValues(histories, replacements=replacements)
    lines = []
    for entry in book:
        if moves := _moves(all_prices(entry, before, month), all_prices(entry, after, month)):
            names = {"name": entry.nearest_terms(month).name, "moves": "; ".join(moves)}
            lines.append(_("The tariff “%(name)s” would move: %(moves)s") % names)
    return lines


def of_new_terms(entry: BookEntry, terms: TariffTerms, now: datetime) -> list[str]:
    """The prices that are known already, and that these terms would restate."""
    values = IndexValues(history.histories())
    month = month_of(now)
    known = [each for each in all_prices(entry, values, month) if each.net is not None]
    return _moves(known, all_prices(entry.with_terms(terms), values, month))


def _moves(before: Sequence[MonthPrice], after: Sequence[MonthPrice]) -> list[str]:
    new = {each.month: each.charges for each in after}
    moved = [each for each in before if new.get(each.month, each.charges) != each.charges]
    # The months of a quarter or a year share their prices, and are named together.
    runs = [
        (move, [each.month for each in run])
        for move, run in groupby(moved, lambda each: _move(each.charges, new[each.month]))
    ]
    lines = [f"{list_periods(months)}: {move}" for move, months in runs[:_MOST_PRICES_LISTED]]
    if rest := [month for _text, months in runs[_MOST_PRICES_LISTED:] for month in months]:
        lines.append(_("also %(months)s") % {"months": list_periods(rest)})
    return lines


def _move(old: Charges, new: Charges) -> str:
    """The first of the charges that differs."""
    if old.net != new.net:
        return f"{figure(old.net)} → {figure(new.net)} ct/kWh"
    if old.gross != new.gross:
        prices = {"old": figure(old.gross), "new": figure(new.gross)}
        return _("%(old)s → %(new)s ct/kWh with VAT") % prices
    if old.standing_charge != new.standing_charge:
        amounts = {"old": figure(old.standing_charge), "new": figure(new.standing_charge)}
        return _("standing charge %(old)s → %(new)s EUR a year") % amounts
    return _("another surcharge or levy")

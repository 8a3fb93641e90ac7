"""What the form's other buttons do to what has been typed. None of them throws any of it away."""

import contextlib
from collections.abc import Mapping

from indices.ledger.history import Histories
from indices.tariffs.book.entries import BookEntry
from indices.tariffs.clause_fields import FURTHER_INDICES, LINES, NOT_TERMS, reader
from indices.tariffs.conflicts import BILL_FIELDS, used_numbers
from indices.tariffs.contract import DEFAULTS
from indices.web.calculator.contract_types import BILL, CHARGES, OTHER, Shape, example
from marketdata import vienna
from marketdata.cells import BadCell, clean
from marketdata.periods import Frequency, Period

_Texts = dict[str, str]
# These hold whichever type the contract is of.
_OF_THE_HOUSEHOLD = {*NOT_TERMS, *BILL, *CHARGES, "profile"}


def with_shape(typed: _Texts, old: Shape, new: Shape, histories: Histories) -> _Texts:
    """An example that nobody has touched gives way to the new shape's."""
    kept = {name: text for name, text in typed.items() if text}
    if _terms(kept) == _terms(example(old, histories)):
        kept = {name: text for name, text in kept.items() if name in _OF_THE_HOUSEHOLD}
    elif new is OTHER:
        return kept
    else:
        kept = {name: text for name, text in kept.items() if old.implies.get(name) != text}
    if "threshold" not in kept:
        kept.pop("threshold_unit", None)
    return example(new, histories) | kept | dict(new.implies)


def _terms(texts: _Texts) -> _Texts:
    return {
        name: text.replace(",", ".")
        for name, text in (DEFAULTS | texts).items()
        if name not in _OF_THE_HOUSEHOLD
    }


def with_tariff(typed: _Texts, entry: BookEntry, this_month: Period) -> _Texts:
    """With the terms that held when the bill began. Without a bill, with today's."""
    month = this_month
    for name in ("bill_from", "line1_from"):
        with contextlib.suppress(BadCell):
            month = Frequency.MONTH.containing(reader(name)(typed.get(name, "")))
    own = {*NOT_TERMS, "consumption", "profile"}
    kept = {name: text for name, text in typed.items() if name in own and text}
    charges = {name: text for name, text in typed.items() if name in _OF_THE_HOUSEHOLD and text}
    return charges | tariff_terms(entry, month) | kept


def without_tariff(typed: _Texts, entry: BookEntry) -> _Texts:
    """Without the charges that this tariff filled in, so that they do not pass to the next."""
    filled_in = {
        (name, reader(name)(text))
        for terms in entry.versions
        for name, text in terms.fields.items()
        if name in ("standing_charge", *CHARGES)
    }
    kept = dict(typed)
    for name, value in filled_in:
        with contextlib.suppress(BadCell):
            if reader(name)(typed.get(name, "")) == value:
                kept.pop(name, None)
    return kept


def tariff_terms(entry: BookEntry, month: Period) -> _Texts:
    """Without its typical consumption, which is not the visitor's."""
    fields: _Texts = entry.nearest_terms(month).fields
    return {name: text for name, text in fields.items() if name != "consumption"}


def with_another_line(typed: _Texts) -> _Texts:
    """The first time, the bill's days and kWh become its first line."""
    if not used_numbers(LINES, typed):
        moved = {name.replace("bill", "line1"): typed.get(name, "") for name in BILL_FIELDS}
        typed = typed | dict.fromkeys(BILL_FIELDS, "") | moved
    return _with_next_group(typed, LINES)


def with_another_index(typed: _Texts) -> _Texts:
    return _with_next_group(typed, FURTHER_INDICES)


def _with_next_group(typed: _Texts, groups: Mapping[int, Mapping[str, object]]) -> _Texts:
    number = max(used_numbers(groups, typed), default=min(groups) - 1) + 1
    return dict.fromkeys(groups.get(number, ()), "") | typed


def with_first_days(typed: _Texts) -> _Texts:
    """A line whose first day was left empty begins right after the line before."""
    found, day_before = dict(typed), ""
    for number in used_numbers(LINES, {name: text for name, text in typed.items() if text.strip()}):
        if day_before and not typed.get(f"line{number}_from"):
            with contextlib.suppress(BadCell):
                found[f"line{number}_from"] = str(reader("bill_to")(day_before) + vienna.DAY)
        day_before = clean(typed.get(f"line{number}_to", ""))
    return found

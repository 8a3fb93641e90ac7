"""Terms that contradict each other, or need another one. None of this takes the history."""

from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from typing import Any

from django.utils.translation import gettext as _

from indices.tariffs.clause_fields import BLEND_FIELDS, FURTHER_INDICES, LINE_FIELDS, LINES
from indices.templatetags.figures import day, figure
from marketdata import vienna

LONGEST_BILL = timedelta(days=3653)
BILL_FIELDS = ("bill_from", "bill_to", "bill_kwh")
_OF_A_BILL = frozenset({*BILL_FIELDS, "billed"})
# The fields that are filled in, as they were read.
Given = Mapping[str, Any]
# A field's name, and what is wrong with it.
_Causes = Iterator[tuple[str, str]]


def conflicts(given: Given) -> dict[str, str]:
    """All of them, so that a visitor hears of them at once."""
    found = dict(_of_the_clause(given))
    if "fixed_share" in given or not BLEND_FIELDS.isdisjoint(given):
        found.update(_of_a_blend(given))
    if not LINE_FIELDS.isdisjoint(given):
        found.update(_of_the_lines(given))
    elif not _OF_A_BILL.isdisjoint(given):
        found.update(_of_the_days(given, *BILL_FIELDS))
    return found


def used_numbers(groups: Mapping[int, Mapping[str, object]], given: Given) -> list[int]:
    """Of the further indices or the lines, those with anything filled in."""
    return [number for number, fields in groups.items() if not given.keys().isdisjoint(fields)]


def _of_the_clause(given: Given) -> _Causes:
    is_relative = given["clause"] == "relative"
    if "index" not in given:
        yield "index", _("Give the index.")
    if is_relative and "base_price" not in given:
        yield "base_price", _("Give the base price.")
    if "base_period" not in given:
        if given.get("threshold"):
            yield (
                "base_period",
                _("With a threshold, the price depends on when the contract began."),
            )
        elif is_relative and given.get("chain"):
            yield "base_period", _("A chain depends on when the contract began.")
        elif given.get("guarantee_months") or "standing_index" in given:
            yield "base_period", _("A guarantee and an indexed standing charge count from it.")
        elif is_relative and "base_value" not in given:
            yield "base_period", _("Give a base period or a base value.")
    if given.get("lag_months") and "mean_months" not in given:
        yield "mean_months", _("A delay needs a mean. For a single month, enter 1.")
    if "floor" in given and given.get("cap", given["floor"]) < given["floor"]:
        yield "cap", _("The highest price lies below the lowest.")
    if given.get("standing_lag_months") and "standing_index" not in given:
        yield "standing_index", _("A delay needs the index that the standing charge follows.")


def _of_a_blend(given: Given) -> _Causes:
    numbers = used_numbers(FURTHER_INDICES, given)
    shares, last_share = given.get("fixed_share", 0), "fixed_share"
    if not (numbers or shares):
        return
    for number in numbers:
        if f"index{number}" not in given:
            yield f"index{number}", _("Give the index.")
        if f"share{number}" in given:
            last_share = f"share{number}"
            shares += given[last_share]
        else:
            yield f"share{number}", _("Give this index's share.")
        if "base_period" not in given and f"base_value{number}" not in given:
            yield "base_period", _("Give a base period, or a base value for each index.")
    if shares > 100:
        cause = _("The shares add up to %(sum)s per cent, which is more than the whole.")
        yield last_share, cause % {"sum": figure(shares)}
    if given["clause"] == "direct":
        yield "clause", _("A blend moves a base price, so it cannot be the index ÷ 10.")
    if given.get("threshold") and given["threshold_unit"] != "percent":
        yield "threshold_unit", _("A blend has no index points. Its threshold is in per cent.")


def _of_the_days(given: Given, first: str, last: str, kwh: str) -> _Causes:
    for name in (first, last, kwh):
        if name not in given:
            yield name, _("To check a bill, this is needed too.")
    if first in given and last in given:
        if given[last] < given[first]:
            yield last, _("The last day lies before the first.")
        elif given[last] - given[first] > LONGEST_BILL:
            yield last, _("A bill can cover ten years at most.")


def _of_the_lines(given: Given) -> _Causes:
    for name in BILL_FIELDS:
        if name in given:
            yield name, _("The bill's lines take the place of this. Leave it empty.")
    began: date | None = None
    ended: date | None = None
    for number in used_numbers(LINES, given):
        first, last, kwh = (f"line{number}_{part}" for part in ("from", "to", "kwh"))
        yield from _of_the_days(given, first, last, kwh)
        if ended and first in given and given[first] != ended + vienna.DAY:
            if given[first] > ended:
                cause = _("There is a gap after the line before. This one should begin on %(day)s.")
            else:
                cause = _("It overlaps the line before. This one should begin on %(day)s.")
            yield first, cause % {"day": day(ended + vienna.DAY)}
        began, ended = began or given.get(first), given.get(last)
        if began and ended and ended - began > LONGEST_BILL:
            yield last, _("A bill can cover ten years at most.")

"""Guesses, from the cells, at what a table holds. They fill in a form, and decide nothing."""

import re
from typing import NamedTuple

from marketdata.cells import BadCell, names
from marketdata.tables import matching
from marketdata.tables.header_columns import Header

# By what a table holds: its roles, each with the kind of cell that it has.
_ROLES = {
    "trades": {
        "traded_at": "time",
        "product": "product",
        "delivery_start": "day",
        "price": "decimal",
        "trade_id": "whole",
        "volume_mwh": "whole",
    },
    "prices": {"trading_day": "day", "contract": "contract", "price": "decimal"},
    "index-values": {"period": "day|contract|time", "price": "decimal|whole"},
}


class Suggestion(NamedTuple):
    holds: str
    # By position.
    roles: dict[int, str]


def suggest(header: Header, placed: dict[int, str], *, holds: str, has_day: bool) -> Suggestion:
    """`placed` has the roles that headings or answers gave. `has_day`: a title has a date."""
    kinds = [_kind(header.below(at)[:5]) for at in range(len(header.cells))]
    if not holds:
        holds = "index-values"
        if "product" in kinds or ("time" in kinds and kinds.count("whole") > 1):
            holds = "trades"
        elif "contract" in kinds and ("day" in kinds or has_day):
            holds = "prices"
    wanted = _ROLES.get(holds, {})
    # "Monat" heads an index's period, but among prices it heads the contract.
    roles = {at: role for at, role in placed.items() if role != "period" or role in wanted}
    for role, kind in wanted.items():
        free = [at for at, each in enumerate(kinds) if each in kind.split("|") and at not in roles]
        if role == "delivery_start" and len(free) > 1 and "trading_day" not in roles.values():
            roles[free.pop(0)] = "trading_day"
        if free and role not in roles.values():
            roles[free[0]] = role
    return Suggestion(holds, roles)


def _kind(cells: list[str]) -> str:
    """That of the first cell, since a note may follow the rows."""
    text = cells[0] if cells else ""
    if re.search(r"\d:\d\d", text) and not re.search(r"[T ]00:00", text):
        return "time"
    if (
        re.fullmatch(r"[#A-Z-]{0,3}\d+", text)
        and not re.fullmatch(r"20\d{4}(\d\d)?", text)
        and not (text[0].isalpha() and matching.names_a_contract(text))
    ):
        return "decimal" if any(re.fullmatch(r"\d+[.,]\d+", each) for each in cells) else "whole"
    if matching.is_day(text):
        return "day"
    if matching.is_figure(text) and not text.isdecimal():
        return "decimal"
    if matching.names_a_contract(text):
        return "contract"
    try:
        names.product(text)
    except BadCell:
        return "text"
    return "product"

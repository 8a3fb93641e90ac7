"""Lines that part the tables of one sheet, and what they say of the rows below."""

from marketdata.columns import claims
from marketdata.columns.meaning import heads_a_status
from marketdata.columns.vocabulary import GUESS, OURS, Aspect


def parted_by(line: str) -> set[Aspect]:
    """Amid the data, a line such as "TTF", "Quarters" or "Cancelled" heads only what follows."""
    said = claims.of_line(line)
    return {
        claim.aspect
        for claim in said.claims
        if claim.aspect in (Aspect.MARKET, Aspect.TERM, Aspect.STATUS)
        and (not said.unknown or claim.value == GUESS)
        and (claim.aspect is not Aspect.STATUS or heads_a_status(line))
    }


def rival_markets(own: list[str], others: list[str]) -> list[str]:
    """Beside a table that is headed as ours, one under another name is not known to be."""
    if _names_ours(own) or not _names_ours(others):
        return []
    return [f"Market: {name}" for line in own for name in claims.names(line)]


def _names_ours(lines: list[str]) -> bool:
    said = (claim for line in lines for claim in claims.of_line(line).claims)
    return any(claim[:2] == (Aspect.MARKET, OURS) for claim in said)

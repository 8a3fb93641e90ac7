"""Single questions about loose text, for callers without a table. `meaning` judges tables."""

from collections.abc import Iterable, Sequence
from datetime import tzinfo

from cegh_portal.compat import guessing
from marketdata import vienna
from marketdata.columns import claims
from marketdata.columns.claims import Claim
from marketdata.columns.meaning import Foreign
from marketdata.columns.vocabulary import OTHER, OURS, PER_MWH, Aspect
from marketdata.errors import Refusal
from marketdata.tables import time_zones


def _about(aspect: Aspect, texts: Iterable[str]) -> list[Claim]:
    return [
        each for text in texts for each in guessing.of_line(text).claims if each.aspect is aspect
    ]


def _refuse_other(said: list[Claim], ours: str) -> None:
    by_value = {claim.value: claim for claim in said}
    if OTHER in by_value and ours not in by_value:
        raise Refusal(f"{Foreign(by_value[OTHER])}.")


def refuse_other_market(texts: Iterable[str]) -> None:
    for text in texts:
        _refuse_other(_about(Aspect.MARKET, [text]), OURS)


def refuse_other_unit(texts: Sequence[str], heading: str) -> None:
    headed = [claim for claim in _about(Aspect.UNIT, [heading]) if claim.value == PER_MWH]
    _refuse_other(_about(Aspect.UNIT, texts) + headed, PER_MWH)


def about_times(titles: Iterable[str]) -> list[str]:
    return [claim.words for claim in _about(Aspect.ZONE, titles)]


def zone(texts: Iterable[str]) -> tzinfo:
    """The first that is named, or else Vienna's."""
    said = (claim for text in texts for claim in claims.of_field(text, Aspect.ZONE).claims)
    return next(filter(None, (time_zones.named(claim.value) for claim in said)), vienna.ZONE)

"""What is said of one row's figures, and why a row may not be ours."""

from dataclasses import dataclass

from django.utils.translation import gettext as _

from marketdata.cells import names
from marketdata.columns.base import Skip
from marketdata.columns.claims import Claim
from marketdata.columns.vocabulary import (
    EURO,
    OTHER,
    OURS,
    PER_MWH,
    PERCENT,
    POINTS,
    UNKNOWN,
    Aspect,
)
from marketdata.errors import Refusal, quoted

_SYMBOLS = str.maketrans({"$": "usd", "£": "gbp"})


class Foreign(Skip):
    """The row is not ours, or not known to be."""

    def __init__(self, claim: Claim, unit: str = PER_MWH) -> None:
        super().__init__(f"{quoted(claim.text)} {_cause(claim, unit)}")
        self.claim = claim
        self.is_certain = claim.value != UNKNOWN


def _cause(claim: Claim, unit: str) -> str:
    words = {"words": quoted(claim.words), "unit": unit}
    if claim.aspect in (Aspect.UNIT, Aspect.VOLUME_UNIT):
        text = _("is in %(found)s. Prices must be in %(unit)s, volumes in MWh")
        return text % (words | {"found": claim.words.translate(_SYMBOLS)})
    if claim.aspect is Aspect.MARKET and claim.value == UNKNOWN:
        return _("is not known to be the CEGH VTP")
    if claim[:2] == (Aspect.STATUS, OTHER):
        return _("is to be skipped, as was answered")
    return {
        Aspect.KIND: _("is not the kind of price that is stored"),
        Aspect.SERIES: _("is not the chosen index"),
        Aspect.TERM: _("is not a month, a quarter, a season or a year"),
        Aspect.STATUS: _("does not say that the row stands"),
    }.get(claim.aspect) or str(names.another_market(claim.words))


def contradiction(one: str, other: str) -> Refusal:
    return Refusal(
        _("The file contradicts itself: it says %(one)s, but also %(other)s.")
        % {"one": quoted(one), "other": quoted(other)}
    )


@dataclass(frozen=True, eq=False)
class Meaning:
    """What is said of one row. `objection` is raised unless the row is skipped for other cause."""

    claims: tuple[Claim, ...] = ()
    objection: Skip | Refusal | None = None
    cancellation: Claim | None = None
    zones: tuple[Claim, ...] = ()
    # Those of the claims that the row's own cells make.
    in_row: tuple[Claim, ...] = ()

    def about(self, aspect: Aspect) -> dict[str, Claim]:
        return {claim.value: claim for claim in self.claims if claim.aspect is aspect}

    def check_unit(self, unit: str, beside_figure: Claim | None) -> None:
        """For a layout whose rows differ in their unit."""
        fitting = fitting_units(unit)
        if beside_figure and beside_figure.value not in fitting:
            raise Foreign(beside_figure, unit)
        said = self.about(Aspect.UNIT)
        others = [claim for value, claim in said.items() if value not in (*fitting, OURS)]
        if others and unit not in said:
            raise Foreign(others[0], unit)


def fitting_units(unit: str) -> tuple[str, ...]:
    """What a file may call this unit."""
    if unit.startswith(EURO):
        return unit, EURO
    return (PERCENT, POINTS) if unit == PERCENT else (unit,)

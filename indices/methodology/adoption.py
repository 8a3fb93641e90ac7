"""An official value in place of one that cannot be calculated."""

from indices.methodology.base import Basis, Index, Inputs, Lack, Missing, Need, Outcome, P, Result
from indices.methodology.workings import AdoptedWorking
from marketdata.calendars import Calendar
from marketdata.decimals import plain, rounded
from marketdata.periods import Period


def determine(
    index: Index[P],
    period: Period,
    parameters: P,
    calendar: Calendar,
    inputs: Inputs,
    *,
    is_official: bool = False,
) -> Outcome:
    """The calculated value; failing that, an official one that may stand in for it.

    Where the period's published value `is_official`, a few stray inputs do not unseat it.
    """
    outcome = index.calculate(period, parameters, calendar, inputs)
    if isinstance(outcome, Result):
        return outcome
    may_stand_in = is_official or not outcome.has_inputs
    places = index.places_of(parameters)
    return adopted(index, period, inputs, outcome, may_stand_in=may_stand_in, places=places)


def adopted(
    index: Index[P],
    period: Period,
    inputs: Inputs,
    outcome: Missing,
    *,
    may_stand_in: bool = False,
    places: int = 3,
) -> Outcome:
    """The official value if it was adopted, and otherwise `outcome`."""
    official = inputs.official(index.slug, period.start)
    if not official or not (official.adopted or (official.stands_in and may_stand_in)):
        return outcome
    if official.held:
        return Missing([Need(Lack.ACCEPTANCE, period.start, index.slug)], has_inputs=True)
    return Result(
        rounded(official.value, places),
        AdoptedWorking(official=plain(official.value)),
        Basis.OFFICIAL,
    )

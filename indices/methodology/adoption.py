"""An official value in place of one that cannot be calculated."""

from indices.methodology.base import Basis, Index, Inputs, Lack, Missing, Need, Outcome, P, Result
from marketdata.calendars import Calendar
from marketdata.decimals import plain, rounded
from marketdata.periods import Period


def determine(
    index: Index[P], period: Period, parameters: P, calendar: Calendar, inputs: Inputs
) -> Outcome:
    """The calculated value; failing that, an official one that may stand in for it."""
    outcome = index.calculate(period, parameters, calendar, inputs)
    if isinstance(outcome, Result):
        return outcome
    official = inputs.official(index.slug, period.start)
    if not official or not (official.adopted or (official.stands_in and not outcome.has_inputs)):
        return outcome
    if official.held:
        return Missing([Need(Lack.ACCEPTANCE, period.start, index.slug)], has_inputs=True)
    return Result(rounded(official.value), {"official": plain(official.value)}, Basis.OFFICIAL)

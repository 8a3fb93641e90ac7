"""The model's four eyes: whether a value reads an entry that only its author has seen."""

import math

from tests.simulation.formulas import Market
from tests.simulation.records import SHELL


def reads_own_entry(model, user, period, value, until=math.inf):
    """Whether the value would read anything else had the user stopped at some earlier point.

    What another approver signed for after that point, and is still the same, does not count.
    """
    records = model.records
    read = _reading(records, period, value, until)
    signed = [
        (version.made_at, _differing(read, _reading(records, period, version, version.made_at)))
        for version in period.versions[: value.number]
        if version.signers - {user, SHELL}
        # Whoever signs an official value or a retraction has seen none of the prices.
        if version.outcome.basis in ("calculated", "fallback", value.outcome.basis)
    ]
    acts = [
        act
        for act in records.acts_of(user)
        if act.number <= until and not (act.withdrawn_by and act.withdrawn_by.number <= until)
    ]
    for position, act in enumerate(acts):
        own = _differing(read, _reading(records, period, value, until, set(acts[position:])))
        if own.intersection(*(unseen for made_at, unseen in signed if act.number <= made_at)):
            return True
    if value.copies:
        day, copied = value.copies
        source = model.periods.get((period.slug, day))
        if source and copied is not None and source.outcome.value == copied:
            version = source.versions[-1]
            return reads_own_entry(model, user, source, version, version.made_at)
    return False


def _reading(records, period, value, until, without=()):
    """By field, since a price and its volume may have two authors."""
    market = Market(records.as_entered(until, without))
    market.determine(period.slug, period.start, lambda day: None)
    reading = {"method": market.read["method"]}
    if value.calculates:
        reading |= {name: is_open for name, is_open in market.read.items() if name[0] == "open"}
    for lookup in value.lookups:
        for key, state in market.look_up(*lookup).items():
            reading[key] = "exists"
            reading |= {(key, name): said for name, said in state.items()}
    return reading


def _differing(one, other):
    return {name for name in one | other if one.get(name) != other.get(name)}

"""The model's statements about records, and what several of them amount to."""

import itertools
from dataclasses import dataclass, field

FEED = "feed"


class Refused(Exception):
    pass


# Counts everything that happens, so that "before" and "since" have a meaning.
next_number = itertools.count().__next__


@dataclass(eq=False)
class Delivery:
    """One act by one author: a file, an entry, an acceptance, a void or a withdrawal."""

    author: str
    text: str = ""
    withdrawn_by: "Delivery | None" = None
    number: int = field(default_factory=next_number)


@dataclass(eq=False)
class Said:
    says: dict
    delivery: Delivery
    # True holds the record, False releases it, and None leaves it as it is.
    hold: bool | None = None
    is_dispute: bool = False
    # An acceptance, or a hold on earlier data. It states nothing of its own.
    is_remark: bool = False
    number: int = field(default_factory=next_number)
    voided_by: Delivery | None = None
    # What it only repeats. An entry belongs to whoever made it first.
    original: "Said | None" = None
    is_news: bool = True

    def stands(self):
        return not (self.voided_by or self.delivery.withdrawn_by)

    @property
    def entry(self):
        return self.original or self

    @property
    def place(self):
        """Within one delivery, what was known already is stored before the news."""
        return self.delivery.number, self.is_news, self.number


def amount_to(statements):
    state = {}
    for said in statements:
        state |= said.says | ({} if said.hold is None else {"held": said.hold})
    return {"held": None} | state if statements else None


def conflict(one, other):
    return any(one[name] != other[name] for name in one.keys() & other.keys())


def adds_nothing(says, state):
    return state is not None and says.items() <= state.items()


def agree(one, other):
    return one.get("figure") == other.get("figure") and not conflict(one, other)


def is_adopted(state):
    return bool(state) and ("adopted" in state or "stands_in" in state)


def content(state):
    return state and state | {"held": bool(state["held"])}


def weighty(says):
    """What it says beside its figure that can move a value."""
    found = says.keys() & {"adopted", "stands_in"}
    return found | {"no trades"} if says.get("volume") == 0 else found

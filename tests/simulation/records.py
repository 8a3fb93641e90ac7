"""The model's market data: every statement ever made, and what they amount to.

A key is ("price", day, contract), ("trade", traded at, product, first day, last day),
("covered", day), ("official", index, first day), ("factor", day), ("open", day, market) or
("method", day, index). What is said about it is a dictionary, whose "figure" is its number.
"""

import itertools
import math
from dataclasses import dataclass, field

FEED, SHELL = "feed", "shell"
CLERKS, APPROVERS = {"clerk", "first", "second", SHELL}, {"approver", "first", "second", SHELL}
DECISIONS = {"open", "method"}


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


def _content(state):
    return state and state | {"held": bool(state["held"])}


def _weighty(says):
    """What it says beside its figure that can move a value."""
    found = says.keys() & {"adopted", "stands_in"}
    return found | {"no trades"} if says.get("volume") == 0 else found


@dataclass
class Records:
    said: dict = field(default_factory=dict)

    def in_force(self, key):
        return [said for said in self.said.get(key, []) if said.stands()]

    def state(self, key):
        return amount_to(self.in_force(key))

    def states(self):
        found = {key: self.state(key) for key in self.said}
        return {key: state for key, state in found.items() if state}

    def entries(self, key, until=math.inf, without=()):
        """Those that counted after act number `until`, had the acts `without` never happened."""

        def happened(act):
            return act is not None and act.number <= until and act not in without

        history = self.said.get(key, [])
        voided = {said.entry for said in history if happened(said.voided_by)}
        delivered = {
            said.entry
            for said in history
            if happened(said.delivery) and not happened(said.delivery.withdrawn_by)
        }
        found = [entry for entry in delivered - voided if happened(entry.delivery)]
        return sorted(found, key=lambda entry: entry.place)

    def as_entered(self, until=math.inf, without=()):
        """Like `states`, in the order in which the records came."""
        found = [(key, self.entries(key, until, without)) for key in self.said]
        found = sorted((each for each in found if each[1]), key=lambda each: each[1][0].place)
        return {key: amount_to(entries) for key, entries in found}

    def acts_of(self, author):
        acts = {
            act
            for history in self.said.values()
            for said in history
            for act in (said.delivery, said.delivery.withdrawn_by, said.voided_by)
            if act and act.author == author
        }
        return sorted(acts, key=lambda act: act.number)

    def deliver(self, delivery, statements, suspects=lambda news: (), *, is_same_file=False):
        """All of the statements, or none. `suspects` picks those of a feed's news to hold."""
        if delivery.author != FEED:
            for key, says in statements.items():
                self._check_rights(delivery.author, key, says)
            for key, says in statements.items():
                hold = False if self._releases(delivery.author, key, says) else None
                said = Said(says, delivery, hold)
                self._link_if_known(key, said)
                self._add(key, said)
            return
        heard = {key: Said(says, delivery) for key, says in statements.items()}
        agreeing = set()
        news = {
            key: said
            for key, said in heard.items()
            if self._is_news(key, said, is_same_file, agreeing)
        }
        doubted = suspects({key: said.says for key, said in news.items()})
        for key, said in news.items():
            if key[0] == "covered":
                said.hold = key in doubted
                self._link_if_known(key, said)
            elif key in agreeing:
                said.hold = self._hold_of_agreement(key, said.says, key in doubted)
            elif not said.is_dispute:
                said.hold = self._hold_of_news(key, said.says, key in doubted)
            self._add(key, said)

    def accept(self, delivery, key):
        if delivery.author not in APPROVERS:
            raise Refused
        self.remark(delivery, key, hold=False)

    def remark(self, delivery, key, *, hold):
        state = self.state(key)
        seen = {name: state[name] for name in ("figure", "cancelled") if name in state}
        self._add(key, Said(seen, delivery, hold, is_remark=True))

    def behind(self, key):
        """The statements of the present figure, since it last changed."""
        figure, found = (self.state(key) or {}).get("figure"), []
        for said in reversed(self.in_force(key)):
            if said.says.get("figure") == figure:
                found.append(said)
            elif "figure" in said.says:
                break
        return found

    def latest_run(self, key):
        """The last statements about a record, as far back as they agree."""
        delivered = [said for said in self.in_force(key) if not said.is_remark]
        run = []
        while delivered and (not run or agree(delivered[-1].says, run[0].says)):
            run.append(delivered.pop())
        return run

    def void(self, act, key):
        self._check_retraction(act.author, [key], is_held=self.state(key)["held"])
        self._take_back(act, [(said, "voided_by") for said in self.latest_run(key)])

    def withdraw(self, act, delivery):
        keys = [key for key in self.said if any(s.delivery is delivery for s in self.said[key])]
        self._check_retraction(act.author, keys)
        if delivery.withdrawn_by:
            raise Refused
        self._take_back(act, [(delivery, "withdrawn_by")])

    def _add(self, key, said):
        self.said.setdefault(key, []).append(said)

    def _link_if_known(self, key, said):
        """If it changes nothing, it repeats the latest entry that says just the same."""
        entries = self.entries(key)
        state = amount_to(entries)
        is_feed = said.delivery.author == FEED
        hold = said.hold if key[0] == "covered" or (state and state["held"]) else None
        if not adds_nothing(said.says, state) or hold not in (None, state["held"]):
            return
        said.is_news = False
        for entry in reversed(entries):
            if conflict(said.says, entry.says):
                break
            fits = (entry.hold or not state["held"]) if is_feed else not entry.hold
            if fits and entry.says == said.says and not entry.is_remark:
                said.original = entry
                return

    def _releases(self, author, key, says):
        """What a person says while nothing is held is not in doubt, whatever is taken back."""
        if (state := self.state(key)) and state["held"]:
            return author in APPROVERS
        same = [s for s in self.in_force(key) if s.says == says and not (s.is_remark or s.hold)]
        is_repeat = same and adds_nothing(says, state) and same[-1] in self.behind(key)
        confirms = key[0] == "covered" and (author in APPROVERS or not state)
        return confirms or (is_repeat and same[-1].hold is False)

    def _check_rights(self, author, key, says):
        state = self.state(key)
        adopts = is_adopted(says) or (is_adopted(state) and not adds_nothing(says, state))
        if adopts or key[0] in DECISIONS:
            allowed = APPROVERS
        else:
            allowed = CLERKS | APPROVERS if state and state["held"] else CLERKS
        if author not in allowed:
            raise Refused

    def _check_retraction(self, author, keys, *, is_held=False):
        for key in keys:
            allowed = APPROVERS if key[0] in DECISIONS else CLERKS
            if author not in allowed and not (is_held and author in APPROVERS):
                raise Refused

    def _idle_remarks(self):
        for key in self.said:
            delivered = []
            for said in self.in_force(key):
                if not said.is_remark:
                    delivered.append(said)
                elif not adds_nothing(said.says, amount_to(delivered)):
                    yield said

    def _take_back(self, act, marks):
        before, idle = self.states(), set(self._idle_remarks())
        for target, name in marks:
            setattr(target, name, act)
        # An acceptance goes with what it accepted.
        for said in set(self._idle_remarks()) - idle:
            said.voided_by = act
            marks.append((said, "voided_by"))
        after = self.states()
        for key in before | after if act.author not in APPROVERS else ():
            old, new = before.get(key), after.get(key)
            releases = old and old["held"] and not (new and new["held"])
            if releases or (
                _content(old) != _content(new) and (is_adopted(old) or is_adopted(new))
            ):
                for target, name in marks:
                    setattr(target, name, None)
                raise Refused

    def _is_news(self, key, said, is_same_file, agreeing):
        """What is no news is noted here, if at all. `agreeing` gains what ends a doubt."""
        state = self.state(key)
        if key[0] == "covered" and (not state or state["held"]):
            return True
        is_held = bool(state and state["held"])
        if adds_nothing(said.says, state):
            if is_held and not is_same_file and self._agrees_with_a_person(key, said.says):
                agreeing.add(key)
                return True
            if key[0] == "covered":
                said.hold = False
            self._link_if_known(key, said)
            same = [each for each in self.in_force(key) if each.says == said.says]
            same = [each for each in same if not each.is_remark]
            # As much in doubt, and as much accepted, as that one.
            if same and not state["held"] and said.original:
                self._add_beside(key, same[-1], said)
            else:
                said.hold = state["held"] or said.hold
                said.is_dispute = bool(same) and same[-1].is_dispute
                self._add(key, said)
            return False
        if self._is_overruled(key, said):
            return False
        is_disputed = self._is_disputed(key, said.says)
        is_contested = is_disputed or (is_held and not self._is_against_adoption(key, said.says))
        if is_contested and not is_same_file and self._agrees_with_a_person(key, said.says):
            agreeing.add(key)
            return True
        if is_disputed:
            if key[0] == "factor" and not is_same_file:
                raise Refused
            said.hold = said.is_dispute = True
            return not is_same_file
        return True

    def _agrees_with_a_person(self, key, says):
        """The feed comes round to what a person last put in the place of other content."""
        if key[0] not in ("price", "trade", "official"):
            return False
        if not (state := self.state(key)):
            return says.get("cancelled") and any(said.voided_by for said in self._lapsed(key))
        by_people = [
            said
            for said in self.in_force(key)
            if said.delivery.author != FEED and not (said.is_remark and said.hold)
        ]
        if "figure" not in says or not by_people:
            return False
        word = max(by_people, key=lambda said: said.number).entry
        if word.delivery.author == FEED or word.is_remark or not agree(says, word.says):
            return False
        by_feed = [
            (entry.says["figure"], entry.says.get("cancelled"))
            for entry in self.entries(key)
            if entry.delivery.author == FEED and "figure" in entry.says
        ]
        if by_feed[-1:] == [(says["figure"], says.get("cancelled"))]:
            return False
        if _weighty(says) - _weighty(word.says) - _weighty(state):
            return False
        if replaced := amount_to(self.entries(key, until=word.delivery.number - 1)):
            return conflict(word.says, replaced)
        return any(said.number < word.delivery.number for said in self.said[key])

    def _hold_of_agreement(self, key, says, is_suspect):
        if is_suspect and not says.get("cancelled"):
            return True
        return False if (self.state(key) or {}).get("held") else None

    def _is_against_adoption(self, key, says):
        state = self.state(key) or {}
        moves = says.get("figure", state.get("figure")) != state.get("figure")
        return moves and is_adopted(state) and ("adopted" in state or not is_adopted(says))

    def _lapsed(self, key):
        """The statements whose content no longer counts."""
        history, state = self.said.get(key, []), self.state(key)
        return [s for s in history if not s.is_remark and not adds_nothing(s.says, state)]

    def _add_beside(self, key, earlier, said):
        said.hold, said.is_dispute = earlier.hold, earlier.is_dispute
        self.said[key].insert(self.said[key].index(earlier) + 1, said)

    def _is_overruled(self, key, said):
        """A person's correction or void stands. A volume beside the old price is still news."""
        says, state, corrected = said.says, self.state(key), self._corrected(key, said.says)
        if any(agree(says, each.says) for each in self._lapsed(key) if each.voided_by):
            return True
        if key[0] == "price" and any(
            each.says.get("volume", "none") == says.get("volume")
            and each.says.get("figure") in (None, (state or {}).get("figure"))
            for each in self._lapsed(key)
            if each.voided_by
        ):
            corrected.add("volume")
        rest = {name: value for name, value in says.items() if name not in corrected}
        if corrected and adds_nothing(rest, state):
            return self._repeat_in_vain(key, said)
        if corrected and key[0] == "price":
            said.says = rest
            return self._is_overruled(key, said)
        return False

    def _repeat_in_vain(self, key, said):
        """It is noted behind the correction, where that changes nothing. A trade must be."""
        state, history = self.state(key), self.said[key]
        same = [s for s in history if s.says == said.says and not (s.is_remark or s.voided_by)]
        for earlier in sorted(same, key=lambda each: not each.stands()):
            self._add_beside(key, earlier, said)
            if self.state(key) == state:
                said.original = earlier.entry
                return True
            history.remove(said)
        return key[0] != "trade" or any(each.stands() for each in self._lapsed(key))

    def _corrected(self, key, says):
        """What a person changed away from the value that is now said again."""
        state, found = self.state(key) or {}, set()
        for name in [name for name in says if state.get(name, says[name]) != says[name]]:
            stating = [s for s in self.in_force(key) if name in s.says and not s.is_remark]
            run = itertools.takewhile(lambda s, n=name: s.says[n] == state[n], reversed(stating))
            change = min(run, key=lambda said: said.number)
            earlier = [said for said in self.said[key] if said.number < change.number]
            if change.delivery.author != FEED and says[name] in [s.says.get(name) for s in earlier]:
                found.add(name)
        return found

    def _is_disputed(self, key, says):
        state, lapsed = self.state(key) or {}, self._lapsed(key)
        voided = [said.says.get("figure") for said in lapsed if said.voided_by]
        if says.get("figure") != state.get("figure") and says.get("figure") in voided:
            return True
        return bool(self._corrected(key, says)) or any(agree(says, said.says) for said in lapsed)

    def _hold_of_news(self, key, says, is_suspect):
        state = self.state(key) or {"held": False}
        moves = says.get("figure", state.get("figure")) != state.get("figure")
        is_cancelled = says.get("cancelled", False)
        if is_suspect and not is_cancelled:
            return True
        if self._is_against_adoption(key, says):
            return True
        mends = (moves or is_cancelled) and state["held"] and not self.is_in_dispute(key)
        return False if mends else None

    def is_in_dispute(self, key):
        found = False
        for said in self.in_force(key):
            found = said.hold is not False and (found or said.is_dispute)
        return found

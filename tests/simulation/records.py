"""The model's market data: every statement ever made, and what they amount to.

A key is ("price", day, contract), ("trade", traded at, product, first day, last day),
("covered", day), ("official", index, first day), ("factor", day), ("open", day, market) or
("method", day, index). What is said about it is a dictionary, whose "figure" is its number.
"""

import itertools
from dataclasses import dataclass, field

FEED, SHELL = "feed", "shell"
CLERKS, APPROVERS = {"clerk", "first", "second", SHELL}, {"approver", "first", "second", SHELL}
DECISIONS = {"open", "method"}


class Refused(Exception):
    pass


@dataclass(eq=False)
class Delivery:
    author: str
    text: str = ""
    withdrawn_by: str | None = None


@dataclass(eq=False)
class Said:
    says: dict
    delivery: Delivery
    # True holds the record, False releases it, and None leaves it as it is.
    hold: bool | None = None
    is_dispute: bool = False
    # An acceptance, or a hold by a retraction. It states nothing of its own.
    is_remark: bool = False
    number: int = field(default_factory=itertools.count().__next__)
    voided_by: str | None = None

    def stands(self, without=None):
        """`without` names a person to think away, with all that they did."""
        gone = {self.voided_by, self.delivery.withdrawn_by} - {None, without}
        return not gone and self.delivery.author != without


def amount_to(statements):
    state = {}
    for said in statements:
        state |= said.says | ({} if said.hold is None else {"held": said.hold})
    return {"held": False} | state if statements else None


def adds_nothing(says, state):
    return state is not None and says.items() <= state.items()


def agree(one, other):
    return one.get("figure") == other.get("figure") and all(
        one[name] == other[name] for name in one.keys() & other.keys()
    )


def is_adopted(state):
    return bool(state) and ("adopted" in state or "stands_in" in state)


@dataclass
class Records:
    said: dict = field(default_factory=dict)

    def in_force(self, key, without=None):
        return [said for said in self.said.get(key, []) if said.stands(without)]

    def state(self, key):
        return amount_to(self.in_force(key))

    def states(self, without=None):
        found = {key: amount_to(self.in_force(key, without)) for key in self.said}
        return {key: state for key, state in found.items() if state}

    def deliver(self, delivery, statements, suspects=lambda news: (), *, is_same_file=False):
        """All of the statements, or none. `suspects` picks those of a feed's news to hold."""
        if delivery.author != FEED:
            for key, says in statements.items():
                self._check_rights(delivery.author, key, says)
            for key, says in statements.items():
                hold = False if self._releases(delivery.author, key, says) else None
                self._add(key, Said(says, delivery, hold))
            return
        heard = {key: Said(says, delivery) for key, says in statements.items()}
        news = {key: said for key, said in heard.items() if self._is_news(key, said, is_same_file)}
        doubted = suspects({key: said.says for key, said in news.items()})
        for key, said in news.items():
            if key[0] == "covered":
                said.hold = key in doubted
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

    def void(self, author, key):
        self._check_retraction(author, [key], is_held=self.state(key)["held"])
        self._take_back(author, [(said, "voided_by") for said in self.latest_run(key)])

    def withdraw(self, author, delivery):
        keys = [key for key in self.said if any(s.delivery is delivery for s in self.said[key])]
        self._check_retraction(author, keys)
        if delivery.withdrawn_by:
            raise Refused
        self._take_back(author, [(delivery, "withdrawn_by")])

    def _add(self, key, said):
        self.said.setdefault(key, []).append(said)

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

    def _take_back(self, author, marks):
        before, idle = self.states(), set(self._idle_remarks())
        for target, name in marks:
            setattr(target, name, author)
        # An acceptance goes with what it accepted.
        for said in set(self._idle_remarks()) - idle:
            said.voided_by = author
            marks.append((said, "voided_by"))
        after = self.states()
        for key in before | after if author not in APPROVERS else ():
            old, new = before.get(key), after.get(key)
            releases = old and old["held"] and not (new and new["held"])
            if releases or (old != new and (is_adopted(old) or is_adopted(new))):
                for target, name in marks:
                    setattr(target, name, None)
                raise Refused

    def _is_news(self, key, said, is_same_file):
        """What is no news is noted here, if at all."""
        state = self.state(key)
        if key[0] == "covered" and (not state or state["held"]):
            return True
        if adds_nothing(said.says, state):
            same = [each for each in self.in_force(key) if each.says == said.says]
            same = [each for each in same if not each.is_remark]
            if same and not state["held"]:  # As much in doubt, and as much accepted, as that one.
                self._add_beside(key, same[-1], said)
            else:
                said.hold = state["held"] or None
                said.is_dispute = bool(same) and same[-1].is_dispute
                self._add(key, said)
            return False
        if self._is_overruled(key, said):
            return False
        if self._is_disputed(key, said.says):
            if key[0] == "factor" and not is_same_file:
                raise Refused
            said.hold = said.is_dispute = True
            return not is_same_file
        return True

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
        if moves and is_adopted(state) and ("adopted" in state or not is_adopted(says)):
            return True
        mends = (moves or is_cancelled) and state["held"] and not self.is_in_dispute(key)
        return False if mends else None

    def is_in_dispute(self, key):
        found = False
        for said in self.in_force(key):
            found = said.hold is not False and (found or said.is_dispute)
        return found

"""The model's market data: every statement ever made, and what they amount to.

A key is ("price", day, contract), ("trade", traded at, product, first day, last day),
("covered", day), ("official", index, first day), ("factor", day), ("open", day, market) or
("method", day, index). What is said about it is a dictionary, whose "figure" is its number.
"""

import math
from dataclasses import dataclass, field

from tests.simulation.feeds import FeedRules
from tests.simulation.statements import (
    FEED,
    Refused,
    Said,
    adds_nothing,
    agree,
    amount_to,
    conflict,
    content,
    is_adopted,
)

SHELL = "shell"
CLERKS, APPROVERS = {"clerk", "first", "second", SHELL}, {"approver", "first", "second", SHELL}
DECISIONS = {"open", "method"}


class WholeDelivery(set):
    """All news of a delivery that is in doubt as a whole. Its cancellations are held too."""


@dataclass
class Records(FeedRules):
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
                if isinstance(doubted, WholeDelivery) and key in doubted:
                    said.hold = True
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
            if releases or (content(old) != content(new) and (is_adopted(old) or is_adopted(new))):
                for target, name in marks:
                    setattr(target, name, None)
                raise Refused

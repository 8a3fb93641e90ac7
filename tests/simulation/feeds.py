"""What the model makes of a feed's statement: news, a repeat, overruled or disputed."""

import itertools

from tests.simulation.statements import (
    FEED,
    Refused,
    adds_nothing,
    agree,
    amount_to,
    conflict,
    is_adopted,
    weighty,
)


class FeedRules:
    """A part of `records.Records`, which has the statements."""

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
        if weighty(says) - weighty(word.says) - weighty(state):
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

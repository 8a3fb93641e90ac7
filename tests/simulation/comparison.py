"""After each step, the portal must be as the model says."""

from datetime import date
from fractions import Fraction

from indices.ledger import history
from indices.models import OpenPeriod, Proposal
from tests.simulation.formulas import PERIODS


class Comparison:
    """A part of `steps.Run`, which has the model, the driver and what was last seen."""

    def compare(self):
        self.compare_ledger()
        self.compare_proposals()
        waiting = set(OpenPeriod.objects.values_list("index", "period_start"))
        first = min(
            (key[1] for key in self.model.market().of_kind.get("price", [])), default=date.min
        )
        early = {each for each in waiting if each[1] < first.replace(day=1) and each[0] != "ceghix"}
        assert not {each for each in early if each not in self.model.periods}, "They wait in vain."
        unseen = {key for key, period in self.model.periods.items() if period.waits} - waiting
        assert not unseen, f"Nobody sees that these wait: {unseen}"
        settled = {key for key, period in self.model.periods.items() if period.is_settled}
        assert not settled & waiting, f"These wait for nothing: {settled & waiting}"

    def compare_ledger(self):
        ledger = self.driver.ledger()
        assert ledger[: len(self.ledger)] == self.ledger, "The ledger's past has changed."
        assert all(row[5] == self.now for row in ledger[len(self.ledger) :]), "A wrong stamp."
        published = {row[:3]: (row[3] and Fraction(row[3]), row[4]) for row in ledger}
        expected = {
            (*key, version.number): version.outcome[:2]
            for key, period in self.model.periods.items()
            for version in period.versions
        }
        _same("published", published, expected)
        if len(ledger) > len(self.ledger) and self.answers:
            instant, values = self.pick(self.answers)
            selection, histories = history.Selection(as_of=instant), history.histories()
            answer = [entry for slug in PERIODS for entry in histories[slug].select(selection)]
            found = {(each.index.slug, each.start): Fraction(each.value) for each in answer}
            _same(f"as of {instant}", found, values)
        self.ledger = ledger
        values = {key: period.outcome.value for key, period in self.model.periods.items()}
        self.answers.append((self.now, {key: value for key, value in values.items() if value}))

    def compare_proposals(self):
        current = {
            (each.index, each.period_start): each
            for each in Proposal.objects.filter(stands=True).defer("working")
        }
        for key, period in self.model.periods.items():
            was, now = self.proposals.get(key), current.get(key)
            if period.proposal and was and now:
                if period.proposal.is_known:
                    assert was.pk == now.pk, f"{now} is asked twice."
                else:
                    assert was.pk != now.pk, f"{now} stands although its inputs have changed."
            if period.proposal:
                period.proposal.is_known = True
        self.proposals = current
        _same(
            "proposed",
            {
                key: (each.value and Fraction(each.value), each.number, not each.is_pending)
                for key, each in current.items()
            },
            {
                key: (each.outcome.value, each.number, each.is_rejected)
                for key, period in self.model.periods.items()
                if (each := period.proposal)
            },
        )


def _same(what, portal, model):
    differing = {key: (portal.get(key), model.get(key)) for key in portal | model}
    differing = {key: pair for key, pair in differing.items() if pair[0] != pair[1]}
    assert not differing, f"What is {what} differs (portal, model): {differing}"

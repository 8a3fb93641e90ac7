"""What must be public, proposed or waiting, by the rules."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import partial
from itertools import takewhile

from tests.simulation import doubts, four_eyes
from tests.simulation.formulas import PERIODS, Market, Outcome, adopted, at
from tests.simulation.records import APPROVERS, SHELL, Records
from tests.simulation.statements import FEED, Delivery, Refused, next_number


@dataclass(eq=False)
class Value:
    outcome: Outcome
    read: dict
    number: int
    lookups: list
    # Whether a calculation was tried, and the day and value that a fallback copies.
    calculates: bool = True
    copies: tuple | None = None
    made_at: int = field(default_factory=next_number)
    signers: set = field(default_factory=set)
    is_rejected: bool = False
    # The portal has been seen to have this very proposal.
    is_known: bool = False


@dataclass
class Period:
    slug: str
    start: object
    versions: list = field(default_factory=list)
    proposal: Value | None = None
    rejected_values: set = field(default_factory=set)
    waits: bool = False
    is_settled: bool = False

    @property
    def outcome(self):
        return self.versions[-1].outcome if self.versions else Outcome()

    @property
    def pending(self):
        return self.proposal if self.proposal and not self.proposal.is_rejected else None


@dataclass
class Model:
    records: Records = field(default_factory=Records)
    deliveries: list = field(default_factory=list)
    neighbours: doubts.Neighbours = field(default_factory=lambda: doubts.Neighbours(Records()))
    four_eyes: bool = False
    restored_at: datetime | None = None
    periods: dict = field(
        default_factory=lambda: {
            (slug, start): Period(slug, start) for slug in PERIODS for start in PERIODS[slug]
        }
    )

    def market(self):
        return Market(self.records.as_entered())

    # Market data

    def recheck(self):
        """After each change: what it made suspect is held, by nobody's hand."""
        after = doubts.Neighbours(self.records)
        if found := doubts.turned_suspect(self.records, self.neighbours, after):
            hold = Delivery("the portal")
            for key in found:
                self.records.remark(hold, key, hold=True)
            after = doubts.Neighbours(self.records)
        self.neighbours = after

    def load(self, author, text, statements, now):
        """A file. Its trades may cover their day."""
        delivery = Delivery(author, text)
        twins = [each for each in self.deliveries if (each.author, each.text) == (FEED, text)]
        twins = twins if author == FEED else []
        market, statements = self.market(), dict(statements)
        values = {key: each.outcome.value for key, each in self.periods.items()}
        published = {key: value for key, value in values.items() if value is not None}
        suspects = partial(doubts.suspects, market, published, statements)
        before = self.records.states()
        if author != FEED:
            statements |= {key: {} for key in self._covered(statements, market, now)}
        self.records.deliver(delivery, statements, suspects, is_same_file=bool(twins))
        if author == FEED and not any(twin.withdrawn_by for twin in twins):
            for key in self._covered(statements, market, now):
                self._cover(
                    delivery, key, statements, has_news=before != self.records.states(), twins=twins
                )
        if twins and before == self.records.states():
            for statements in self.records.said.values():
                statements[:] = [said for said in statements if said.delivery is not delivery]
        return delivery

    def retract(self, author, target):
        """Void a record or withdraw a delivery. What only that kept beyond doubt is then held."""
        is_withdrawal, states = isinstance(target, Delivery), self.records.states()
        behind = {key: self.records.behind(key) for key in states}
        act = Delivery(author)
        (self.records.withdraw if is_withdrawal else self.records.void)(act, target)
        for key in doubts.on_a_second_look(self.records, states, behind, is_withdrawal):
            self.records.remark(act, key, hold=True)

    def _covered(self, statements, market, now):
        times = [key[1] for key in statements if key[0] == "trade"]
        return {
            ("covered", time.date())
            for time in times
            if time.time() >= market.parameter("ceghix", time.date()) and now > at(time.date(), 18)
        }

    def _cover(self, delivery, key, statements, *, has_news, twins):
        state = self.records.state(key)
        if state and not state["held"]:
            self.records.deliver(delivery, {key: {}})
            return
        is_doubted = doubts.is_odd_day(self.records, key[1], statements)
        is_disputed = state and self.records.is_in_dispute(key)
        delivered = [said for said in self.records.said.get(key, []) if not said.is_remark]
        is_struck_out = not state and any(said.voided_by for said in delivered)
        if not is_struck_out or (has_news and not twins):
            self.records.deliver(
                delivery,
                {key: {}},
                lambda news: [key] * bool(is_doubted or is_struck_out or is_disputed),
            )
            self.records.said[key][-1].is_dispute = bool(is_struck_out or is_disputed)

    # Publishing

    def tick(self, now):
        market = self.market()
        for period in self.periods.values():
            self._assess(period, market, now)

    def _determine(self, period, market, *, follows_proposals):
        def published(day):
            source = self.periods.get((period.slug, day), Period("", day))
            shown = source.pending if follows_proposals and source.pending else source
            market.read["copies"] = shown.outcome.value, day if shown is not source else None
            copied.append((day, shown.outcome.value))
            return shown.outcome.value

        market.read, market.lookups, copied, calculates = {}, [], [], True
        is_official = period.outcome.basis == "official"
        outcome = market.determine(period.slug, period.start, published, is_official=is_official)
        was_rejected = outcome.value and outcome.value in period.rejected_values
        official = market.states.get(("official", period.slug, period.start), {})
        if (
            was_rejected
            and not period.outcome.value
            and "adopted" in official
            and not official["held"]
        ):
            market.read, market.lookups = {"method": market.read["method"]}, []
            market.get("official", period.slug, period.start)
            copied, calculates = [], False
            outcome = adopted(period.slug, official)
        number = len(period.versions) + 1
        return Value(outcome, dict(market.read), number, market.lookups, calculates, *copied[:1])

    def _assess(self, period, market, now):
        due_at = market.due_at(period.slug, period.start)
        public_from = due_at
        if period.slug == "vpi":  # Its source may report a month ahead.
            public_from = at((period.start - timedelta(days=1)).replace(day=1), 0)
        is_restored = self.restored_at and public_from <= self.restored_at
        needs_approval = period.versions or self.four_eyes or period.rejected_values or is_restored
        new = self._determine(period, market, follows_proposals=needs_approval)
        ready_at = at(due_at.date(), 21) if new.outcome.basis == "fallback" else due_at
        if period.slug == "vpi":
            ready_at = now
        if now < ready_at or new.outcome.is_held or new.outcome.value == period.outcome.value:
            period.proposal = None
        elif not needs_approval or (
            not is_restored and self._revises_provisional_value(period, new)
        ):
            period.versions.append(new)
            self._assess(period, market, now)
        elif not period.proposal or _gist(period.proposal) != _gist(new):
            period.proposal = new
        lacks_value = period.outcome.value is None and new.outcome.has_inputs
        period.waits = now >= due_at and (lacks_value or new.outcome.is_held)
        period.is_settled = now >= ready_at and period.outcome.value and not new.outcome.is_held

    def _revises_provisional_value(self, period, new):
        """A delivery since the last version changed it, and until then it was the newest."""
        if period.slug != "vpi" or self.four_eyes or new.outcome.value in period.rejected_values:
            return False
        if period.outcome.value is None or new.outcome.value is None:
            return False
        entries = self.records.entries(("official", "vpi", period.start))
        figure = entries[-1].says["figure"]
        alike = takewhile(lambda said: said.says["figure"] == figure, reversed(entries))
        delivered = min(said.delivery.number for said in alike)
        for later in self.periods.values():
            is_later = later.slug == "vpi" and later.start > period.start and later.versions
            if is_later and period.versions[0].made_at <= later.versions[0].made_at < delivered:
                return False  # It has been shown as final.
        before = self.records.as_entered(until=delivered - 1)
        return delivered > period.versions[-1].made_at and not any(
            key[:2] == ("official", "vpi") and key[2] > period.start and not state["held"]
            for key, state in before.items()
        )

    # Deciding

    def group(self, period, state="pending"):
        """With all that hangs together with it: a weekend's days, a fallback and its source."""
        market = self.market()

        def links(each):
            outcome = each.proposal.outcome
            found = {each.start}
            if pending_source := each.proposal.read.get("copies", (None, None))[1]:
                found.add(pending_source)
            is_weekend = outcome.is_weekend or each.outcome.is_weekend or each.start.weekday() >= 5
            if each.slug == "ceghix" and is_weekend:
                found.add(("weekend", market.due_day("ceghix", each.start)))
            return found

        others = [
            each
            for each in self.periods.values()
            if each.slug == period.slug and each.proposal
            if each.proposal.is_rejected == (state == "rejected")
        ]
        group, shared = [], links(period)
        while len(grown := [each for each in others if links(each) & shared]) > len(group):
            group, shared = grown, set().union(*map(links, grown))
        return group

    def check_decision(self, user):
        if user not in APPROVERS or (self.four_eyes and user == SHELL):
            raise Refused

    def may_sign_alone(self, user, group):
        unsigned = [each for each in group if not each.proposal.signers - {user}]
        return not self.four_eyes or not any(
            four_eyes.reads_own_entry(self, user, each, each.proposal) for each in unsigned
        )

    def sign(self, user, group, *, publishes):
        for period in group:
            period.proposal.signers.add(user)
            if publishes:
                period.versions.append(period.proposal)
                period.proposal = None

    def reject(self, group):
        for period in group:
            period.proposal.is_rejected = True
            period.rejected_values.add(period.proposal.outcome.value)


def _gist(value):
    return value.outcome.value, value.number, value.read

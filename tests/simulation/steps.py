"""One seeded run: random steps, and after each the comparison of portal and model."""

import copy
import random
from contextlib import nullcontext, suppress
from datetime import UTC, date, time, timedelta
from fractions import Fraction
from functools import partial

from indices.ledger import verification
from indices.models import Proposal
from indices.publishing import corrections, publisher
from marketdata.errors import Refusal
from marketdata.snapshot import latest_revision
from tests.simulation import formulas
from tests.simulation.comparison import Comparison
from tests.simulation.driver import Killed, as_csv
from tests.simulation.formulas import CARBON, DAY, PERIODS, QUARTERS, SEASONS, Market, at
from tests.simulation.model import Model
from tests.simulation.records import SHELL
from tests.simulation.statements import FEED, Delivery, Refused

# The futures market opens on few days, so that steps often meet the same records.
OPEN_DAYS = [date(2027, *day) for day in [(1, 12), (2, 9), (2, 23), (3, 9), (3, 19), (3, 30)]]
FIRST_SPOT_DAY, END = date(2027, 3, 17), at(date(2027, 4, 7), 23)
PEOPLE = ["clerk", "clerk", "approver", "first", "first", "second", SHELL]
PRICES = [Fraction(text) for text in ("30", "30", "30.001", "31.5", "32.125")]
SLIPS = [Fraction("0.5"), Fraction(320)]
STEPS = {
    "prices": 12,
    "trades": 16,
    "official": 5,
    "consumer_prices": 6,
    "factor": 2,
    "same_file": 4,
    "confirm": 2,
    "adopt": 2,
    "calendar": 2,
    "methodology": 2,
    "accept": 8,
    "void": 4,
    "withdraw": 8,
    "look": 3,
    "approve": 14,
    "reject": 3,
    "reopen": 2,
    "four_eyes": 2,
    "jump": 10,
    "wrong_year": 0.3,
    "back_up": 0.5,
    "restore": 0.4,
    "race": 8,
}
# Every third seed starts with four eyes on, and mostly decides.
APPROVAL_STEPS = STEPS | {"approve": 45, "reject": 12, "reopen": 4, "four_eyes": 7, "jump": 16}


class Run(Comparison):
    def __init__(self, seed, driver, clock, log):
        self.random, self.driver, self.clock, self.log = random.Random(seed), driver, clock, log
        self.model, self.now = Model(), at(date(2027, 3, 19), 12)
        # By import number, as the portal has them.
        self.deliveries = {}
        self.ledger, self.answers, self.proposals, self.files = [], [], {}, []
        self.shown = self.saved = None
        self.pick = self.random.choice
        self.steps = APPROVAL_STEPS if seed % 3 == 0 else STEPS

    def run(self, count):
        self.driver.start_from("staffed")
        self.clock.move_to(self.now)
        if self.steps is APPROVAL_STEPS:
            self.four_eyes(is_on=True)
        self.open_the_market()
        for _ in range(count):
            self.advance(timedelta(seconds=1))
            (step,) = self.random.choices(list(self.steps), self.steps.values())
            getattr(self, step)()
            # The publisher must also cope with several changes at once.
            if step in ("prices", "trades", "void", "withdraw") and self.chance(0.2):
                self.pick([self.prices, self.trades, self.withdraw])()
            self.tick()
            self.compare()
        findings = verification.verify(self.now)
        assert (findings.faults, findings.checked) == ([], len(self.ledger))

    def chance(self, share):
        return self.random.random() < share

    def advance(self, duration):
        self.now = (self.now.astimezone(UTC) + duration).astimezone(self.now.tzinfo)
        self.clock.move_to(self.now)

    def maybe_killed(self):
        if not self.chance(0.04):
            return nullcontext()
        self.log.append(
            f"  killed after {(writes := self.random.randrange(6))} writes, if it makes more"
        )
        return self.driver.killed_after(writes)

    def both(self, author, text, portal, model):
        """A change to the records: the two must refuse alike, and a killed one leaves no trace."""
        self.log.append(f"{self.now:%d.%m. %T} {author} {text}")
        before, refusal = latest_revision(), None
        try:
            with self.maybe_killed():
                portal()
        except Killed:
            assert latest_revision() == before
            return
        except Refusal as error:
            refusal = error
            self.log.append(f"  refused: {error}")
        try:
            delivery = model()
        except Refused:
            assert refusal, "The portal allows it."
            return
        assert not refusal, "The portal refuses it."
        self.model.recheck()
        if delivery and latest_revision() > before:
            self.deliveries[before + 1] = delivery
            self.model.deliveries.append(delivery)

    # Market data

    def load(self, author, statements, text=None, *, adopt=False):
        # Blank lines make another file of the same content.
        text = text or as_csv(statements) + "\n" * self.random.randrange(3)
        self.files.append((statements, text, adopt))
        self.both(
            author,
            f"loads{' and adopts' * adopt} {text.partition(chr(10))[2]!r}",
            lambda: self.driver.load(author, text, adopt=adopt),
            lambda: self.model.load(author, text, statements, self.now),
        )

    def enter(self, statements, author=None):
        author = author or self.pick(PEOPLE)
        delivery = Delivery(author)
        self.both(
            author,
            f"enters {str(statements)[:200]}",
            lambda: self.driver.enter(author, statements),
            lambda: self.model.records.deliver(delivery, statements) or delivery,
        )

    def source(self):
        return FEED if self.chance(0.55) else self.pick(PEOPLE)

    def price(self):
        return self.pick(SLIPS if self.chance(0.12) else PRICES)

    def open_the_market(self):
        days = formulas.between(date(2027, 1, 1), date(2027, 3, 31))
        closed = [day for day in days if day.weekday() < 5 and day not in OPEN_DAYS]
        while not self.deliveries:
            self.enter({("open", day, "futures"): {"figure": False} for day in closed}, SHELL)
        self.deliveries.clear()
        for day in OPEN_DAYS[:5]:
            self.load(self.pick([FEED, "first", "clerk"]), self.curve(day))
        self.factor()
        self.tick()
        self.compare()

    def curve(self, day):
        contracts = [f"2027-{day.month + 1:02}", *QUARTERS, CARBON, *SEASONS]
        rows = {}
        for contract in contracts[day.month == 1 :]:
            key = "price", day, contract
            rows[key] = self.stated(key, (self.model.records.state(key) or {}).get("figure"))
        return rows

    def stated(self, key, figure):
        volume = {"volume": 0 if key[1].day == 9 else 720} if self.chance(0.6) else {}
        return {"figure": figure or PRICES[0]} | volume

    def prices(self):
        day = self.pick([day for day in [*OPEN_DAYS, date(2027, 3, 10)] if at(day, 8) < self.now])
        curve = self.curve(day)
        changed = self.pick(list(curve)[:2] * 2 + list(curve))
        change = {changed: self.stated(changed, self.price())}
        self.load(self.source(), curve | change if self.chance(0.3) else change)

    def wrong_year(self):
        self.load("clerk", {("price", date(2026, 1, 13), "2026-02"): {"figure": PRICES[0]}})

    def trades(self):
        usual = Market({})
        days = formulas.between(FIRST_SPOT_DAY, (self.now - timedelta(hours=9)).date())
        day = self.pick([day for day in days if usual.is_open(day, "spot")][-4:])
        last = day + DAY
        while not usual.is_open(last, "spot"):
            last += DAY
        contracts = [("DA", last, last)] + [("WE", day + DAY, last - DAY)] * (last > day + DAY)
        hours = self.pick([[9, 17], [9, 17], [9, 13, 17], [9], [17]])
        is_quiet, statements = self.chance(0.15), {}
        for hour in [hour for hour in hours if at(day, hour) < self.now] or [9]:
            for contract in contracts:
                key = "trade", at(day, hour), *contract
                state = self.model.records.state(key) or {"figure": PRICES[0], "cancelled": False}
                statements[key] = {
                    "figure": self.price() if self.chance(0.3) else state["figure"],
                    "cancelled": is_quiet or state["cancelled"] != self.chance(0.15),
                }
        self.load(self.source(), statements)

    def near_period(self):
        slug = self.pick(["ceghix", *(slug for slug in PERIODS if slug != "vpi")])
        starts = [each for each in PERIODS[slug] if each <= self.now.date() + 3 * DAY]
        return slug, self.pick(starts[-8:] or PERIODS[slug])

    def official(self):
        adopt = self.chance(0.5)
        says = {"figure": self.pick([*PRICES[1:], SLIPS[0]])} | (
            {"stands_in": True} if adopt else {}
        )
        self.load(self.source(), {("official", *self.near_period()): says}, adopt=adopt)

    def consumer_prices(self):
        """A month, often with the one after it, which must not end its being provisional."""
        first = self.random.randrange(len(months := PERIODS["vpi"]))
        chosen = months[first : first + self.pick([1, 1, 2])]
        statements = {("official", "vpi", month): {"figure": self.price()} for month in chosen}
        self.load(self.source(), statements)

    def adopt(self):
        says = {"figure": self.pick(PRICES), "adopted": True}
        self.enter({("official", *self.near_period()): says})

    def factor(self):
        day = self.pick(
            [date(2026, 12, 15), date(2027, 3, 22), date(2027, 3, 23)][
                : 1 + 2 * (self.now.day > 23)
            ]
        )
        figure = Fraction(self.pick(["55", "55.6", "56"]))
        self.load(self.source(), {("factor", day): {"figure": figure}})

    def same_file(self):
        statements, text, adopt = self.pick(self.files[5:][-12:])
        self.load(self.source(), statements, text, adopt=adopt)

    def confirm(self):
        self.enter({("covered", self.now.date() - self.random.randint(1, 3) * DAY): {}})

    def calendar(self):
        market = self.pick(["spot", "futures"])
        days = (
            [*OPEN_DAYS[1:], date(2027, 3, 10)] if market == "futures" else PERIODS["ceghix"][3:15]
        )
        self.enter({("open", self.pick(days), market): {"figure": self.chance(0.5)}})

    def methodology(self):
        slug, day = self.pick(list(PERIODS)), date(2027, 3, self.pick([1, 23, 24]))
        figures = {"ceghix": [time(7, 45), time(10)], "wsi": [Fraction(3, 4), Fraction(1, 2)]}
        figures |= {"strip": [1, 3], "vpi": [1, 2]}
        figure = self.pick(figures.get(slug, [Fraction(20), Fraction(25)]))
        self.enter({("method", day, slug): {"figure": figure}})

    def accept(self):
        author, states = self.pick(PEOPLE), self.model.records.states()
        if held := [key for key in states if states[key]["held"]]:
            key, delivery = self.pick(held), Delivery(author)
            self.both(
                author,
                f"accepts {key}",
                lambda: self.driver.accept(author, key),
                lambda: self.model.records.accept(delivery, key) or delivery,
            )

    def void(self):
        author, records = self.pick(PEOPLE), self.model.records
        often = [key for key, said in records.said.items() if len(said) > 1 or key[0] != "open"]
        key = self.pick(often[-25:])
        # Which record a void means is plain only if its statements are all alike.
        if (run := records.latest_run(key)) and all(said.says == run[0].says for said in run):
            self.both(
                author,
                f"voids {key}",
                lambda: self.driver.void(author, key),
                lambda: self.model.retract(author, key),
            )

    def withdraw(self, revisions=None):
        author, revision = self.pick(PEOPLE), self.pick(revisions or list(self.deliveries)[-15:])
        self.both(
            author,
            f"withdraws import {revision}",
            lambda: self.driver.withdraw(author, revision),
            lambda: self.model.retract(author, self.deliveries[revision]),
        )

    # People

    def look(self):
        if pending := [each for each in self.model.periods.values() if each.pending]:
            self.show(self.model.group(self.pick(pending)))

    def show(self, group):
        self.shown = [(it, it.proposal, self.proposals[it.slug, it.start]) for it in group]
        self.log.append(f"shown: {[str(row[2]) for row in self.shown]}")

    def decide(self, action, again=None):
        """Returns the user, the group and the portal's refusal, unless the model refuses too."""
        if not again and (not self.shown or self.chance(0.6)):
            self.look()
        if not (shown := self.shown):
            return None
        self.shown, name, refusal = None, again or self.pick([*PEOPLE, "approver", "second"]), None
        self.log.append(f"{name} wants to {action.__name__} {[str(row[2]) for row in shown]}")
        given = {"reason": "Simulated.", "user": self.driver.users.get(name), "now": self.now}
        is_raced = self.chance(0.25)

        def write():
            read = shown[0][1].read
            behind = {said.delivery for key in read for said in self.model.records.in_force(key)}
            self.write_meanwhile([at for at, each in self.deliveries.items() if each in behind])
            self.model.tick(self.now)

        try:
            with self.driver.before_deciding(write) if is_raced else self.maybe_killed():
                action([row[2] for row in shown], is_whole=True, **given)
        except Killed:
            # A decision is stored whole or not at all. The work that follows it may be cut off.
            stored = Proposal.objects.filter(pk__in=[row[2].pk for row in shown])
            was_decided = {each.decided_at == self.now for each in stored}
            assert len(was_decided) == 1, "Half a decision is stored."
            if was_decided == {False}:
                return None
        except Refusal as error:
            refusal = error
            self.log.append(f"  refused: {error}")
        group = [period for period, _value, _proposal in shown]
        try:
            self.model.check_decision(name)
            if any(period.pending is not value for period, value, _proposal in shown):
                raise Refused
            if self.model.group(group[0]) != group:
                raise Refused
        except Refused:
            assert type(refusal) is Refusal, "The portal allows it."
            return None
        return name, group, refusal

    def approve(self, again=None):
        if decision := self.decide(corrections.approve, again):
            name, group, refusal = decision
            assert not refusal or isinstance(refusal, corrections.AwaitsSecondSignature)
            assert self.model.may_sign_alone(name, group) == (not refusal), "Four eyes."
            self.model.sign(name, group, publishes=not refusal)
            if refusal and not again and self.chance(0.6):  # One's own signature is no second.
                self.tick()
                self.compare()
                self.show(group)
                self.approve(again=name)

    def reject(self):
        if decision := self.decide(corrections.reject):
            assert not decision[2], "The portal refuses it."
            self.model.reject(decision[1])
            # Without them, a first value would go out by itself.
            if self.model.four_eyes and not decision[1][0].versions and self.chance(0.4):
                self.four_eyes(is_on=False)

    def reopen(self):
        periods = self.model.periods.values()
        if rejected := [each for each in periods if each.proposal and not each.pending]:
            period = self.pick(rejected)
            self.log.append(f"first reopens {period.slug} {period.start}")
            chosen, user = [self.proposals[period.slug, period.start]], self.driver.users["first"]
            corrections.reopen(chosen, reason="Simulated.", user=user, now=self.now)
            for each in self.model.group(period, "rejected"):
                each.proposal = None

    def four_eyes(self, is_on=None):
        usually = 0.65 if self.steps is APPROVAL_STEPS else 0.5
        self.model.four_eyes = self.chance(usually) if is_on is None else is_on
        self.log.append(f"four eyes: {self.model.four_eyes}")
        self.driver.serve_with_four_eyes(self.model.four_eyes)

    # The machine

    def jump(self):
        ahead = timedelta(hours=self.pick([1, 3, 3, 9, 9, 15, 24, 72]))
        if self.now + ahead < END:
            self.advance(ahead)
            self.log.append(f"it is {self.now}")

    def race(self):
        """Another process writes between the publisher's plan and its taking the lock."""
        self.pick([self.jump, self.trades, self.trades, self.prices, self.accept])()
        with self.driver.after_planning(self.write_meanwhile):
            assert publisher.work_off(self.now).failures == []

    def write_meanwhile(self, revisions=None):
        """Often it withdraws one of `revisions`, or else of the latest imports."""
        self.log.append("before the lock is taken:")
        undo = partial(self.withdraw, (revisions or list(self.deliveries))[-2:])
        four_eyes_on = partial(self.four_eyes, is_on=True)
        self.pick([undo, undo, undo, self.trades, self.prices, four_eyes_on])()

    def back_up(self):
        self.log.append("backup")
        self.driver.back_up()
        self.saved = copy.deepcopy((self.model, self.deliveries, self.ledger, self.answers))
        self.saved += (dict(self.proposals),)

    def restore(self):
        if self.saved:
            self.log.append("restore")
            self.driver.restore()
            self.model, self.deliveries, self.ledger, self.answers, self.proposals = self.saved
            self.model.restored_at, self.saved, self.shown = self.now, None, None

    def tick(self):
        if self.chance(0.04):
            with suppress(Killed), self.driver.killed_after(self.random.randrange(12)):
                publisher.work_off(self.now)
        assert publisher.work_off(self.now).failures == []
        self.model.tick(self.now)

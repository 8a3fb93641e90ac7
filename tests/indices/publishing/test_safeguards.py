"""What keeps a wrong or unseen value from going out, and one fault from stopping the rest."""

from contextlib import nullcontext
from decimal import Decimal

import pytest
from django.core.management import CommandError
from django.db import OperationalError
from django.utils import timezone

from indices import decisions
from indices.ledger import chain, drafts, verification
from indices.ledger.rulebook import Rulebook
from indices.methodology import FM22
from indices.methodology.base import Methodology
from indices.methodology.futures import PercentParameters
from indices.models import Event, OpenPeriod, Proposal, Version
from indices.publishing import assessment, corrections, publisher
from marketdata import facts
from marketdata.errors import Refusal
from marketdata.models import Coverage, Trade
from marketdata.snapshot import Snapshot
from tests.market import (
    AUGUST,
    AUGUST_CORRECTED,
    FACTOR,
    LOWER_FACTOR,
    OFFICIAL,
    SPRING,
    TENTH,
    TRADES,
    WHOLE_DAY,
    amendment,
    at,
    curve,
    day,
    fourth,
    quiet,
    trade,
)

JULY = curve("2026-06-01", "2026-06-22", {"2026-07": "19.223"})
WEEKEND = TRADES + trade("2026-07-17", "2026-07-18", 20, product="WE")
DECISION = {"reason": "Checked.", "user": None}


class TestAnApprovalCoversWhatWasShown:
    @pytest.mark.parametrize("is_whole", [True, False])
    @pytest.mark.parametrize("decide", [corrections.approve, corrections.reject])
    def test_what_joined_it_since_is_shown_first(self, portal, decide, is_whole):
        days = trade("2026-07-14", "2026-07-15", 30) + trade("2026-07-15", "2026-07-16", 45)
        portal.publish(TRADES + days)
        portal.publish(TRADES + trade("2026-07-14", "2026-07-15", "30.001"))
        shown = corrections.pending()
        portal.retract(Trade.objects.get(price=45))
        with pytest.raises(Refusal, match="2026-07-16 now hangs together"):
            decide(shown, now=timezone.now(), is_whole=is_whole, **DECISION)
        assert list(portal.proposals().values()) == ["30.001", "30.001"]
        assert Version.objects.count() == 2

    def test_half_a_weekend_is_not_the_whole(self, portal):
        portal.publish(WEEKEND)
        portal.publish(WEEKEND.replace(",20,", ",21,"))
        saturday = corrections.pending()[:1]
        with pytest.raises(Refusal, match="2026-07-19 now hangs together"):
            corrections.approve(saturday, now=timezone.now(), is_whole=True, **DECISION)

    @pytest.mark.parametrize("decide", [corrections.approve, corrections.reject])
    def test_a_program_that_names_one_day_means_the_weekend(self, portal, decide):
        portal.publish(WEEKEND)
        portal.publish(WEEKEND.replace(",20,", ",21,"))
        assert len(decide(corrections.pending()[:1], now=timezone.now(), **DECISION)) == 2

    def test_a_long_weekend_hangs_together_and_so_does_one_without_trades(self, portal):
        long = TRADES + trade("2026-05-22", "2026-05-23", 20, product="WE")
        official = OFFICIAL + "ceghix,2026-07-18,20\nceghix,2026-07-19,20\n"
        for figure in "20", "21":
            portal.publish(
                *(
                    each.replace(",20,", f",{figure},").replace(",20\n", f",{figure}\n")
                    for each in (long, official)
                ),
                adopt=True,
            )
        assert [len(group) for group in corrections.groups(corrections.pending())] == [3, 2]

    def test_unrelated_corrections_are_groups_of_their_own(self, portal):
        tuesday = trade("2026-07-13", "2026-07-14", 20)
        portal.publish(WEEKEND + tuesday, AUGUST)
        portal.publish((WEEKEND + tuesday).replace(",20,", ",21,"), AUGUST_CORRECTED)
        groups = corrections.groups(corrections.pending())
        assert [[str(each.period) for each in group] for group in groups] == [
            ["2026-07-14"],
            ["2026-07-18", "2026-07-19"],
            ["2026-08"],
        ]


class TestReopening:
    @pytest.fixture(autouse=True)
    def _rejected(self, portal):
        portal.publish(WEEKEND)
        portal.publish(WEEKEND.replace(",20,", ",21,"))
        portal.reject()

    def test_it_proposes_the_whole_group_anew(self, portal, approver):
        arguments = "--reopen", "--period", "2026-07-18", "--reason", "It was  right."
        portal.command("approve_corrections", *arguments, "--user", "approver")
        assert list(portal.proposals().values()) == ["21.000", "21.000"]
        assert Proposal.objects.filter(state="rejected").count() == 2
        event = Event.objects.earliest("pk")
        assert (event.user, event.note) == (approver, "CEGHIX 2026-07-18: It was right.")
        with pytest.raises(CommandError, match="no such rejection"):
            portal.command("approve_corrections", *arguments)

    def test_it_takes_an_approver(self, portal, clerk):
        with pytest.raises(Refusal, match="clerk may not decide"):
            corrections.reopen(corrections.rejected(), reason="?", user=clerk, now=timezone.now())

    def test_a_rejection_that_no_longer_holds_is_refused(self, portal):
        rejected = corrections.rejected()
        portal.publish(WEEKEND)
        with pytest.raises(Refusal, match="stale or already decided"):
            corrections.reopen(rejected, now=timezone.now(), **DECISION)


class TestAnOfficialValue:
    FEW = curve("2026-07-20", "2026-07-22", {"2026-08": "38.446"})

    @pytest.fixture(autouse=True)
    def _adopted(self, portal):
        self.adoption = portal.publish(OFFICIAL + "fm22,2026-08,190\n", adopt=True).import_
        portal.publish(self.FEW, feed=True)

    def test_a_few_prices_do_not_unseat_it(self, portal):
        assert portal.proposals() == {}

    def test_it_can_still_be_corrected_and_replayed(self, portal):
        portal.publish(OFFICIAL + "fm22,2026-08,191\n")
        portal.approve()
        assert portal.values("fm22") == {"2026-08": "191.000"}
        assert "2 versions verified" in portal.command("verify_ledger")

    def test_it_gives_way_to_a_complete_calculation(self, portal):
        portal.publish(AUGUST)
        assert portal.proposals() == {"fm22 2026-08": "200.000"}

    def test_it_goes_with_its_own_import(self, portal):
        portal.retract(self.adoption)
        portal.tick()
        assert portal.proposals() == {"fm22 2026-08": ""}


@pytest.mark.parametrize(("restored", "needs_approval"), [("08:00", True), ("07:59", False)])
def test_after_a_restore_what_was_already_due_needs_approval(portal, restored, needs_approval):
    instant = at(f"2026-07-23 {restored}")
    Event.objects.create(kind=Event.Kind.RESTORE, happened_at=instant)
    portal.publish(AUGUST)
    assert (bool(portal.proposals()), not portal.values("fm22")) == (needs_approval,) * 2
    assert assessment.restored_after(at("2026-07-23 08:00")) == (
        instant if needs_approval else None
    )


@pytest.mark.parametrize("keeps_the_old_one", [True, False])
def test_a_release_that_changes_a_methodology_proposes_what_it_moves(
    portal, monkeypatch, keeps_the_old_one
):
    portal.publish(AUGUST)
    (old,), doubled = FM22.methodologies, PercentParameters(Decimal("38.446"))
    added = old, Methodology("CEGH 2026-07", doubled, day("2026-07-01"))
    changed = (Methodology(old.name, doubled),)
    monkeypatch.setattr(FM22, "methodologies", added if keeps_the_old_one else changed)
    portal.tick("2026-07-24 08:00")
    assert portal.proposals() == {"fm22 2026-08": "100.000"}


class TestAMistypedYear:
    @pytest.fixture(autouse=True)
    def _slipped(self, portal):
        portal.publish(TRADES + trade("2026-07-21", "2026-07-22", 30))
        self.before = set(OpenPeriod.objects.values_list("index", "period_start"))
        self.slip = portal.publish(TRADES + trade("2025-07-21", "2025-07-22", 30)).import_
        assert OpenPeriod.objects.count() > 360

    @pytest.mark.parametrize("is_voided", [False, True])
    def test_once_taken_back_it_leaves_no_open_period(self, portal, is_voided):
        records = [kind.objects.get(batch=self.slip) for kind in (Trade, Coverage)]
        for target in records if is_voided else [self.slip]:
            portal.retract(target)
        portal.tick()
        assert portal.proposals() == {"ceghix 2025-07-22": ""}
        portal.approve()
        assert set(OpenPeriod.objects.values_list("index", "period_start")) == self.before

    def test_an_older_official_value_keeps_the_history_open(self, portal):
        portal.publish(OFFICIAL + "ceghix,2026-07-20,30\nfm22,2026-01,100\n")
        portal.retract(self.slip)
        portal.tick()
        first = OpenPeriod.objects.filter(index="ceghix").earliest("period_start")
        assert first.period_start == day("2026-07-20")


def test_a_mistyped_years_proposal_goes_with_it_and_the_new_first_period_is_assessed(portal):
    Event.objects.create(kind=Event.Kind.RESTORE, happened_at=timezone.now())
    portal.publish(TRADES + trade("2026-07-21", "2026-07-22", 30))
    slip = trade("2026-06-02", "2026-06-03", 30) + trade("2026-07-21", "2026-07-22", 40, name="2")
    portal.retract(portal.publish(TRADES + slip).import_)
    portal.tick()
    assert portal.proposals() == {"ceghix 2026-07-22": "30.000"}


def test_the_first_month_is_assessed_when_a_mistyped_year_goes_with_its_correction(portal):
    portal.publish(AUGUST)
    slip = portal.publish(AUGUST_CORRECTED + "2025-07-10,2025-08,38,720\n").import_
    assert portal.proposals() == {"fm22 2026-08": "205.202"}
    portal.retract(slip)
    portal.tick()
    assert portal.proposals() == {}


def test_the_longest_delivery_reaches_its_last_day(portal):
    def week(price):
        return TRADES + trade("2026-07-17", "2026-07-13", price, product="WE", end="2026-07-19")

    portal.publish(week(30))
    assert portal.values("ceghix")["2026-07-19"] == "30.000"
    portal.publish(week(31))
    assert portal.proposals()["ceghix 2026-07-19"] == "31.000"


@pytest.mark.parametrize(("midnight", "left_out"), [("2026-07-14", 1), ("2026-07-15", 0)])
def test_a_trade_at_midnight_belongs_to_the_day_that_begins(portal, midnight, left_out):
    portal.publish(WHOLE_DAY + f"4,{midnight} 00:00,DA,2026-07-15,,33,24,\n")
    assert Version.objects.get().working["trades_left_out"] == left_out


def test_a_factor_published_on_the_22nd_counts(portal):
    portal.clock("2027-03-23 08:00")
    portal.publish(SPRING, FACTOR, LOWER_FACTOR.replace("2026-12-15", "2027-03-22"))
    assert portal.values("ets2-fq22") == {"2027-Q2": "143.485"}


@pytest.mark.parametrize("quiet_day", ["2022-07-14", "2026-07-14"])
def test_an_official_value_stands_in_for_a_fallback_that_has_nothing_to_copy(portal, quiet_day):
    delivery = str(day(quiet_day).replace(day=15))
    portal.clock(f"{delivery} 12:00")
    portal.publish(TRADES + quiet(quiet_day), OFFICIAL + f"ceghix,{delivery},30\n", adopt=True)
    assert portal.bases("ceghix") == {delivery: "official"}


def test_but_not_for_one_whose_source_is_held(portal):
    portal.clock("2022-07-15 12:00")
    portal.load(OFFICIAL + "ceghedi,2022-07-15,0.5\n", feed=True)
    portal.publish(TRADES + quiet("2022-07-14"), OFFICIAL + "ceghix,2022-07-15,30\n", adopt=True)
    assert portal.values("ceghix") == {}


class TestAPeriodThatRaises:
    @pytest.fixture
    def broken(self, monkeypatch):
        calculate = FM22.calculate

        def break_with(error):
            def fails_for_july(period, *rest):
                if str(period) == "2026-07":
                    raise error
                return calculate(period, *rest)

            monkeypatch.setattr(FM22, "calculate", fails_for_july)

        return break_with

    def test_it_holds_up_no_other_and_is_reported_until_it_works(self, portal, broken, monkeypatch):
        broken(ValueError("No."))
        portal.load(JULY, AUGUST)
        for _tick in range(2):
            assert publisher.publish_due(timezone.now()).failures == [
                "FM 22: ValueError: No. (2026-07)"
            ]
        assert portal.values("fm22") == {"2026-08": "200.000"}
        row = OpenPeriod.objects.get(index="fm22")
        assert (row.late_at, row.has_inputs) == (at("2026-06-23 09:00"), True)
        monkeypatch.undo()
        portal.tick()
        assert portal.values("fm22")["2026-07"] == "100.000"

    def test_its_proposal_cannot_be_approved(self, portal, broken):
        portal.publish(JULY)
        portal.publish(JULY.replace("19.223", "20"))
        shown = corrections.pending()
        broken(ValueError())
        portal.load(JULY)
        with pytest.raises(Refusal, match="stale"):
            portal.approve(chosen=shown)

    def test_an_adoption_stands_in_for_it(self, portal, broken):
        broken(ValueError())
        portal.load(JULY)
        portal.enter(facts.OfficialValue(day("2026-07-01"), "fm22", Decimal(99), adopted=True))
        assert publisher.publish_due(timezone.now()).failures
        assert portal.values("fm22") == {"2026-07": "99.000"}
        assert "1 versions verified" in portal.command("verify_ledger")
        portal.load(OFFICIAL + "fm22,2026-07,98\n")
        publisher.publish_due(timezone.now())
        assert portal.proposals() == {"fm22 2026-07": "98.000"}

    def test_it_is_not_late_once_its_gap_is_accepted(self, portal, broken):
        broken(ValueError())
        portal.load(JULY)
        portal.enter(decisions.AcceptedGap(day("2026-07-01"), "fm22"))
        publisher.publish_due(timezone.now())
        assert OpenPeriod.objects.get(index="fm22", period_start="2026-07-01").late_at is None

    def test_a_failing_database_is_not_blamed_on_it(self, portal, broken):
        broken(OperationalError("Gone."))
        portal.load(JULY)
        assert publisher.publish_due(timezone.now()).failures == ["FM 22: OperationalError: Gone."]

    def test_a_value_too_large_to_store_is_one(self, portal):
        portal.enter(amendment("2026-07-01", "0.000000003"))
        portal.load(JULY, AUGUST)
        (failure,) = publisher.publish_due(timezone.now()).failures
        assert ("too large" in failure, portal.values("fm22")) == (True, {"2026-07": "100.000"})


def test_a_real_installation_cannot_backdate(portal):
    portal.load(AUGUST)
    with pytest.raises(Refusal, match="Only the demo"):
        publisher.publish_history(timezone.now())
    portal.tick("2026-07-25 10:00")
    backdated = Version(**Version.objects.get().content() | {"number": 2}, reason="Earlier.")
    backdated.published_at = at("2026-07-25 11:00")
    portal.clock("2026-07-25 12:00")
    chain.append([backdated])
    assert backdated.published_at == at("2026-07-25 12:00")


def test_the_demo_stamps_each_value_at_its_due_time(portal, settings):
    settings.CEGH_DEMO = True
    portal.load(JULY, AUGUST, TRADES + trade("2026-07-14", "2026-07-15", 30))
    portal.enter(facts.Coverage(day("2026-07-15"), held=False))
    publisher.publish_history(timezone.now())
    stamps = "2026-06-23 08:00", "2026-07-14 18:00", "2026-07-15 21:00", "2026-07-23 08:00"
    assert [each.published_at for each in Version.objects.order_by("pk")] == list(map(at, stamps))
    assert portal.tick().published == []


def test_an_adoption_stands_in_for_a_day_held_by_a_trade_that_does_not_count(portal):
    portal.load(WHOLE_DAY + fourth("0.5", "19:00"), feed=True)
    portal.enter(facts.OfficialValue(day("2026-07-15"), "ceghix", Decimal(33), adopted=True))
    portal.tick()
    assert portal.values("ceghix") == {"2026-07-15": "33.000"}
    assert "1 versions verified" in portal.command("verify_ledger")


@pytest.mark.parametrize(("length", "is_refused"), [(1000, False), (1001, True)])
def test_a_reason_has_at_most_a_thousand_characters(portal, length, is_refused):
    with pytest.raises(Refusal) if is_refused else nullcontext():
        assert portal.approve("x" * length) == []


def test_a_long_weekend_that_loses_its_trades_is_withdrawn_as_one(portal):
    long = TRADES + trade("2026-05-22", "2026-05-23", 20, product="WE")
    portal.retract(portal.publish(long).import_)
    portal.tick()
    assert [len(group) for group in corrections.groups(corrections.pending())] == [3]


def test_a_value_left_before_all_data_is_still_assessed_when_the_calendar_changes(portal):
    portal.load(TRADES + trade("2026-07-21", "2026-07-22", 30))
    portal.retract(portal.publish(WHOLE_DAY).import_)
    portal.tick()
    portal.enter(facts.CalendarDay(day("2026-07-14"), "spot", False))
    portal.tick()
    (withdrawal,) = corrections.pending()
    assert withdrawal.inputs["calendar"] == {"2026-07-14": False}


def test_a_value_that_counted_a_saturday_is_replayed_with_it(portal):
    portal.enter(facts.CalendarDay(day("2026-07-11"), "futures", True))
    # 17 more on one of 17 days lift the mean by 1: 39.446 ÷ 19.223 = 205.202 %.
    portal.publish(AUGUST + "2026-07-11,2026-08,55.446,720\n")
    assert portal.values("fm22") == {"2026-08": "205.202"}
    assert verification.verify(timezone.now()).faults == []


def test_an_official_value_that_only_stands_in_does_not_replace_a_rejected_one(
    portal, settings, approver
):
    settings.CEGH_FOUR_EYES = True
    portal.publish(AUGUST, OFFICIAL + "fm22,2026-08,190\n", adopt=True)
    portal.reject(approver)
    portal.tick()
    assert portal.proposals() == {}


def test_a_held_adoption_shows_its_period_as_begun(portal):
    portal.publish(OFFICIAL + "fm22,2026-08,0.5\n", feed=True, adopt=True)
    assert OpenPeriod.objects.get(index="fm22", period_start="2026-08-01").has_inputs


def test_the_newest_fallback_follows_the_correction_of_an_adopted_source(portal):
    portal.clock("2026-07-15 21:30")
    portal.publish(TRADES + quiet("2026-07-15"), OFFICIAL + "ceghix,2026-07-15,30\n", adopt=True)
    portal.load(OFFICIAL + "ceghix,2026-07-15,31\n", adopt=True)
    assert portal.tick().proposed == 2
    assert portal.proposals() == {"ceghix 2026-07-15": "31.000", "ceghix 2026-07-16": "31.000"}


def test_a_complete_calculation_goes_before_an_adoption(portal):
    portal.enter(facts.OfficialValue(day("2026-08-01"), "fm22", Decimal(190), adopted=True))
    portal.publish(AUGUST)
    assert portal.values("fm22") == {"2026-08": "200.000"}


def test_a_fallback_that_is_published_and_corrected_at_once_gets_version_2(portal):
    portal.publish(WHOLE_DAY)
    portal.publish(TRADES + fourth(36))
    portal.publish(TRADES + quiet("2026-07-15"))
    assert [(each.number, each.value_text) for each in portal.approve()] == [(2, "33.000")] * 2


def test_no_official_value_stands_in_for_a_day_that_an_uncounted_trade_holds(portal):
    portal.load(WHOLE_DAY + fourth("0.5", "07:00"), feed=True)
    portal.publish(OFFICIAL + "ceghix,2026-07-15,30\n", adopt=True)
    assert portal.values("ceghix") == {}
    assert OpenPeriod.objects.get(index="ceghix", period_start="2026-07-15").has_inputs


def test_a_plain_draft_calculates_and_lets_nothing_stand_in_for_a_hole(portal):
    def drafted():
        rulebook, period = Rulebook(FM22, Snapshot()), FM22.frequency.parse("2026-08")
        given = rulebook.methodology(period), rulebook.calendar, rulebook.snapshot
        return drafts.draft(FM22, period, *given, lambda day: None).value

    portal.load(AUGUST.replace(TENTH, ""), OFFICIAL + "fm22,2026-08,190\n", adopt=True)
    assert drafted() is None
    portal.load(AUGUST)
    assert drafted() == 200


def test_the_largest_value_is_the_first_that_is_refused(portal, monkeypatch):
    monkeypatch.setattr(assessment, "LARGEST_VALUE", 200)
    portal.load(AUGUST)
    assert "too large" in publisher.publish_due(timezone.now()).failures[0]


def test_a_snapshot_from_before_an_import_is_not_published_from(portal):
    portal.load(AUGUST)
    stale = Snapshot()
    portal.load(AUGUST_CORRECTED)
    publisher.catch_up(FM22, timezone.now(), snapshot=stale)
    assert portal.values("fm22") == {"2026-08": "205.202"}


def test_a_backfill_opens_every_month_up_to_where_the_history_began(portal):
    portal.publish(AUGUST)
    portal.publish(OFFICIAL + "fm22,2026-05,190\n", adopt=True)
    waiting = OpenPeriod.objects.filter(index="fm22").order_by("period_start")
    assert [str(each.period) for each in waiting] == ["2026-06", "2026-07"]


def test_a_later_adoption_reaches_the_index_that_also_reads_factors(portal):
    portal.publish(OFFICIAL + "ets2-fq22,2026-Q2,150\n", adopt=True)
    portal.publish(OFFICIAL + "ets2-fq22,2026-Q3,151\n", adopt=True)
    assert portal.values("ets2-fq22") == {"2026-Q2": "150.000", "2026-Q3": "151.000"}


def test_a_digest_does_not_depend_on_the_order_in_which_a_database_gives_keys():
    assert drafts.canonical({"b": 1, "a": 2}) == '{"a": 2, "b": 1}'

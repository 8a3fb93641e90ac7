"""Repeats, withdrawals, disputes and corrections that stand."""

import json
from decimal import Decimal

import pytest
from django.utils import timezone

from indices.notifications import digest
from marketdata import facts
from marketdata.errors import Refusal
from marketdata.importing import entries, record_history, staging, suspects
from marketdata.importing.report import Report
from marketdata.importing.rights import Author
from marketdata.importing.staging import staged
from marketdata.models import Coverage, Import, Repeat, Settlement, Trade
from marketdata.snapshot import Snapshot
from tests.market import (
    AUGUST,
    AUGUST_CORRECTED,
    FACTOR,
    LAST_DAY,
    MORNING,
    OFFICIAL,
    SETTLEMENTS,
    SLIP,
    TENTH,
    TRADES,
    WHOLE_DAY,
    day,
    fourth,
)
from tests.marketdata.eex import statistic


def price(figure, volume=720, *, spelling=0):
    """Blank lines make another file of the same content."""
    return SETTLEMENTS + f"2026-07-10,2026-08,{figure},{volume}\n" + "\n" * spelling


def current(portal):
    return [(row.price, row.volume, bool(row.held)) for row in portal.facts(facts.Settlement)]


def versioned(portal, figure, version, **more):
    fact = facts.Settlement(day("2026-07-10"), "2026-08", Decimal(figure), version=version, **more)
    return entries.enter([fact], "feed", Author(Import.Origin.FEED, timezone.now()))


def is_disputed():
    (fact,) = filter(suspects.figure, suspects.held(Snapshot()))
    return record_history.past_of(fact, Snapshot()).is_disputed


class TestWithdrawal:
    def test_it_leaves_what_another_import_also_delivered(self, portal):
        portal.clock("2026-07-14 12:00")
        noon = portal.publish(SLIP)
        portal.clock("2026-07-14 18:05")
        portal.publish(WHOLE_DAY)
        report = portal.retract(noon.import_)
        portal.tick()
        assert (portal.values("ceghix"), portal.proposals()) == ({"2026-07-15": "32.000"}, {})
        assert "What import #2 file2 delivered too stays" in report.warnings[0]

    def test_a_record_goes_with_the_last_import_that_delivered_it(self, portal):
        first, second = portal.publish(AUGUST).import_, portal.load(AUGUST).repetition
        portal.retract(first)
        portal.tick()
        assert portal.proposals() == {}
        assert portal.retract(second).warnings == []
        portal.tick()
        assert portal.proposals() == {"fm22 2026-08": ""}

    def test_a_repeat_keeps_only_the_records_that_it_repeated(self, portal):
        first = portal.load(AUGUST).import_
        portal.load(SETTLEMENTS + "".join(AUGUST.splitlines(True)[at] for at in (2, 3, 5)))
        portal.retract(first)
        assert [row.trading_day.day for row in portal.facts(facts.Settlement)] == [2, 3, 7]
        assert [len(each.runs) for each in Repeat.objects.all()] == [2]

    def test_a_repeat_keeps_only_the_fields_that_it_stated(self, portal):
        first = portal.load(price(30)).import_
        portal.load(price(30, ""))
        portal.retract(first)
        assert current(portal) == [(30, None, False)]

    def test_a_repeat_counts_from_when_it_was_said(self, portal):
        portal.load(price(30))
        portal.load(price(31))
        back = portal.load(price(30, "")).import_
        portal.load(price(30))
        portal.retract(back)
        assert current(portal) == [(30, 720, False)]

    def test_it_does_not_change_what_an_earlier_revision_held(self, portal):
        first = portal.load(price(30)).import_
        portal.retract(first)
        portal.load(price(30))
        assert [len(Snapshot(revision=at).all(facts.Settlement)) for at in (1, 2, 3)] == [1, 0, 1]

    def test_it_takes_an_acceptance_along(self, portal, approver):
        wrong = portal.load(price("0.5"), feed=True).import_
        portal.accept(approver)
        assert current(portal) == [(Decimal("0.5"), 720, False)]
        portal.retract(wrong)
        assert current(portal) == []

    def test_an_acceptance_stays_while_another_import_delivers_its_data(self, portal):
        first = portal.load(price("0.5"), feed=True).import_
        portal.accept()
        portal.load(price("0.5", spelling=1), feed=True)
        portal.retract(first)
        assert current(portal) == [(Decimal("0.5"), 720, False)]

    def test_an_acceptance_does_not_keep_another_imports_volume_alive(self, portal):
        volume = portal.load(price(30, 0)).import_
        portal.load(price("0.5", ""), feed=True)
        portal.accept()
        portal.retract(volume)
        assert current(portal) == [(Decimal("0.5"), None, False)]

    def test_it_takes_the_coverage_along_and_the_same_file_does_not_bring_it_back(self, portal):
        portal.retract(portal.load(WHOLE_DAY, feed=True).import_)
        report = portal.publish(WHOLE_DAY, feed=True)
        assert (report.import_, report.repetition, len(report.comebacks)) == (None, None, 3)
        assert report.skipped == {"superseded, voided or withdrawn before": 3}
        assert (portal.facts(facts.Coverage), portal.facts(facts.Trade)) == ([], [])

    def test_another_file_covers_the_day_anew(self, portal):
        portal.retract(portal.load(WHOLE_DAY, feed=True).import_)
        portal.publish(WHOLE_DAY.replace(",24,", ",48,"), feed=True)
        assert portal.values("ceghix") == {"2026-07-15": "32.000"}

    def test_neither_a_retraction_nor_a_withdrawn_import_can_be_withdrawn(self, portal):
        import_ = portal.load(price(30)).import_
        retraction = portal.retract(import_).import_
        with pytest.raises(Refusal, match="already been withdrawn"):
            portal.retract(import_)
        with pytest.raises(Refusal, match="retraction cannot"):
            portal.retract(retraction)
        with pytest.raises(Refusal, match="already been voided or withdrawn"):
            portal.retract(Settlement.objects.get())


class TestTheSameFileFromAFeed:
    def test_it_stores_nothing(self, portal):
        portal.load(AUGUST, feed=True)
        portal.load(AUGUST, feed=True)
        assert Import.objects.count() == 1

    def test_it_covers_the_day_once_the_window_has_closed_and_then_delivers_too(self, portal):
        portal.clock("2026-07-14 17:50")
        early = portal.publish(WHOLE_DAY, feed=True).import_
        portal.clock("2026-07-14 18:05")
        portal.load(WHOLE_DAY, feed=True)
        portal.retract(early)
        portal.tick()
        assert portal.values("ceghix") == {"2026-07-15": "32.000"}

    def test_it_does_not_undo_a_later_delivery_but_is_named(self, portal):
        portal.load(price(30), feed=True)
        portal.load(price(31), feed=True)
        assert portal.load(price(30), feed=True).comebacks == ["2026-07-10 2026-08"]
        assert current(portal) == [(31, 720, False)]


class TestDisputes:
    def test_a_feed_brings_the_true_trades_of_a_withdrawn_upload(self, portal, operator):
        portal.clock("2026-07-14 12:00")
        portal.retract(portal.publish(SLIP, user=operator).import_, operator)
        portal.clock("2026-07-14 18:05")
        portal.publish(WHOLE_DAY, feed=True)
        assert (portal.values("ceghix"), is_disputed()) == ({}, True)
        assert digest.problems(timezone.now())
        portal.accept(operator)
        portal.tick()
        assert portal.values("ceghix") == {"2026-07-15": "32.000"}

    def test_a_feed_takes_back_its_own_slip(self, portal):
        portal.clock("2026-07-22 22:00")
        for content in AUGUST, AUGUST_CORRECTED, price("38.446"):
            report = portal.load(content, feed=True)
        portal.tick("2026-07-23 08:00")
        assert (portal.values("fm22"), is_disputed()) == ({}, True)
        assert "is disputed" in report.warnings[0]
        portal.accept()
        portal.tick()
        assert portal.values("fm22") == {"2026-08": "200.000"}

    def test_a_dispute_outlasts_further_deliveries(self, portal):
        for spelling, figure in enumerate([30, 31, 30, 30, 32]):
            portal.load(price(figure, spelling=spelling), feed=True)
        assert (current(portal), is_disputed()) == ([(32, 720, True)], True)

    def test_a_mere_suspect_is_no_dispute_and_the_feed_may_mend_it(self, portal):
        portal.load(price("0.5"), feed=True)
        assert not is_disputed()
        portal.load(price(30), feed=True)
        assert current(portal) == [(30, 720, False)]

    def test_a_decided_dispute_does_not_make_a_later_suspect_one(self, portal):
        for spelling, figure in enumerate([30, 31, 30]):
            portal.load(price(figure, spelling=spelling), feed=True)
        portal.accept()
        portal.load(price("0.5"), feed=True)
        assert not is_disputed()

    def test_the_sources_latest_word_simply_counts(self, portal):
        for version, figure in enumerate([30, 31, 30], 1):
            versioned(portal, figure, version)
        assert current(portal) == [(30, None, False)]

    def test_the_sources_latest_word_ends_a_dispute(self, portal):
        portal.retract(versioned(portal, 30, 1).import_)
        versioned(portal, 30, 1)
        assert is_disputed()
        versioned(portal, 31, 2)
        assert current(portal) == [(31, None, False)]

    def test_a_version_says_nothing_against_a_statement_without_one(self, portal):
        versioned(portal, 30, 1)
        portal.load(price(31, ""), feed=True)
        versioned(portal, 30, 2)
        assert is_disputed()

    def test_an_older_version_changes_nothing_and_is_held_if_it_is_all_that_is_left(self, portal):
        newer = versioned(portal, 31, 2).import_
        assert versioned(portal, 30, 1).import_ is None
        assert current(portal) == [(31, None, False)]
        portal.retract(newer)
        assert current(portal) == [(30, None, True)]

    def test_a_disputed_cancellation_holds_its_day(self, portal):
        cancelled = TRADES + "2,2026-07-14 10:00,DA,2026-07-15,,32,24,yes\n"
        portal.load(WHOLE_DAY, feed=True)
        portal.retract(portal.load(cancelled).import_)
        portal.publish(cancelled, feed=True)
        assert (portal.values("ceghix"), is_disputed()) == ({}, True)

    def test_a_feed_that_cancels_its_suspect_trade_frees_the_day(self, portal):
        slip = "4,2026-07-14 11:00,DA,2026-07-15,,0.5,24,"
        portal.publish(WHOLE_DAY + slip + "\n", feed=True)
        assert portal.values("ceghix") == {}
        portal.publish(TRADES + slip + "yes\n", feed=True)
        assert portal.values("ceghix") == {"2026-07-15": "32.000"}

    def test_a_factor_cannot_be_held_and_so_is_refused(self, portal):
        portal.retract(portal.load(FACTOR).import_)
        with pytest.raises(Refusal, match="is disputed"):
            portal.load(FACTOR, feed=True)
        assert portal.facts(facts.EmissionFactor) == []

    def test_a_held_price_does_not_silence_a_waiting_correction(self, portal):
        portal.publish(AUGUST)
        portal.publish(AUGUST_CORRECTED, feed=True)
        portal.publish(SETTLEMENTS + LAST_DAY.replace("38.446", "0.5"), feed=True)
        assert portal.proposals() == {}
        assert digest.problems(timezone.now())

    def test_only_what_was_shown_is_accepted(self, portal):
        portal.load(price("0.5"), feed=True)
        shown = suspects.held(Snapshot())
        portal.load(price("0.6"), feed=True)
        with pytest.raises(Refusal, match="has changed since it was shown"):
            entries.accept(shown, Author(Import.Origin.MANUAL, timezone.now()))
        assert current(portal) == [(Decimal("0.6"), 720, True)]


class TestAPersonsWord:
    @pytest.mark.parametrize("corrects", [True, False])
    def test_it_stands_however_often_a_feed_repeats_itself(self, portal, corrects):
        portal.load(price(30), feed=True)
        portal.load(price(31)) if corrects else portal.retract(Settlement.objects.get())
        for spelling in 1, 2:
            assert portal.load(price(30, spelling=spelling), feed=True).comebacks
        assert current(portal) == [(31, 720, False)] * corrects

    def test_it_stands_against_a_later_version_of_the_same_content(self, portal):
        versioned(portal, 30, 1)
        portal.load(price(31))
        versioned(portal, 30, 2)
        assert current(portal) == [(31, 720, False)]

    def test_a_new_volume_beside_the_old_price_counts_alone(self, portal):
        portal.load(price(30, ""), feed=True)
        portal.load(price(31, ""))
        portal.load(price(30, 0), feed=True)
        assert current(portal) == [(31, 0, False)]

    def test_a_feeds_new_price_supersedes_it(self, portal):
        portal.load(price(30), feed=True)
        portal.load(price(31))
        portal.load(price(32), feed=True)
        assert current(portal) == [(32, 720, False)]

    def test_the_feeds_content_counts_again_once_the_correction_is_withdrawn(self, portal):
        first = portal.load(price(30), feed=True).import_
        correction = portal.load(price(31)).import_
        portal.load(price(30, spelling=1), feed=True)
        portal.retract(first)
        portal.retract(correction)
        assert current(portal) == [(30, 720, False)]

    def test_a_cancellation_stands(self, portal):
        portal.load(MORNING, feed=True)
        portal.load(MORNING.replace("24,", "24,yes"))
        portal.load(MORNING.replace("24,", "24,no"), feed=True)
        assert [(each.cancelled, each.held) for each in portal.facts(facts.Trade)] == [(True, None)]

    @pytest.mark.parametrize("voids", [True, False])
    def test_the_old_price_with_another_volume_is_disputed(self, portal, voids):
        portal.load(MORNING, feed=True)
        portal.retract(Trade.objects.get()) if voids else portal.load(MORNING.replace("30", "31"))
        portal.load(MORNING.replace(",24,", ",48,"), feed=True)
        assert [each.held for each in portal.facts(facts.Trade)] == [True]

    @pytest.mark.parametrize("chosen", ["first", "last"])
    def test_a_void_takes_the_records_that_only_repeated_it(self, portal, chosen):
        for content in price(29), price(30), price(30, ""):
            portal.load(content)
        portal.retract(getattr(Settlement.objects.filter(price=30).order_by("pk"), chosen)())
        assert current(portal) == [(29, 720, False)]

    def test_a_day_that_was_struck_out_needs_new_trades_and_then_an_approver(self, portal):
        portal.load(WHOLE_DAY, feed=True)
        portal.retract(Coverage.objects.get())
        portal.load(WHOLE_DAY + "\n", feed=True)
        assert portal.facts(facts.Coverage) == []
        portal.load(WHOLE_DAY + "4,2026-07-14 17:30,DA,2026-07-15,,32,24,\n", feed=True)
        assert portal.facts(facts.Coverage) == [(day("2026-07-14"), True)]

    @pytest.mark.parametrize(("adopts", "is_held"), [(False, True), (True, False)])
    def test_a_feed_changes_a_stand_in_only_if_it_may_adopt(self, portal, adopts, is_held):
        portal.load(OFFICIAL + "fm22,2026-08,190\n", adopt=True)
        portal.load(OFFICIAL + "fm22,2026-08,250\n", feed=True, adopt=adopts)
        assert [bool(each.held) for each in portal.facts(facts.OfficialValue)] == [is_held]

    def test_no_feed_changes_an_adopted_value_unseen(self, portal):
        portal.enter(facts.OfficialValue(day("2026-08-01"), "fm22", Decimal(190), adopted=True))
        report = portal.publish(OFFICIAL + "fm22,2026-08,250\n", feed=True, adopt=True)
        assert portal.values("fm22") == {}
        assert "differs from the adopted value" in report.warnings[0]


def test_the_identical_file_does_not_end_a_dispute_about_coverage(portal, operator):
    portal.clock("2026-07-14 18:05")
    portal.load(WHOLE_DAY, feed=True)
    portal.retract(Coverage.objects.get(), operator)
    portal.publish(WHOLE_DAY + fourth(36), feed=True)
    assert (portal.values("ceghix"), len(suspects.held(Snapshot()))) == ({}, 1)
    portal.publish(WHOLE_DAY + fourth(36), feed=True)
    assert portal.values("ceghix") == {}


def test_a_dispute_about_a_trades_time_holds_its_day(portal):
    portal.clock("2026-07-14 17:55")
    portal.load(TRADES + fourth(40, "07:00"), feed=True)
    portal.load(TRADES + fourth(40, "09:00"), feed=True)
    portal.clock("2026-07-14 18:05")
    report = portal.publish(WHOLE_DAY + fourth(40, "07:00"), feed=True)
    assert "is disputed" in report.warnings[0]
    assert portal.values("ceghix") == {}


def test_a_void_that_was_taken_back_does_not_swallow_a_new_volume(portal, clerk):
    portal.clock("2026-07-22 20:00")
    bare = "2026-07-10,2026-08,54.446,\n"
    portal.load(AUGUST.replace(TENTH, bare), feed=True)
    portal.retract(Settlement.objects.get(trading_day="2026-07-10"), clerk)
    portal.load(SETTLEMENTS + bare, user=clerk)
    portal.load(SETTLEMENTS + "2026-07-10,2026-08,54.446,0\n", feed=True)
    portal.tick("2026-07-23 08:00")
    assert portal.values("fm22") == {"2026-08": "200.000"}


def test_a_voided_volume_stays_out_when_a_feed_repeats_it_beside_the_price(portal, clerk):
    portal.clock("2026-07-22 20:00")
    portal.load(AUGUST.replace(TENTH, "2026-07-10,2026-08,54.446,\n"), feed=True)
    portal.load(json.dumps([statistic(0, on="2026-07-10")]), feed=True)
    portal.retract(Settlement.objects.get(volume=0), clerk)
    portal.load(SETTLEMENTS + "2026-07-10,2026-08,54.446,0\n", feed=True)
    portal.tick("2026-07-23 08:00")
    assert portal.values("fm22") == {"2026-08": "205.202"}


def test_an_overruled_trade_is_not_lost_when_the_correction_is_withdrawn(portal, clerk):
    portal.clock("2026-07-14 12:00")
    noon = portal.load(TRADES + fourth(40), feed=True)
    correction = portal.load(TRADES + fourth(41), user=clerk)
    portal.retract(noon.import_, clerk)
    portal.clock("2026-07-14 18:05")
    portal.load(WHOLE_DAY + fourth(40), feed=True)
    portal.retract(correction.import_, clerk)
    portal.tick()
    assert portal.values("ceghix") == {"2026-07-15": "34.000"}


def test_an_unrelated_void_leaves_a_price_that_stood_in_1_0_0(portal, operator):
    portal.load(AUGUST.replace(LAST_DAY, "2026-07-22,2026-12,40,720\n"))
    suspect = portal.load(SETTLEMENTS + LAST_DAY.replace("38.446", "70"), feed=True).import_
    # As release 1.0.0 stored them: the whole fact accepted, and a withdrawal that voids nothing.
    with staged(Author(Import.Origin.ACCEPTANCE, timezone.now()), "Accept", Report()) as stage:
        stage.write([facts.amend(fact, held=False) for fact in suspects.held(Snapshot())])
        stage.activate()
    with staged(Author(Import.Origin.RETRACTION, timezone.now()), "Withdrew", Report()) as stage:
        stage.import_.withdraws = suspect
        stage.touch(suspect.spans)
        stage.activate()
    portal.tick()
    assert portal.values("fm22")
    portal.retract(Settlement.objects.get(contract="2026-12"), operator)
    portal.tick()
    assert portal.proposals() == {}


def test_a_person_who_only_repeats_a_feed_has_corrected_nothing(portal):
    portal.load(price(30), feed=True)
    portal.load(price(31), feed=True)
    portal.load(price(31))
    portal.load(price(30, spelling=1), feed=True)
    assert is_disputed()


def test_a_dispute_outlasts_the_withdrawal_of_its_rival(portal):
    portal.load(price(30), feed=True)
    rival = portal.load(price(31), feed=True).import_
    portal.load(price(30, spelling=1), feed=True)
    portal.retract(rival)
    assert is_disputed()


@pytest.mark.parametrize("contents", [[price(30, ""), price(30)], [price(30), price(30, 24)]])
def test_a_feeds_new_volume_is_no_dispute(portal, contents):
    for content in contents:
        portal.load(content, feed=True)
    assert suspects.held(Snapshot()) == []


def test_a_withdrawn_volume_that_comes_back_is_disputed(portal):
    portal.load(price(30, ""), feed=True)
    portal.retract(portal.load(price(30), feed=True).import_)
    portal.load(price(30, spelling=1), feed=True)
    assert is_disputed()


def test_a_trade_that_a_feed_cancelled_and_brings_back_is_disputed(portal):
    for flag in "", "yes", "no":
        portal.load(MORNING.replace("24,", f"24,{flag}"), feed=True)
    assert is_disputed()


def test_a_feeds_volume_does_not_end_the_hold_on_its_price(portal):
    versioned(portal, "0.5", 1)
    volume = facts.Settlement(day("2026-07-10"), "2026-08", None, Decimal(24))
    entries.enter([volume], "feed", Author(Import.Origin.FEED, timezone.now()))
    assert current(portal) == [(Decimal("0.5"), 24, True)]


@pytest.mark.parametrize("is_accepted", [False, True])
def test_polling_a_record_with_a_past_adds_no_rows(portal, is_accepted):
    portal.load(price(30), feed=True)
    portal.load(price("0.5", ""), feed=True)
    portal.load(price("0.5", 24), feed=True)
    portal.accept() if is_accepted else None
    before = Settlement.objects.count()
    for spelling in 1, 2:
        assert portal.load(price("0.5", "", spelling=spelling), feed=True).repetition
    assert Settlement.objects.count() == before


def test_a_feeds_repeat_of_held_data_stays_held_without_the_first(portal):
    first = portal.load(price("0.5"), feed=True).import_
    portal.load(price("0.5", ""), feed=True)
    portal.retract(first)
    assert current(portal) == [(Decimal("0.5"), None, True)]


def test_a_correction_stands_behind_a_later_volume(portal):
    portal.load(price(30, ""), feed=True)
    portal.load(price(31, ""))
    portal.load(json.dumps([statistic(720, on="2026-07-10")]), feed=True)
    portal.load(price(30, "", spelling=1), feed=True)
    assert current(portal) == [(31, 720, False)]


@pytest.mark.parametrize("earlier", [[(29, None), (30, 1)], [(30, 1), (29, None)]])
def test_only_the_rival_that_counts_needs_an_earlier_version(portal, earlier):
    for figure, version in [*earlier, (31, 2), (30, 3)]:
        versioned(portal, figure, version)
    assert current(portal) == [(30, None, False)]


def test_a_repeat_of_later_records_does_not_keep_earlier_ones(portal):
    first = portal.load(MORNING + fourth(31)).import_
    portal.load(TRADES + fourth(31))
    portal.retract(first)
    assert [each.trade_id for each in portal.facts(facts.Trade)] == ["4"]


def test_an_import_that_is_still_being_staged_is_not_cleared_away(portal):
    with staged(Author(Import.Origin.FILE, timezone.now()), "", Report()):
        staging.discard_abandoned(timezone.now())
        assert Import.objects.exists()


def test_an_overruled_trade_that_cannot_be_noted_is_disputed(portal):
    held = portal.load(TRADES + fourth("0.5"), feed=True).import_
    portal.retract(held)
    portal.load(TRADES + fourth(41))
    portal.load(TRADES + fourth("0.5") + "\n", feed=True)
    assert is_disputed()


def test_an_overruled_price_does_not_revive_a_withdrawn_hold(portal):
    portal.retract(portal.load(price("0.5"), feed=True).import_)
    portal.load(price(31))
    portal.load(price("0.5", spelling=1), feed=True)
    assert current(portal) == [(31, 720, False)]


def test_a_void_leaves_a_later_price(portal):
    for content in price(30), price(30, ""), price(31):
        portal.load(content)
    portal.retract(Settlement.objects.earliest("pk"))
    assert current(portal) == [(31, 720, False)]


def test_a_clerks_entry_over_a_suspect_price_makes_no_dispute(portal, clerk):
    portal.load(price(30), feed=True)
    portal.load(price("0.5"), feed=True)
    portal.load(price(30), user=clerk)
    assert not is_disputed()


def test_an_overruled_price_keeps_its_dispute_when_the_correction_goes(portal):
    portal.retract(portal.load(price(30), feed=True).import_)
    disputed = portal.load(price(30, spelling=1), feed=True).import_
    correction = portal.load(price(31)).import_
    portal.load(price(30, spelling=2), feed=True)
    portal.retract(disputed)
    portal.retract(correction)
    assert current(portal) == [(30, 720, True)]


def test_a_correction_overrules_only_what_was_said_before_it(portal):
    portal.load(price(30), feed=True)
    portal.load(price(31))
    portal.retract(portal.load(price(32), feed=True).import_)
    portal.load(price(32, spelling=1), feed=True)
    assert current(portal) == [(32, 720, True)]


def test_a_version_is_not_known_to_be_later_than_a_rival_without_one(portal):
    portal.retract(versioned(portal, 30, 1).import_)
    versioned(portal, 31, None)
    versioned(portal, 30, 3)
    assert current(portal) == [(30, None, True)]


def test_a_feed_does_not_reopen_the_dispute_about_an_accepted_day_nor_decide_it(portal):
    portal.load(WHOLE_DAY, feed=True)
    portal.retract(Coverage.objects.get())
    portal.load(WHOLE_DAY + fourth(36), feed=True)
    acceptance = portal.accept().import_
    portal.load(WHOLE_DAY + fourth(36) + "\n", feed=True)
    assert not portal.facts(facts.Coverage)[0].held
    portal.retract(acceptance)
    assert portal.facts(facts.Coverage)[0].held


def test_a_preview_of_an_entry_stores_nothing(portal):
    fact = facts.Settlement(day("2026-07-10"), "2026-08", Decimal(30))
    author = Author(Import.Origin.MANUAL, timezone.now())
    assert entries.enter([fact], "test", author, lambda stage: ["seen"]).effects == ["seen"]
    assert (current(portal), Import.objects.count()) == ([], 0)


def test_a_repeat_of_a_corrected_record_counts_as_unchanged(portal):
    portal.load(price(30))
    portal.load(price(31))
    assert +portal.load(price(31)).counts[Settlement] == {"unchanged": 1}


def test_an_import_with_news_is_no_repetition(portal):
    assert portal.load(price(30)).repetition is None


def test_a_later_volume_does_not_put_a_price_that_counts_in_doubt_again(portal):
    portal.load(price("0.5", ""))
    portal.load(price("0.5"), feed=True)
    assert current(portal) == [(Decimal("0.5"), 720, False)]


def test_a_withdrawal_finds_its_records_although_an_abandoned_import_used_up_a_number(portal):
    Import.objects.create(origin=Import.Origin.FILE, created_at=timezone.now())
    import_ = portal.load(price(30)).import_
    assert import_.pk != import_.revision
    portal.retract(import_)
    assert current(portal) == []
    portal.load(price(31))
    repeated = portal.load(price(32)).import_
    portal.load(price(32), feed=True)
    assert Snapshot(ignoring=[repeated.pk]).all(facts.Settlement)[0].price == 31

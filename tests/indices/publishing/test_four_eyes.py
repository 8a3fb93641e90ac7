from decimal import Decimal

import pytest
from django.core.management import CommandError
from django.utils import timezone

from indices import roles
from indices.models import Event, Signature, Version
from indices.publishing import assessment, corrections, four_eyes
from indices.publishing.corrections import AwaitsSecondSignature
from marketdata import facts
from marketdata.errors import Refusal
from marketdata.models import Settlement, Trade
from tests.conftest import _staff
from tests.market import (
    AUGUST,
    AUGUST_CORRECTED,
    LAST_DAY,
    SETTLEMENTS,
    TENTH,
    TRADES,
    WHOLE_DAY,
    amendment,
    day,
    fourth,
    trade,
)

CLOSED = facts.CalendarDay(day("2026-07-10"), "futures", False)


@pytest.fixture(autouse=True)
def _switched_on(settings):
    settings.CEGH_FOUR_EYES = True


@pytest.fixture
def other(db):
    return _staff("other", roles.APPROVAL)


def cannot_sign_alone(portal, user):
    before = Version.objects.count()
    with pytest.raises(AwaitsSecondSignature, match="your own entry"):
        portal.approve(user=user)
    return Version.objects.count() == before


def serve(settings, setting):
    settings.CEGH_FOUR_EYES, settings.CEGH_FOUR_EYES_IS_DECLINED = setting is True, setting is False
    four_eyes.follow_setting(timezone.now())


class TestTheSwitch:
    @pytest.mark.parametrize("command", [["publish_due"], ["export_index", "fm22"]])
    def test_any_process_that_ran_with_it_binds_those_without(self, portal, settings, command):
        portal.command(*command)
        settings.CEGH_FOUR_EYES = False
        portal.publish(AUGUST)
        assert (portal.values("fm22"), portal.proposals()) == ({}, {"fm22 2026-08": "200.000"})
        with pytest.raises(CommandError, match="--user"):
            portal.command("approve_corrections", "--reason", "Checked.")
        with pytest.raises(Refusal, match="needs the name"):
            portal.approve()

    def test_only_serve_with_false_in_so_many_words_turns_it_off(self, portal, settings):
        portal.publish(AUGUST)
        serve(settings, None)
        settings.CEGH_FOUR_EYES_IS_DECLINED = True
        portal.command("publish_due")
        assert portal.values("fm22") == {}
        serve(settings, False)
        serve(settings, False)
        portal.tick()
        assert portal.values("fm22") == {"2026-08": "200.000"}
        events = Event.objects.order_by("pk").values_list("kind", flat=True)
        assert list(events) == ["four_eyes_on", "four_eyes_off"]

    def test_a_rejected_first_value_stays_unpublished_when_it_is_off(
        self, portal, settings, approver
    ):
        portal.publish(AUGUST)
        portal.reject(approver)
        serve(settings, False)
        portal.tick()
        assert (portal.values("fm22"), portal.proposals()) == ({}, {})
        portal.publish(SETTLEMENTS + LAST_DAY.replace("720", "744"))
        assert (portal.values("fm22"), portal.proposals()) == ({}, {"fm22 2026-08": "200.000"})

    def test_a_plan_made_just_before_it_came_on_is_not_carried_out(
        self, portal, settings, monkeypatch
    ):
        settings.CEGH_FOUR_EYES, assess = False, assessment.Assessor.assess

        def overtaken(*given):
            plan = assess(*given)
            four_eyes.switch_on(timezone.now()) if plan.versions else None
            return plan

        monkeypatch.setattr(assessment.Assessor, "assess", overtaken)
        portal.publish(AUGUST)
        assert (portal.values("fm22"), portal.proposals()) == ({}, {"fm22 2026-08": "200.000"})


class TestWhoIsInvolved:
    def test_own_entries_count_however_old_they_are(self, portal, operator, approver):
        portal.publish(AUGUST.replace(LAST_DAY, "").replace("38.446", "50"), user=operator)
        official = facts.OfficialValue(day("2026-08-01"), "fm22", Decimal(200), adopted=True)
        portal.enter(official, user=operator)
        portal.tick()
        portal.approve(user=approver)  # Sees the official value, and none of the 15 prices.
        portal.publish(SETTLEMENTS + LAST_DAY, feed=True)
        assert cannot_sign_alone(portal, operator)

    def test_also_those_from_before_four_eyes(self, portal, settings, operator):
        settings.CEGH_FOUR_EYES = False
        portal.publish(AUGUST, user=operator)
        settings.CEGH_FOUR_EYES = True
        portal.publish(AUGUST_CORRECTED, feed=True)
        assert cannot_sign_alone(portal, operator)

    def test_but_not_those_for_which_another_has_signed(self, portal, operator, approver):
        portal.publish(AUGUST, user=operator)
        portal.approve(user=approver)
        portal.publish(AUGUST_CORRECTED, feed=True)
        assert len(portal.approve(user=operator)) == 1

    def test_a_first_signature_counts_as_signing_for_them(self, portal, operator, approver):
        portal.enter(CLOSED, user=approver)
        portal.publish(AUGUST, user=operator)
        assert cannot_sign_alone(portal, approver)
        portal.approve(user=operator)
        portal.publish(SETTLEMENTS + LAST_DAY.replace("38.446", "40"), feed=True)
        assert len(portal.approve(user=operator)) == 1

    @pytest.mark.parametrize("decision", [CLOSED, amendment("2025-01-01", "20")])
    def test_a_decision_is_an_entry(self, portal, approver, decision):
        portal.enter(decision, user=approver)
        portal.publish(AUGUST, feed=True)
        assert cannot_sign_alone(portal, approver)

    def test_so_is_an_acceptance(self, portal, approver):
        portal.load(AUGUST.replace(LAST_DAY, LAST_DAY.replace("38.446", "0.5")), feed=True)
        portal.accept(approver)
        portal.tick()
        assert cannot_sign_alone(portal, approver)

    def test_so_is_a_void(self, portal, operator):
        portal.load(AUGUST, feed=True)
        portal.load(AUGUST_CORRECTED, feed=True)
        portal.retract(Settlement.objects.latest("pk"), operator)
        portal.tick()
        assert cannot_sign_alone(portal, operator)

    def test_a_feeds_repeat_does_not_launder_an_entry(self, portal, operator):
        portal.load(AUGUST, user=operator)
        portal.publish(AUGUST, feed=True)
        assert cannot_sign_alone(portal, operator)

    def test_a_fallback_reads_what_its_source_read(self, portal, settings, operator):
        settings.CEGH_FOUR_EYES = False
        portal.publish(TRADES + trade("2026-07-14", "2026-07-15", 30), user=operator)
        settings.CEGH_FOUR_EYES = True
        portal.enter(facts.Coverage(day("2026-07-15"), held=False))
        portal.tick()
        assert portal.proposals() == {"ceghix 2026-07-16": "30.000"}
        assert cannot_sign_alone(portal, operator)


class TestSigningTogether:
    @pytest.fixture(autouse=True)
    def _both_involved(self, portal, approver, other, _switched_on):
        portal.enter(amendment("2025-01-01", "19.223"), user=approver)
        portal.enter(CLOSED, user=other)
        portal.publish(AUGUST, feed=True)
        assert cannot_sign_alone(portal, approver)

    def test_the_second_signature_publishes(self, portal, approver, other):
        portal.approve(user=other)
        assert portal.values("fm22") == {"2026-08": "200.000"}
        assert (Signature.objects.get().user, Version.objects.get().approved_by) == (
            approver,
            other,
        )

    def test_signing_twice_is_signing_once(self, portal, approver):
        assert cannot_sign_alone(portal, approver)

    def test_a_signature_does_not_outlast_a_change(self, portal, other):
        portal.publish(SETTLEMENTS + LAST_DAY.replace("38.446", "40"), feed=True)
        assert cannot_sign_alone(portal, other)

    def test_nor_the_signers_role(self, portal, approver, other):
        approver.groups.clear()
        assert cannot_sign_alone(portal, other)

    def test_nor_a_rejection(self, portal, other):
        corrections.reopen(portal.reject(other), reason="Again.", user=other, now=timezone.now())
        assert cannot_sign_alone(portal, other)


def test_an_old_signature_does_not_cover_an_old_figure_typed_in_again(portal, operator, approver):
    for content in AUGUST, AUGUST_CORRECTED:
        portal.publish(content, feed=True)
        portal.approve(user=approver)
    portal.publish(SETTLEMENTS + TENTH, user=operator)
    assert portal.proposals() == {"fm22 2026-08": "200.000"}
    assert cannot_sign_alone(portal, operator)


def test_a_signature_from_before_a_trade_does_not_cover_its_void(portal, operator, approver):
    portal.publish(WHOLE_DAY, feed=True)
    portal.approve(user=approver)
    portal.publish(TRADES + fourth(40) + "5,2026-07-14 17:30,DA,2026-07-15,,28,24,\n", feed=True)
    portal.retract(Trade.objects.get(trade_id="4"), operator)
    portal.tick()
    assert portal.proposals() == {"ceghix 2026-07-15": "31.000"}
    assert cannot_sign_alone(portal, operator)


def test_an_adoption_is_a_way_out_of_a_rejected_first_value(portal, approver, other):
    portal.publish(AUGUST, feed=True)
    portal.reject(approver)
    official = facts.OfficialValue(day("2026-08-01"), "fm22", Decimal(190), adopted=True)
    portal.enter(official, user=approver)
    portal.tick()
    assert cannot_sign_alone(portal, approver)
    portal.approve(user=other)
    assert portal.values("fm22") == {"2026-08": "190.000"}
    assert "1 versions verified" in portal.command("verify_ledger")


@pytest.mark.parametrize(("database", "is_remembered"), [("default", True), ("backup", False)])
def test_migrating_with_it_on_is_running_with_it_on(db, settings, database, is_remembered):
    four_eyes.after_migrations(using=database)
    settings.CEGH_FOUR_EYES = False
    assert four_eyes.is_on() is is_remembered


def test_a_fallback_does_not_read_the_version_that_its_source_replaces(portal, settings, operator):
    settings.CEGH_FOUR_EYES = False
    wrong = portal.publish(TRADES + trade("2026-07-14", "2026-07-15", 30), user=operator).import_
    settings.CEGH_FOUR_EYES = True
    portal.retract(wrong)
    portal.load(TRADES + trade("2026-07-14", "2026-07-15", 31))
    portal.enter(facts.Coverage(day("2026-07-15"), held=False))
    portal.tick()
    assert len(portal.approve(user=operator)) == 2


@pytest.mark.parametrize("is_void", [True, False])
def test_taking_back_ones_own_entry_is_an_entry(portal, operator, approver, is_void):
    portal.load(WHOLE_DAY)
    own = portal.publish(TRADES + fourth(36), user=operator).import_
    portal.approve(user=approver)
    portal.retract(Trade.objects.get(trade_id="4") if is_void else own, operator)
    portal.tick()
    assert portal.proposals() == {"ceghix 2026-07-15": "32.000"}
    assert cannot_sign_alone(portal, operator)


@pytest.mark.parametrize("is_published", [True, False])
def test_so_is_voiding_an_own_trade_that_a_feed_delivered_too(
    portal, operator, approver, is_published
):
    portal.publish(WHOLE_DAY, feed=True)
    if is_published:
        portal.approve(user=approver)
    portal.load(TRADES + fourth(36), user=operator)
    portal.load(WHOLE_DAY.replace(",32,", ",35,") + fourth(36), feed=True)
    portal.retract(Trade.objects.get(trade_id="4"), operator)
    portal.tick()
    assert portal.proposals() == {"ceghix 2026-07-15": "33.000"}
    assert cannot_sign_alone(portal, operator)


def test_a_withdrawn_slip_that_another_replaced_involves_nobody(portal, operator):
    portal.retract(portal.load(AUGUST_CORRECTED, user=operator).import_, operator)
    portal.publish(AUGUST)
    portal.approve(user=operator)
    assert portal.values("fm22") == {"2026-08": "200.000"}


@pytest.mark.parametrize(
    ("change", "undoing"),
    [
        (CLOSED, CLOSED._replace(is_open=True)),
        (
            facts.Settlement(day("2026-07-10"), "2026-08", Decimal(40)),
            facts.Settlement(day("2026-07-10"), "2026-08", Decimal("54.446")),
        ),
    ],
)
def test_undoing_ones_own_change_by_hand_is_an_entry(portal, operator, approver, change, undoing):
    portal.load(AUGUST)
    portal.load(AUGUST_CORRECTED)
    portal.enter(change, user=operator)
    portal.tick()
    portal.approve(user=approver)
    portal.enter(undoing, user=operator)
    portal.tick()
    assert portal.proposals() == {"fm22 2026-08": "205.202"}
    assert cannot_sign_alone(portal, operator)

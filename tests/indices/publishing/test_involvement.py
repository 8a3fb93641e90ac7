"""Who has a hand in a value, however their entries are ordered, repeated or undone."""

from decimal import Decimal

import pytest
from django.utils import timezone

from indices.intake import defining
from indices.methodology import INDICES
from indices.publishing import corrections, publisher
from indices.publishing.corrections import AwaitsSecondSignature
from marketdata import facts
from marketdata.importing.rights import Author
from marketdata.models import Import, Settlement
from tests.defining import define
from tests.market import (
    AUGUST,
    AUGUST_CORRECTED,
    LAST_DAY,
    MORNING,
    SETTLEMENTS,
    TENTH,
    TRADES,
    WHOLE_DAY,
    day,
    fourth,
    quiet,
)

OFFICIAL_190 = facts.OfficialValue(day("2026-08-01"), "fm22", Decimal(190), adopted=True)


@pytest.fixture(autouse=True)
def _four_eyes(settings):
    settings.CEGH_FOUR_EYES = True


def signed_alone(portal, user):
    """The values that this one signature publishes."""
    try:
        return [version.value_text for version in portal.approve(user=user)]
    except AwaitsSecondSignature:
        return []


class TestItTakesASecondSignature:
    def test_a_void_after_the_proposal_was_made(self, portal, operator):
        portal.publish(AUGUST, feed=True)
        portal.load(AUGUST_CORRECTED, feed=True)  # 205.202, had a tick come before the void.
        portal.retract(Settlement.objects.latest("pk"), operator)
        portal.tick()
        assert portal.proposals() == {"fm22 2026-08": "200.000"}
        assert signed_alone(portal, operator) == []

    def test_an_upload_that_alone_keeps_a_proposal_alive(self, portal, operator, clerk):
        first = portal.publish(AUGUST, user=clerk).import_
        portal.publish(AUGUST, user=operator)
        portal.retract(first, clerk)
        portal.tick()
        assert portal.proposals() == {"fm22 2026-08": "200.000"}
        assert signed_alone(portal, operator) == []

    @pytest.mark.parametrize("by_feed", [True, False])
    def test_typing_over_an_own_price_that_another_delivered_too(
        self, portal, operator, clerk, by_feed
    ):
        portal.publish(AUGUST, feed=True)
        portal.publish(AUGUST_CORRECTED, user=operator)
        portal.publish(AUGUST_CORRECTED, feed=by_feed, user=None if by_feed else clerk)
        assert portal.proposals() == {"fm22 2026-08": "205.202"}
        portal.publish(SETTLEMENTS + TENTH, user=operator)
        assert portal.proposals() == {"fm22 2026-08": "200.000"}
        assert signed_alone(portal, operator) == []

    def test_opening_a_day_that_another_closed_too(self, portal, operator, approver):
        closed = facts.CalendarDay(day("2026-07-10"), "futures", False)
        portal.load(AUGUST)
        portal.load(AUGUST_CORRECTED)
        portal.enter(closed, user=operator)
        portal.enter(closed, user=approver)
        portal.tick()
        assert portal.proposals() == {"fm22 2026-08": "200.000"}
        portal.enter(closed._replace(is_open=True), user=operator)
        portal.tick()
        assert portal.proposals() == {"fm22 2026-08": "205.202"}
        assert signed_alone(portal, operator) == []

    def test_an_undoing_from_before_a_retraction(self, portal, operator, approver, clerk):
        portal.load(AUGUST)
        portal.publish(AUGUST_CORRECTED, user=operator)
        assert signed_alone(portal, approver) == ["205.202"]
        portal.load(SETTLEMENTS + TENTH, user=operator)
        portal.retract(Settlement.objects.get(trading_day="2026-07-22"), clerk)
        portal.tick()
        assert [each.basis for each in portal.approve(user=approver)] == ["withdrawn"]
        portal.publish(SETTLEMENTS + LAST_DAY, user=clerk)
        assert portal.proposals() == {"fm22 2026-08": "200.000"}
        assert signed_alone(portal, operator) == []

    def test_an_accepted_day_that_a_clerk_repeats(self, portal, approver, clerk):
        portal.publish(MORNING, feed=True)
        assert portal.proposals() == {}
        portal.accept(approver)
        portal.tick()
        assert portal.proposals() == {"ceghix 2026-07-15": "30.000"}
        portal.publish(MORNING + fourth(40), user=clerk)
        assert portal.proposals() == {"ceghix 2026-07-15": "35.000"}
        assert signed_alone(portal, approver) == []


class TestAnUninvolvedApprover:
    def test_signs_an_adoption_for_a_failing_calculation(
        self, portal, operator, approver, monkeypatch
    ):
        portal.enter(facts.CalendarDay(day("2026-12-24"), "spot", False), user=approver)
        portal.load(AUGUST, feed=True)
        portal.enter(OFFICIAL_190, user=operator)
        monkeypatch.setattr(type(INDICES["fm22"]), "calculate", lambda *given: 1 / 0)
        publisher.publish_due(timezone.now())
        assert portal.proposals() == {"fm22 2026-08": "190.000"}
        assert signed_alone(portal, approver) == ["190.000"]

    def test_signs_a_feeds_correction_of_a_record_that_is_signed_for(
        self, portal, operator, approver
    ):
        portal.publish(AUGUST, user=operator)
        portal.approve(user=approver)
        portal.publish(
            "trading_day,contract,settlement_price\n2026-07-10,2026-08,54.446\n", feed=True
        )
        assert portal.proposals() == {"fm22 2026-08": "205.202"}
        assert signed_alone(portal, operator) == ["205.202"]

    def test_signs_a_feeds_data_once_a_clerk_withdrew_the_own_copy(self, portal, operator, clerk):
        own = portal.load(AUGUST, user=operator).import_
        portal.load(AUGUST, feed=True)
        portal.retract(own, clerk)
        portal.tick()
        assert signed_alone(portal, operator) == ["200.000"]


def test_a_fallback_rests_on_what_its_source_read_although_that_is_withdrawn_since(
    portal, settings, operator, approver
):
    settings.CEGH_FOUR_EYES = False
    own = portal.publish(WHOLE_DAY, user=operator).import_
    settings.CEGH_FOUR_EYES = True
    portal.retract(own)
    portal.tick()
    portal.reject(approver)
    portal.publish(TRADES + quiet("2026-07-15"))
    assert portal.proposals() == {"ceghix 2026-07-16": "32.000"}
    assert signed_alone(portal, operator) == []


@pytest.mark.one_database
@pytest.mark.parametrize("reworded_at", ["2026-07-23 09:00", "2026-07-24 09:00"])
def test_another_persons_new_name_for_an_index_is_no_signature_for_its_definition(
    portal, settings, approver, operator, reworded_at
):
    settings.CEGH_FOUR_EYES = True
    index = define("oegpi-month", user=operator)
    portal.clock(reworded_at)
    author = Author(Import.Origin.MANUAL, timezone.now(), approver)
    defining.reword(index, {"name": "Our month index"}, author)
    portal.publish(AUGUST)
    own = [each for each in corrections.pending() if each.index == "oegpi-month"]
    assert corrections.resting_on_entries_of(approver, own) == []
    with pytest.raises(corrections.AwaitsSecondSignature):
        portal.approve(user=operator, chosen=own)

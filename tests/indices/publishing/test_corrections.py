import json
from decimal import Decimal

import pytest
from django.core.management import CommandError
from django.utils import timezone

from indices import decisions
from indices.methodology import FM22
from indices.models import Version
from indices.publishing import corrections
from marketdata import facts
from marketdata.errors import Refusal
from marketdata.models import Settlement
from tests.market import (
    AUGUST,
    AUGUST_CORRECTED,
    FACTOR,
    LOWER_FACTOR,
    OFFICIAL,
    SETTLEMENTS,
    SPRING,
    TRADES,
    day,
    quiet,
    trade,
)

# Wednesday is traded, Thursday and Friday fall back, then the weekend and Monday are traded.
WEEK = (
    TRADES
    + trade("2026-07-14", "2026-07-15", 30)
    + trade("2026-07-14", "2026-07-15", 32, name="2")
    + quiet("2026-07-15")
    + quiet("2026-07-16")
    + trade("2026-07-17", "2026-07-18", 20, product="WE")
    + trade("2026-07-17", "2026-07-20", 40)
)
CANCELLATION = TRADES + trade("2026-07-14", "2026-07-15", 32, name="2", cancelled="true")


@pytest.fixture
def proposed(portal):
    portal.publish(AUGUST)
    return portal.publish(AUGUST_CORRECTED)


def test_a_changed_price_is_proposed_and_published_only_with_a_reason(portal, proposed):
    assert portal.proposals() == {"fm22 2026-08": "205.202"}
    assert portal.values("fm22") == {"2026-08": "200.000"}
    with pytest.raises(CommandError, match="Give a reason"):
        portal.command("approve_corrections", "--reason", " ")
    output = portal.command("approve_corrections", "--reason", "EEX corrected 10 July.")
    assert output == "Published fm22 2026-08 version 2: 205.202\n"
    assert [(each.value_text, each.reason) for each in Version.objects.order_by("pk")] == [
        ("200.000", ""),
        ("205.202", "EEX corrected 10 July."),
    ]


def test_a_change_that_moves_no_value_proposes_nothing(portal):
    portal.publish(AUGUST)
    portal.publish(SETTLEMENTS + "2026-07-10,2026-08,38.446,1440\n")
    assert portal.proposals() == {}


def test_a_late_cancellation_moves_the_whole_fallback_chain_together(portal):
    portal.publish(WEEK)
    portal.publish(CANCELLATION)
    assert portal.proposals() == {f"ceghix 2026-07-{each}": "30.000" for each in (15, 16, 17)}
    portal.command("approve_corrections", "--reason", "Cancelled.", "--period", "2026-07-16")
    assert list(portal.values("ceghix").values()) == ["30.000"] * 3 + ["20.000"] * 2 + ["40.000"]
    assert "9 versions verified" in portal.command("verify_ledger")


def test_a_weekends_days_are_approved_together_and_monday_apart(portal):
    portal.publish(WEEK)
    changed = trade("2026-07-17", "2026-07-18", 21, product="WE")
    portal.publish(TRADES + changed + trade("2026-07-17", "2026-07-20", 41))
    portal.command("approve_corrections", "--reason", "Mistrade.", "--period", "2026-07-19")
    assert portal.proposals() == {"ceghix 2026-07-20": "41.000"}


def test_a_new_fallback_copies_the_published_value_and_follows_its_correction(portal):
    portal.publish(WEEK.replace(quiet("2026-07-15"), ""))
    portal.publish(CANCELLATION)
    portal.publish(TRADES + quiet("2026-07-15"))
    assert portal.values("ceghix")["2026-07-17"] == "31.000"
    portal.approve()
    assert portal.values("ceghix")["2026-07-17"] == "30.000"


def test_a_backdated_factor_moves_only_the_index_with_carbon(portal):
    portal.clock("2027-04-01 12:00")
    portal.publish(SPRING, FACTOR)
    portal.publish(LOWER_FACTOR)
    assert portal.proposals() == {"ets2-fq22 2027-Q2": "143.485"}


def test_closing_a_day_proposes_the_value_without_it(portal, proposed):
    portal.approve()
    portal.enter(facts.CalendarDay(day("2026-07-10"), "futures", False))
    portal.tick()
    assert portal.proposals() == {"fm22 2026-08": "200.000"}


@pytest.mark.parametrize(
    ("effective", "expected"), [("2026-07-23", {"fm22 2026-08": "100.000"}), ("2026-07-24", {})]
)
def test_the_methodology_in_force_on_the_due_date_makes_the_value(portal, effective, expected):
    portal.publish(AUGUST)
    parameters = json.dumps({"reference_price": "38.446", "last_day": 22})
    portal.enter(decisions.Amendment(day(effective), "fm22", "Rebased", parameters, "New base."))
    portal.tick()
    assert portal.proposals() == expected


def test_a_rejected_proposal_comes_back_only_when_its_inputs_change(portal, proposed):
    portal.command("approve_corrections", "--reject", "--reason", "A typing error.")
    portal.publish(SETTLEMENTS + "2026-07-10,2026-09,30,720\n")
    portal.tick("2026-07-25 08:00")
    assert portal.proposals() == {}
    portal.publish(SETTLEMENTS + "2026-07-13,2026-08,54.446,720\n")
    assert portal.proposals() == {"fm22 2026-08": "210.404"}


def test_a_stale_proposal_cannot_be_approved_even_before_the_next_tick(portal, proposed):
    seen = corrections.pending()
    portal.load(SETTLEMENTS + "2026-07-13,2026-08,54.446,720\n")
    with pytest.raises(Refusal, match="stale"):
        portal.approve(chosen=seen)
    assert portal.values("fm22") == {"2026-08": "200.000"}
    assert portal.proposals() == {"fm22 2026-08": "210.404"}


def test_a_proposal_cannot_be_approved_twice(portal, proposed):
    seen = corrections.pending()
    portal.approve(chosen=seen)
    with pytest.raises(Refusal, match="already decided"):
        portal.approve(chosen=seen)


def test_withdrawing_an_import_brings_back_what_it_superseded(portal, proposed):
    portal.approve()
    portal.retract(proposed.import_)
    portal.tick()
    assert portal.proposals() == {"fm22 2026-08": "200.000"}
    assert Settlement.objects.count() == 17


def test_a_value_that_lost_its_inputs_is_withdrawn_and_can_return(portal):
    portal.publish(AUGUST)
    portal.retract(Settlement.objects.first())
    portal.tick()
    (withdrawal,) = portal.approve()
    assert (withdrawal.basis, withdrawal.value, portal.values("fm22")) == ("withdrawn", None, {})
    portal.publish(AUGUST)
    assert [(each.number, each.value) for each in portal.approve()] == [(3, Decimal(200))]
    assert "3 versions verified" in portal.command("verify_ledger")


def test_inputs_that_arrive_after_an_adoption_propose_the_calculated_value(portal):
    portal.publish(OFFICIAL + "fm22,2026-08,190\n", adopt=True)
    portal.publish(AUGUST)
    assert (portal.values("fm22"), portal.proposals()) == (
        {"2026-08": "190.000"},
        {"fm22 2026-08": "200.000"},
    )


def test_a_fix_of_the_calculation_proposes_corrections_and_is_no_tampering(portal, monkeypatch):
    portal.publish(AUGUST)
    monkeypatch.setattr(FM22, "calculation_revision", 2)
    monkeypatch.setattr("indices.methodology.fm22.percent_of", lambda *given: Decimal("199.999"))
    portal.tick()
    assert portal.proposals() == {"fm22 2026-08": "199.999"}
    assert "an earlier revision of the calculation gave 200.000" in portal.command("verify_ledger")


def test_only_an_approver_decides(portal, proposed, clerk):
    with pytest.raises(Refusal, match="clerk may not decide"):
        corrections.reject(corrections.pending(), reason="No.", user=clerk, now=timezone.now())


class TestFourEyes:
    @pytest.fixture(autouse=True)
    def _switched_on(self, settings):
        settings.CEGH_FOUR_EYES = True

    def test_a_first_publication_needs_a_named_approver(self, portal, approver):
        portal.publish(AUGUST)
        assert portal.values("fm22") == {}
        with pytest.raises(CommandError, match="--user"):
            portal.command("approve_corrections", "--reason", "Checked.")
        portal.command("approve_corrections", "--reason", "Checked.", "--user", "approver")
        assert Version.objects.get().approved_by == approver

    def test_nobody_approves_what_rests_on_their_own_entry(self, portal, operator, approver):
        portal.publish(AUGUST, user=operator)
        with pytest.raises(Refusal, match="your own entry"):
            portal.approve(user=operator)
        assert len(portal.approve(user=approver)) == 1

    def test_nor_on_their_own_withdrawal(self, portal, operator, approver):
        import_ = portal.publish(AUGUST).import_
        portal.approve(user=approver)
        portal.retract(import_, operator)
        portal.tick()
        with pytest.raises(Refusal, match="your own entry"):
            portal.approve(user=operator)

    def test_an_entry_that_the_value_does_not_use_is_no_obstacle(self, portal, operator):
        portal.load(SETTLEMENTS + "2026-07-10,2026-09,30,720\n", user=operator)
        portal.publish(AUGUST)
        assert len(portal.approve(user=operator)) == 1

    def test_a_fallback_is_signed_off_with_its_source(self, portal, approver):
        portal.publish(WEEK)
        portal.approve(user=approver, chosen=corrections.pending()[2:3])
        assert list(portal.values("ceghix").values()) == ["31.000"] * 3
        assert "3 versions verified" in portal.command("verify_ledger")

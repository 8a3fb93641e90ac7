"""Rights are checked where data is written, so each road gives the same answer."""

from decimal import Decimal

import pytest
from django.contrib.auth.models import Permission, User
from django.core.management import CommandError

from indices import decisions
from marketdata import facts
from marketdata.errors import Refusal
from marketdata.models import CalendarDay, Import, OfficialValue, Settlement
from tests.market import (
    AUGUST,
    LAST_DAY,
    MORNING,
    OFFICIAL,
    SETTLEMENTS,
    TRADES,
    WHOLE_DAY,
    day,
    fourth,
    quiet,
)

ADOPTED = facts.OfficialValue(day("2026-08-01"), "fm22", Decimal(190), adopted=True)
CLOSED = facts.CalendarDay(day("2026-07-10"), "futures", False)
SUSPECT = LAST_DAY.replace("38.446", "0.01")


@pytest.fixture
def held(portal):
    portal.load(AUGUST.replace(LAST_DAY, ""))
    return portal.publish(SETTLEMENTS + SUSPECT, feed=True).import_


def test_a_clerk_cannot_adopt_by_command(portal, clerk):
    file = portal.file(OFFICIAL + "fm22,2026-08,250\n")
    with pytest.raises(CommandError, match="only an approver may adopt"):
        portal.command("import_marketdata", "--adopt", "--user", "clerk", file)
    assert not Import.objects.exists()


def test_an_approver_adopts_without_being_a_clerk(portal, approver):
    portal.publish(OFFICIAL + "fm22,2026-08,250\n", adopt=True, user=approver)
    portal.publish(OFFICIAL + "fm22,2026-08,251\n", user=approver)
    assert (portal.values("fm22"), portal.proposals()) == (
        {"2026-08": "250.000"},
        {"fm22 2026-08": "251.000"},
    )


@pytest.mark.parametrize("road", ["file", "void", "withdrawal"])
def test_a_clerk_cannot_change_an_adopted_value(portal, clerk, road):
    import_ = portal.enter(ADOPTED).import_
    change = {
        "file": lambda: portal.load(OFFICIAL + "fm22,2026-08,250\n", user=clerk),
        "void": lambda: portal.retract(OfficialValue.objects.get(), clerk),
        "withdrawal": lambda: portal.retract(import_, clerk),
    }[road]
    with pytest.raises(Refusal, match="only an approver may adopt"):
        change()
    assert portal.facts(facts.OfficialValue) == [ADOPTED]


def test_a_clerk_may_repeat_an_adopted_value_and_does_not_keep_it_adopted(portal, clerk):
    adoption = portal.enter(ADOPTED).import_
    portal.load(OFFICIAL + "fm22,2026-08,190\n", user=clerk)
    portal.retract(adoption)
    assert portal.facts(facts.OfficialValue) == [ADOPTED._replace(adopted=None)]


@pytest.mark.parametrize("row", [SUSPECT, LAST_DAY])
def test_a_clerks_entry_does_not_release_held_data(portal, held, clerk, row):
    report = portal.publish(SETTLEMENTS + row, user=clerk)
    assert portal.values("fm22") == {}
    assert "stays held until an approver accepts it" in report.warnings[0]


def test_a_clerks_entry_counts_once_the_held_data_is_withdrawn(portal, held, clerk):
    portal.load(SETTLEMENTS + SUSPECT, user=clerk)
    portal.retract(held)
    portal.tick()
    # (15 × 38.446 + 0.01) ÷ 16 ÷ 19.223
    assert portal.values("fm22") == {"2026-08": "187.503"}


def test_a_clerk_can_neither_accept_nor_remove_held_data(portal, held, clerk):
    with pytest.raises(Refusal, match="Only an approver may accept"):
        portal.accept(clerk)
    for target in held, Settlement.objects.get(held=True):
        with pytest.raises(Refusal, match="only an approver may release"):
            portal.retract(target, clerk)


@pytest.mark.parametrize(("row", "value"), [(SUSPECT, "187.503"), (LAST_DAY, "200.000")])
def test_an_approvers_entry_releases_held_data(portal, held, approver, row, value):
    portal.publish(SETTLEMENTS + row, user=approver)
    assert portal.values("fm22") == {"2026-08": value}


def test_an_approvers_volume_alone_vouches_for_no_price(portal, held, approver):
    portal.enter(facts.Settlement(day("2026-07-22"), "2026-08", None, Decimal(1)), user=approver)
    portal.tick()
    assert portal.values("fm22") == {}


def test_an_approver_voids_held_data_and_no_other(portal, held, approver):
    assert portal.retract(Settlement.objects.get(held=True), approver).import_
    for target in Settlement.objects.earliest("pk"), Import.objects.get(revision=1):
        with pytest.raises(Refusal, match="approver may not take this back"):
            portal.retract(target, approver)


def test_an_approver_enters_no_ordinary_prices(portal, approver):
    with pytest.raises(Refusal, match="approver may not enter settlement prices"):
        portal.load(AUGUST, user=approver, dry_run=True)


@pytest.mark.parametrize("fact", [CLOSED, decisions.AcceptedGap(day("2026-08-01"), "fm22")])
def test_a_clerk_neither_makes_nor_undoes_a_decision(portal, clerk, approver, fact):
    with pytest.raises(Refusal, match="clerk may not enter"):
        portal.enter(fact, user=clerk)
    import_ = portal.enter(fact, user=approver).import_
    for target in [import_, *CalendarDay.objects.all()]:
        with pytest.raises(Refusal, match="clerk may not take this back"):
            portal.retract(target, clerk)
    assert portal.retract(import_, approver).import_


def test_a_file_takes_the_right_to_upload_as_well(portal):
    typist = User.objects.create_user("typist")
    typist.user_permissions.add(Permission.objects.get(codename="add_settlement"))
    assert portal.enter(facts.Settlement(day("2026-07-10"), "2026-08", Decimal(30)), user=typist)
    with pytest.raises(Refusal, match="typist may not enter"):
        portal.load(AUGUST, user=typist)


def test_somebody_who_has_left_may_do_nothing(portal, operator):
    operator.is_active = False
    with pytest.raises(Refusal, match="operator may not enter"):
        portal.load(AUGUST, user=operator)


def test_a_clerk_cannot_free_a_day_by_moving_its_held_trade(portal, clerk):
    portal.publish(WHOLE_DAY + fourth("0.5"), feed=True)
    with pytest.raises(Refusal, match="only an approver may release"):
        portal.load(TRADES + fourth("0.5").replace("07-14", "07-13"), user=clerk)
    portal.publish(TRADES + fourth("0.5", "19:00"), user=clerk)
    assert portal.values("ceghix") == {}


def test_to_enter_is_not_to_take_back(portal):
    typist = User.objects.create_user("typist")
    typist.user_permissions.add(Permission.objects.get(codename="add_settlement"))
    with pytest.raises(Refusal, match="typist may not take this back"):
        portal.retract(portal.load(AUGUST).import_, typist)


def test_a_clerk_may_withdraw_what_leaves_an_adopted_figure_as_it_is(portal, clerk):
    slip = OFFICIAL + "fm22,2026-08,0.5\n"
    first = portal.load(slip, feed=True).import_
    portal.accept()
    portal.load(slip + "\n", feed=True, adopt=True)
    portal.retract(first, clerk)
    (left,) = portal.facts(facts.OfficialValue)
    assert (str(left.value), left.stands_in, left.held) == ("0.5", True, True)


def test_a_clerks_late_trade_does_not_let_the_next_poll_release_half_a_day(portal, clerk):
    portal.publish(MORNING, feed=True)
    portal.load(TRADES + quiet("2026-07-14").replace("1,", "9,", 1), user=clerk)
    portal.publish(MORNING, feed=True)
    assert portal.values("ceghix") == {}
    portal.publish(WHOLE_DAY, feed=True)
    assert portal.values("ceghix") == {"2026-07-15": "32.000"}


@pytest.mark.parametrize(("who", "stays_held"), [("clerk", True), ("operator", False)])
def test_only_an_approvers_file_outlasts_the_acceptance_of_its_day(
    portal, request, who, stays_held
):
    portal.load(MORNING, feed=True)
    acceptance = portal.accept().import_
    portal.load(WHOLE_DAY, user=request.getfixturevalue(who))
    portal.retract(acceptance)
    assert portal.facts(facts.Coverage)[0].held is stays_held

import contextlib
from datetime import timedelta
from random import Random

import pytest
from django.core.management import CommandError
from django.db import IntegrityError, connection, transaction
from django.utils import timezone

from indices import tasks
from indices.ledger import chain, drafts, verification
from indices.ledger.verification import verify
from indices.methodology import FM22
from indices.models import Cursor, Head, Version
from indices.publishing import corrections
from marketdata import calendars, facts
from marketdata.errors import Refusal
from marketdata.models import Import, Job, Trade
from marketdata.storage import guards
from tests.market import (
    AUGUST,
    AUGUST_CORRECTED,
    FACTOR,
    OFFICIAL,
    SETTLEMENTS,
    TRADES,
    WHOLE_DAY,
    day,
    fourth,
    quiet,
    trade,
    weekdays,
)


@pytest.fixture
def filled(portal):
    trades = TRADES + trade("2026-07-14", "2026-07-15", 30)
    portal.publish(AUGUST, trades, FACTOR, OFFICIAL + "fm22,2026-08,200\n")
    portal.publish(AUGUST_CORRECTED)
    portal.approve()


def execute(sql):
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute(sql)


def faults():
    return verify(timezone.now()).faults


@pytest.mark.parametrize(
    ("table", "column"),
    [
        ("indices_version", "value"),
        ("marketdata_settlement", "price"),
        ("marketdata_trade", "price"),
        ("marketdata_officialvalue", "value"),
        ("marketdata_emissionfactor", "source"),
        ("marketdata_coverage", "day"),
        ("marketdata_import", "reason"),
        ("marketdata_sourcefile", "name"),
        ("marketdata_sourcechunk", "compressed"),
    ],
)
def test_the_database_itself_refuses_update_and_delete(filled, table, column):
    for sql in (f"UPDATE {table} SET {column} = {column}", f"DELETE FROM {table}"):
        with pytest.raises(IntegrityError, match="append-only"):
            execute(sql)


@pytest.mark.parametrize(
    ("tampering", "fault"),
    [
        ("UPDATE indices_version SET value = 1 WHERE sequence = 2", "fm22 2026-08 v1: altered"),
        ("UPDATE indices_version SET reason = 'x' WHERE number = 2", "fm22 2026-08 v2: altered"),
        ("UPDATE indices_version SET inputs = '{}' WHERE number = 2", "v2: cannot be replayed"),
        ("DELETE FROM indices_version WHERE sequence = 2", "Missing: ledger entry 2"),
        ("DELETE FROM indices_version WHERE sequence = 3", "Missing: ledger entry 3"),
        ("DELETE FROM indices_head", "The head of the chain is not its last entry"),
        ("UPDATE marketdata_trade SET price = 31", "ceghix 2026-07-15 v1: irreproducible"),
        ("UPDATE marketdata_settlement SET volume = 5", "v1: its input records were altered"),
    ],
)
def test_verification_names_what_was_tampered_with(portal, filled, tampering, fault):
    assert faults() == []
    connection.check_constraints()
    guards.remove("default")
    execute(tampering)
    assert fault in "\n".join(faults())
    with pytest.raises(CommandError, match="does not verify"):
        portal.command("verify_ledger")


def test_a_rewritten_entry_breaks_the_chain_even_with_a_fresh_hash(filled):
    connection.check_constraints()
    guards.remove("default")
    version = Version.objects.get(sequence=1)
    version.reason = "rewritten"
    version.hash = chain.hash_of(version)
    version.save()
    assert faults() == ["fm22 2026-08 v1: the chain breaks between it and the entry before"]


def test_a_head_noted_earlier_must_still_be_in_the_chain(portal, filled):
    assert "3 versions" in portal.command("verify_ledger", "--head", Head.current().hash)
    with pytest.raises(CommandError, match="No entry has the hash"):
        portal.command("verify_ledger", "--head", "0" * 64)


def test_a_later_release_of_the_holiday_library_cannot_change_a_replay(filled, monkeypatch):
    monkeypatch.setattr(calendars, "_holidays", lambda *given: weekdays("2026-07-10", "2026-07-14"))
    assert faults() == []


def test_the_nightly_task_verifies(filled, settings):
    assert settings.CELERY_BEAT_SCHEDULE["nightly"]["task"] == tasks.nightly.name
    Head.objects.update(hash="wrong")
    tasks.nightly()
    assert "head of the chain" in Job.objects.get(name="verification").error


@pytest.mark.parametrize("seed", range(3))
def test_no_past_answer_ever_changes_whatever_happens_next(portal, client, seed):
    chance, days = Random(seed), weekdays("2026-07-13", "2026-07-22")
    portal.publish(AUGUST)

    def new_trade():
        on = chance.choice(days)
        product = "WE" if on.weekday() == 4 else "DA"
        flags = {"name": chance.choice("12"), "cancelled": chance.random() < 0.3}
        row = trade(on, on + timedelta(1), chance.randint(25, 35), product=product, **flags)
        portal.load(TRADES + chance.choice([row, row, quiet(on)]))

    def new_price():
        portal.load(SETTLEMENTS + f"{chance.choice(days)},2026-08,{chance.randint(35, 45)},720\n")

    def decide():
        if waiting := corrections.pending():
            action = chance.choice([corrections.approve, corrections.approve, corrections.reject])
            action([chance.choice(waiting)], reason="Seeded.", user=None, now=timezone.now())

    def retract():
        portal.retract(
            chance.choice([*Import.objects.order_by("pk"), *Trade.objects.order_by("pk")])
        )

    def calendar():
        portal.enter(facts.CalendarDay(chance.choice(days), "spot", chance.random() < 0.5))

    def answers(instant):
        query = {"as_of": instant.isoformat()}
        return [client.get(f"/indices/{slug}.csv", query).content for slug in ("ceghix", "fm22")]

    past = {}
    steps = [new_trade] * 4 + [portal.tick, decide] * 3 + [new_price, retract, calendar]
    for _ in range(70):
        portal.clock(timezone.now() + timedelta(minutes=chance.randint(1, 300)))
        with contextlib.suppress(Refusal):
            chance.choice(steps)()
        past[timezone.now()] = answers(timezone.now())

    assert Version.objects.filter(number__gt=1).exists()
    assert {instant: answers(instant) for instant in past} == past
    assert faults() == []

    # Looking only at what changed has missed nothing that looking at everything finds.
    portal.tick()
    standing = portal.values("ceghix"), portal.values("fm22"), portal.proposals()
    Cursor.objects.update(conditions="")
    portal.tick()
    assert (portal.values("ceghix"), portal.values("fm22"), portal.proposals()) == standing


def rewrite(version, **changes):
    """As somebody would who knows how the hashes are made."""
    connection.check_constraints()
    guards.remove("default")
    vars(version).update(changes)
    version.hash = chain.hash_of(version)
    version.save()
    Head.objects.update(hash=version.hash)


def test_verification_counts_each_entry_once(filled, monkeypatch):
    monkeypatch.setattr(verification, "READ_AT_ONCE", 2)
    findings = verify(timezone.now())
    assert (findings.checked, findings.faults, findings.notes) == (3, [], [])


@pytest.mark.parametrize(("last", "named"), [(1, "entry 1."), (2, "entry 1–2.")])
def test_a_missing_start_is_named(filled, last, named):
    connection.check_constraints()
    guards.remove("default")
    execute(f"DELETE FROM indices_version WHERE sequence <= {last}")
    assert faults()[0] == f"Missing: ledger {named}"


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"working": {}}, "irreproducible: its working differs"),
        ({"value": 1}, "irreproducible: stored 1.000, replayed 205.202"),
        ({"number": 3}, "the version before it is missing"),
    ],
)
def test_a_forged_last_entry_does_not_replay(filled, changes, fault):
    rewrite(Version.objects.latest("pk"), **changes)
    assert [each.partition(": ")[2] for each in faults()] == [fault]


def test_a_forged_fallback_does_not_copy_what_was_published(portal):
    portal.publish(TRADES + trade("2026-07-14", "2026-07-15", 30) + quiet("2026-07-15"))
    version = Version.objects.latest("pk")
    rewrite(version, value=31, inputs=version.inputs | {"sources": {"2026-07-15": "31.000"}})
    assert faults() == ["ceghix 2026-07-16 v1: it does not copy what was published for 2026-07-15"]


def test_an_older_calculation_is_checked_by_the_lookups_that_it_made(filled, monkeypatch):
    monkeypatch.setattr(FM22, "window", lambda *given: (day("2026-07-13"), day("2026-07-22")))
    assert "its input records were altered" in faults()[0]
    monkeypatch.setattr(FM22, "calculation_revision", 2)
    findings = verify(timezone.now())
    assert (findings.faults, len(findings.notes)) == ([], 1)


def test_a_value_that_1_0_0_published_beside_a_held_trade_still_verifies(portal, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(drafts, "PRICED_PRODUCTS", set())
        portal.publish(WHOLE_DAY + fourth("0.5", "19:00"), feed=True)
    assert (portal.values("ceghix"), faults()) == ({"2026-07-15": "32.000"}, [])

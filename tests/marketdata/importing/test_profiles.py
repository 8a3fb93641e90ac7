"""What a person answers once serves every later file of that shape."""

from importlib import import_module

import pytest
from django.apps import apps
from django.contrib.auth.models import User
from django.core.management import CommandError
from django.db import connection
from django.utils import timezone

from marketdata.columns.questions import Given
from marketdata.errors import Refusal
from marketdata.importing import entries, profiles, suspects
from marketdata.importing.rights import Author
from marketdata.models import Import
from marketdata.models.answers import Answer, Profile
from marketdata.snapshot import Snapshot
from tests.marketdata.tables.test_meaning import (
    AUGUST,
    CEGHIX,
    DEAL,
    DEALS,
    PRICES,
    SERIES,
    beside,
    stored,
)

FOREIGN_WORDS = "Dia;Contrato;Precio\n01.07.2026;Aug 26;31,5\n"
COLUMNS = ["column:Dia=trading_day", "column:Contrato=contract", "column:Precio=price"]


def answer(portal, content, *answers):
    options = [word for each in answers for word in ("--answer", each)]
    return portal.command("import_marketdata", portal.file(content), *options)


def author(user=None):
    return Author(Import.Origin.MANUAL, timezone.now(), user)


def extra(day, price="31,5"):
    return beside("Güte", "A").replace("01.07", f"{day:02}.07").replace("31,5", price)


def held():
    return [fact[0].day for fact in suspects.held(Snapshot())]


@pytest.mark.one_database
@pytest.mark.parametrize(
    ("content", "answers", "expected"),
    [
        (FOREIGN_WORDS, COLUMNS, AUGUST),
        (
            "01.07.2026;Aug 26;31,5\n",
            ["column:1=trading_day", "column:2=contract", "column:3=price"],
            AUGUST,
        ),
        (beside("Hub", "Baumgarten"), ["market:baumgarten=ours"], AUGUST),
        (f"Preise Baumgarten\n{PRICES}", ["market:Baumgarten=ours"], AUGUST),
        (f"{DEALS};Status\n{DEAL};Zurück\n", ["status:Zurück=cancelled"], "7 13:30Z cancelled"),
        (f"{DEALS};not void\n{DEAL};no\n", ["column:not void=valid"], "7 13:30Z cancelled"),
        (f"{DEALS}\n{DEAL}\nTimes in EET\n", ["zone:EET=Europe/Athens"], "7 12:30Z 31.5"),
        (SERIES, ["index=ceghix"], CEGHIX),
        (PRICES.replace("01.07.", "07/01/"), ["date-order=mdy"], AUGUST),
    ],
    ids=["columns", "no header", "hub", "title", "status", "flag", "zone", "index", "dates"],
)
def test_a_refusal_asks_and_its_answer_serves_a_later_feed(portal, content, answers, expected):
    with pytest.raises(CommandError, match=f"(?i)--answer '{answers[0].partition('=')[0]}="):
        answer(portal, content)
    answer(portal, content, *answers)
    assert stored(portal) == expected
    assert "1 unchanged" in portal.load(content, feed=True).summary()[1]


@pytest.mark.parametrize(
    ("content", "given"),
    [
        (beside("Hub", "TTF"), "market:TTF=ours"),
        (beside("Hub", "TTF"), "column:Hub=ignore"),
        (f"{PRICES}in ct/kWh\n", "unit:ct/kWh=ours"),
        (FOREIGN_WORDS.replace("Precio", "TTF"), "column:TTF=price"),
    ],
)
def test_no_answer_overrides_a_market_or_unit_that_is_known_to_be_another(portal, content, given):
    with pytest.raises(CommandError, match=r"another market|ct/kWh"):
        answer(portal, content, *COLUMNS, given)


def test_an_answer_is_for_its_shape_alone_and_a_preview_keeps_none(portal):
    given = [Given("market", "Baumgarten", "ours")]
    portal.load(beside("Hub", "Baumgarten"), answers=given, dry_run=True)
    assert not Answer.objects.exists()
    portal.load(beside("Hub", "Baumgarten"), answers=given)
    with pytest.raises(Refusal, match="Baumgarten"):
        portal.load(beside("Markt", "Baumgarten"))


def test_a_mistyped_answer_is_refused(portal):
    with pytest.raises(CommandError, match="“gone” is not one of done, cancelled"):
        answer(portal, PRICES, "status:x=gone")


def test_a_revoked_answer_is_kept_and_asked_again(portal, clerk):
    portal.load(SERIES, answers=[Given("index", "", "ceghix")], user=clerk)
    with pytest.raises(Refusal, match="may not change"):
        profiles.revoke(Answer.objects.get(), author(User.objects.create_user("guest")))
    profiles.revoke(Answer.objects.get(user=clerk), author(clerk))
    assert Answer.objects.get().revoked_by == clerk
    with pytest.raises(Refusal, match="--index"):
        portal.load(SERIES)


def test_a_feed_is_held_until_an_approver_confirms_its_shape(portal, clerk, approver):
    portal.load(extra(1), feed=True)
    portal.load(extra(6, "0,5"), feed=True)
    assert held() == [1, 6]
    with pytest.raises(Refusal, match="Only an approver"):
        profiles.confirm(Profile.objects.get(), ["Güte"], author(clerk))
    with pytest.raises(Refusal, match="Look at it again"):
        profiles.confirm(Profile.objects.get(), [], author(approver))
    assert profiles.confirm(Profile.objects.get(), ["Güte"], author(approver)) == 1
    portal.load(extra(9), feed=True)
    assert held() == [6]


@pytest.mark.parametrize("how", ["accepted", "imported by a person", "imported before the upgrade"])
def test_a_shape_is_confirmed_in_other_ways_too(portal, how):
    portal.load(extra(1), feed=how == "accepted")
    if how == "accepted":
        entries.accept(suspects.held(Snapshot()), author())
    if how == "imported before the upgrade":
        Answer.objects.all().delete()
        migration = import_module("marketdata.migrations.0003_profiles")
        migration.note_former_files(apps, connection.schema_editor())
    portal.load(extra(2), feed=True)
    assert held() == []


def test_a_new_line_in_a_confirmed_shape_holds_again(portal):
    portal.load(extra(1))
    portal.load(extra(2) + "figures were halved overnight\n", feed=True)
    assert held() == [2]


def test_control_characters_do_not_keep_a_shape_from_being_noted(portal):
    portal.load("odd\0 words\n" + beside("Gü\0te", "A"), feed=True)
    assert sorted(Profile.objects.get().unseen.values()) == ["Gü\\x00te", "odd\\x00 words"]

"""What a person says once about a sender's files serves that sender, and no other."""

from datetime import timedelta
from importlib import import_module

import pytest
from django.apps import apps
from django.contrib.auth.models import User
from django.core.management import CommandError
from django.db import connection
from django.utils import timezone

from indices.intake import rules
from indices.publishing import corrections
from indices.publishing.involvement import Involvement
from marketdata import feeds
from marketdata.columns.questions import Given, shape_of
from marketdata.errors import Refusal
from marketdata.feeds import inbox
from marketdata.importing import profiles, suspects
from marketdata.importing.rights import Author
from marketdata.models import Import
from marketdata.models.answers import Answer, Profile
from marketdata.snapshot import Snapshot
from tests.market import AUGUST as AUGUST_PRICES
from tests.market import AUGUST_CORRECTED
from tests.marketdata.saving import xlsx
from tests.marketdata.tables.test_meaning import (
    AUGUST,
    CEGHIX,
    DEAL,
    DEALS,
    PRICES,
    SERIES,
    beside,
    sheet,
    stored,
)

FOREIGN_WORDS = "Dia;Contrato;Precio\n01.07.2026;Aug 26;31,5\n"
COLUMNS = ["column:Dia=trading_day", "column:Contrato=contract", "column:Precio=price"]


def answer(portal, content, *answers, source="Broker"):
    options = [word for each in answers for word in ("--answer", each)]
    options += ["--source", source] if source else []
    return portal.command("import_marketdata", portal.file(content), *options)


def author(user=None):
    return Author(Import.Origin.MANUAL, timezone.now(), user)


def extra(day, price="31,5", grade="A"):
    return beside("Güte", grade).replace("01.07", f"{day:02}.07").replace("31,5", price)


def held():
    return [fact[0].day for fact in suspects.held(Snapshot())]


ANSWERED = {
    "columns": (FOREIGN_WORDS, COLUMNS, AUGUST),
    "no header": (
        "01.07.2026;Aug 26;31,5\n",
        ["column:1=trading_day", "column:2=contract", "column:3=price"],
        AUGUST,
    ),
    "hub": (beside("Hub", "Baumgarten"), ["market:baumgarten=ours"], AUGUST),
    "status": (
        f"{DEALS};Status\n{DEAL};Zurück\n",
        ["status:Zurück=cancelled"],
        "7 13:30Z cancelled",
    ),
    "flag": (f"{DEALS};not void\n{DEAL};no\n", ["column:not void=valid"], "7 13:30Z cancelled"),
    "zone": (f"{DEALS}\n{DEAL}\nTimes in EET\n", ["zone:EET=Europe/Athens"], "7 12:30Z 31.5"),
    "index": (SERIES, ["index=ceghix"], CEGHIX),
    "dates": (PRICES.replace("01.07.", "07/01/"), ["date-order=mdy"], AUGUST),
    "day": ("Stand 01.07.2026\nKontrakt;Preis\nAug 26;31,5\n", ["trading-day=title"], AUGUST),
    "cell": (PRICES.replace("Aug 26", "Agosto 26"), ["cell:Agosto 26=2026-08"], AUGUST),
    "product": (
        "id;Zeit;Liefertag;Preis;Menge\n7;01.07.2026 15:30;02.07.2026;31,5;24\n",
        ["product=DA"],
        "7 13:30Z 31.5",
    ),
}


@pytest.mark.one_database
@pytest.mark.parametrize("case", ANSWERED)
def test_a_refusal_asks_and_its_answer_serves_that_source_alone(portal, case):
    content, answers, expected = ANSWERED[case]
    with pytest.raises(CommandError, match=f"(?i)--answer '{answers[0].partition('=')[0]}="):
        answer(portal, content)
    answer(portal, content, *answers)
    assert stored(portal) == expected
    report = portal.load(content, feed=True, source="broker")
    assert ("1 unchanged" in report.summary()[1], report.unread) == (True, {})
    for other in ({"feed": True}, {"source": "Other"}, {}):
        with pytest.raises(Refusal):
            portal.load(content, **other)


@pytest.mark.one_database
@pytest.mark.parametrize(
    ("content", "given"),
    [
        (beside("Hub", "TTF"), "market:TTF=ours"),
        (beside("Hub", "TTF"), "column:Hub=ignore"),
        (beside("Hub", "TTF"), "column:Hub=side"),
        (beside("Hub", "TTF"), "value:Hub: TTF=keep"),
        (f"{PRICES}in ct/kWh\n", "unit:ct/kWh=ours"),
        (f"{PRICES}in ct/kWh\n", "commodity=gas"),
        (FOREIGN_WORDS.replace("Precio", "TTF"), "column:TTF=price"),
    ],
)
def test_no_answer_overrides_a_market_or_unit_that_is_known_to_be_another(portal, content, given):
    with pytest.raises(CommandError, match=r"another market|ct/kWh"):
        answer(portal, content, *COLUMNS, given)


def test_a_side_columns_values_keep_skip_or_cancel_and_a_new_one_is_asked_about(portal):
    def deals(*marks):
        rows = (f"{number}{DEAL[1:]};{mark}\n" for number, mark in enumerate(marks))
        return f"{DEALS};Esito\n" + "".join(rows)

    answers = "value:Esito: buono=keep", "value:Esito: prova=skip", "value:Esito: via=cancel"
    answer(portal, deals("buono", "prova", "via"), *answers)
    assert stored(portal) == "0 13:30Z 31.5; 2 13:30Z cancelled"
    with pytest.raises(CommandError, match="Esito: forse"):
        answer(portal, deals("buono", "forse"))


def test_answers_outlast_a_new_column_and_what_was_seen_is_not_mentioned_again(portal):
    answer(portal, f"Liste vom 1. Juli 2026\n{FOREIGN_WORDS}", *COLUMNS)
    assert "“Liste vom 1. Juli 2026”" in portal.warnings
    answer(portal, "Liste vom 02.07.2026\nDia;Contrato;Precio;Nota\n02.07.2026;Aug 26;32;1,5\n")
    assert portal.warnings == "Warning: file2: not read: the column “Nota”\n"
    assert stored(portal) == f"{AUGUST}; 2026-07-02 2026-08 32"


def test_without_a_source_only_answers_on_the_files_own_words_are_kept(portal):
    answer(portal, FOREIGN_WORDS, *COLUMNS, source="")
    answer(portal, SERIES, "index=ceghix", source="")
    assert "1 unchanged" in portal.load(FOREIGN_WORDS).summary()[1]
    with pytest.raises(Refusal, match="--index"):
        portal.load(SERIES)
    with pytest.raises(Refusal, match="No known header"):
        portal.load(FOREIGN_WORDS, feed=True)


def test_a_days_own_answers_and_a_previews_are_not_kept(portal):
    daily = "Kontrakt;Preis\nAug 26;31,5\n"
    portal.load(SERIES, answers=[Given("index", "", "ceghix")], source="Broker", dry_run=True)
    answer(portal, daily, "trading-day=2026-07-01")
    assert (stored(portal), Answer.objects.count()) == (AUGUST, 0)
    with pytest.raises(CommandError, match="“gone” is not one of done, cancelled"):
        answer(portal, PRICES, "status:x=gone")


def test_an_answer_ends_when_it_is_revoked_or_its_import_is_withdrawn(portal, clerk):
    given = {"answers": [Given("index", "", "ceghix")], "user": clerk, "source": "Broker"}
    report = portal.retract(portal.load(SERIES, **given).import_)
    assert report.warnings == ["The answers that it gave for the source “Broker” end with it."]
    with pytest.raises(Refusal, match="--index"):
        portal.load(SERIES, source="Broker")
    portal.load(SERIES, **given)
    with pytest.raises(Refusal, match="may not change"):
        profiles.revoke(Answer.objects.last(), author(User.objects.create_user("guest")))
    profiles.revoke(Answer.objects.last(), author(clerk))
    assert Answer.objects.last().revoked_by == clerk
    with pytest.raises(Refusal, match="--index"):
        portal.load(SERIES, source="Broker")


def test_an_exported_source_sets_up_another(portal, tmp_path):
    answer(portal, f'Liste "Müller"\n{FOREIGN_WORDS}', *COLUMNS)
    exported = portal.command("export_source", "broker")
    assert '"column:Precio" = "price"' in exported
    (path := tmp_path / "copy.toml").write_text(exported.replace('"Broker"', '"inbox"'))
    portal.command("import_marketdata", "--source", path)
    later = FOREIGN_WORDS.replace("01.07", "02.07")
    assert portal.load(f'Liste "Müller"\n{later}', feed=True, source="inbox").warning_lines() == []
    assert portal.command("export_source") == "Broker\ninbox\n"
    path.write_text('name = "x"\n[answer]\n')
    with pytest.raises(CommandError, match=r"must hold a name, and under \[answers\]"):
        portal.command("import_marketdata", "--source", path)


def test_each_inbox_folder_has_its_own_source(portal, settings, tmp_path, monkeypatch):
    answer(portal, FOREIGN_WORDS, *COLUMNS)
    monkeypatch.setattr(inbox, "_has_settled", lambda path, untouched_for: True)
    settings.CEGH_INBOX_DIR = str(root := tmp_path / "inbox")
    for day, folder in enumerate([root, root / "Broker", root / "archive"], 6):
        folder.mkdir()
        (folder / "a.csv").write_text(FOREIGN_WORDS.replace("01.07", f"0{day}.07"))
    feeds.poll(rules.index_rules(), timezone.now() + timedelta(minutes=1))
    assert stored(portal) == f"{AUGUST}; 2026-07-07 2026-08 31.5"
    assert "choose the source “inbox”" in next(root.glob("failed/*.txt")).read_text()
    assert (root / "archive/a.csv").exists()


def test_a_feed_is_held_until_an_approver_has_seen_its_text(portal, clerk, approver):
    portal.load(extra(1), feed=True)
    portal.load(extra(6, "0,5"), feed=True)
    portal.load(extra(7), user=clerk, source="feed")
    portal.load(extra(8), feed=True)
    assert held() == [1, 6, 8]
    source, shown = Profile.objects.get(), ["Güte", "Güte: A"]
    with pytest.raises(Refusal, match="Only an approver"):
        profiles.confirm(source, shown, author(clerk))
    with pytest.raises(Refusal, match="Look at it again"):
        profiles.confirm(source, ["Güte"], author(approver))
    assert profiles.confirm(source, shown, author(approver)) == 2
    portal.load(extra(9), feed=True)
    portal.load(extra(10, grade="B"), feed=True)
    portal.load(extra(13) + "figures were halved overnight\n", feed=True)
    portal.load(extra(14), feed=True, source="another feed")
    assert held() == [6, 10, 13, 14]


def test_a_confirmed_line_does_not_confirm_a_value_or_a_sheet_of_its_name(portal):
    portal.load("Italia\n" + extra(1), source="feed")
    portal.load(extra(2, grade="Italia"), feed=True)
    portal.load(xlsx({"Italia": sheet(31.5, "03.07.2026")}), feed=True)
    assert held() == [2, 3]


def test_accepting_all_that_was_held_confirms_its_text(portal):
    portal.load(extra(1), feed=True)
    portal.accept()
    portal.load(extra(2), feed=True)
    assert held() == []


def test_control_characters_do_not_keep_unread_text_from_being_noted(portal):
    portal.load("odd\0 words\n" + beside("Gü\0te", "1,5"), feed=True)
    unseen = sorted(Profile.objects.get().unseen.values())
    assert unseen == ["the column “Gü\\x00te”", "“odd\\x00 words”"]


def test_whoever_said_which_column_is_the_price_has_a_hand_in_the_feeds_values(
    portal, operator, approver
):
    portal.publish(AUGUST_PRICES)
    profiles.set_up("feed", [Given("column", "Precio", "price")], author(operator))
    portal.publish(AUGUST_CORRECTED.replace("settlement_price", "Precio"), feed=True)
    pending = list(corrections.pending())
    assert len(Involvement(operator).among(pending)) == 1
    assert Involvement(approver).among(pending) == []


def test_answers_that_were_kept_by_headings_stay_with_the_feed_that_used_them(portal):
    """The rows are made as release 1.1.0 left them, and then migrated."""
    portal.load(SERIES, feed=True, index="ceghix", source="gone")
    Profile.objects.all().delete()
    headings = {"shape": shape_of(["datum", "wert"]), "first_rows": [["Datum", "Wert"]]}
    old = Profile.objects.create(**headings, created_at=timezone.now())
    old.answers.create(topic="index", value="ceghix", given_at=timezone.now())
    migration = import_module("marketdata.migrations.0007_named_sources")
    migration.name_by_headings(apps, connection.schema_editor())
    assert Profile.objects.get().name.startswith("Datum, Wert (")

    later = SERIES.replace("02.07", "03.07")
    assert portal.load(later, feed=True, source="inbox").warning_lines() == []
    with pytest.raises(Refusal, match="--index"):
        portal.load(later, feed=True, source="example.org 1a2b3c")
    assert "index=ceghix was taken from an earlier file" in portal.load(later).warnings[0]


def test_what_a_feed_delivered_before_there_were_answers_counts_as_confirmed(portal):
    portal.load(extra(1), feed=True, source="gone")
    Profile.objects.all().delete()
    migration = import_module("marketdata.migrations.0003_profiles")
    migration.note_former_files(apps, connection.schema_editor())
    portal.load(extra(2), feed=True, source="inbox")
    assert 2 not in held()


def test_a_feed_that_contradicts_another_source_is_held_but_may_correct_itself(portal):
    portal.load(PRICES, feed=True, source="A")
    portal.load(PRICES.replace("31,5", "31,6"), feed=True, source="A")
    assert held() == []
    other = PRICES.replace("31,5", "30,1") + "02.07.2026;Aug 26;30,2\n"
    assert "source A has stored" in portal.load(other, feed=True, source="B").warnings[0]
    assert held() == [1, 2]


def test_values_far_from_the_indexs_others_are_suspect(portal):
    portal.publish(AUGUST_PRICES)
    report = portal.load("Monat;Preis\nJuli 2026;31,5\n", index="fm22", feed=True)
    assert "31.5 for 2026-07-01 lies far from this index's 200.000" in report.warnings[0]
    assert held() == [1]
    history = "Monat;Wert\nJuni 2025;60\nJänner 2026;120\nJuni 2026;180\n"
    assert portal.load(history, index="fm22").warnings == []

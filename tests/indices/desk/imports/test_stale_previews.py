"""A confirmed upload or form covers exactly what its preview showed."""

import re
from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from indices.intake import importer
from marketdata import facts
from marketdata.errors import Refusal
from marketdata.importing import entries
from marketdata.importing.rights import Author
from marketdata.models import Import
from tests.indices.web.reading import text
from tests.market import AUGUST, AUGUST_CORRECTED, SETTLEMENTS, curve, day


@pytest.fixture
def previewed(portal, desk, client):
    """The address of an upload that would add the last day's price."""
    portal.clock("2026-07-22 19:00")
    portal.publish(curve("2026-07-01", "2026-07-21", {"2026-08": "38.446"}))
    desk.log_in()
    chosen = SimpleUploadedFile("july.csv", AUGUST.encode())
    return client.post("/admin/marketdata/import/add/", {"chosen": chosen}).url


def button(page):
    return {"import": re.search(r'name="import" value="(\w+)"', page.text)[1]}


def tenth(portal):
    return next(row.price for row in portal.facts(facts.Settlement) if row.trading_day.day == 10)


def test_an_upload_does_not_undo_a_later_correction_unseen(portal, client, previewed):
    first = client.get(previewed)
    assert "1 new, 0 changed" in text(first)
    portal.publish(AUGUST_CORRECTED, feed=True)
    for _click in range(2):
        second = client.post(previewed, button(first), follow=True)
        assert tenth(portal) == Decimal("54.446")
    assert "has changed since the preview" in text(second)
    assert "1 new, 1 changed" in text(second)
    assert "Imported" in text(client.post(previewed, button(second), follow=True))
    assert tenth(portal) == Decimal("38.446")


def test_a_change_to_other_data_asks_nothing_again(portal, client, previewed):
    portal.publish(SETTLEMENTS + "2026-07-10,2031-CAL,25,720\n", feed=True)
    assert "Imported" in text(client.post(previewed, follow=True))


def test_a_change_of_its_warnings_alone_is_shown_again(portal, client, previewed):
    portal.enter(facts.CalendarDay(day("2026-07-22"), "futures", False))
    assert "has changed since the preview" in text(client.post(previewed, follow=True))


def test_a_change_just_as_the_import_starts_is_shown_too(portal, client, previewed, monkeypatch):
    def after_a_correction(*arguments, **options):
        monkeypatch.undo()
        portal.load(AUGUST_CORRECTED, feed=True)
        return importer.import_files(*arguments, **options)

    monkeypatch.setattr(importer, "import_files", after_a_correction)
    assert "1 new, 1 changed" in text(client.post(previewed, follow=True))
    assert tenth(portal) == Decimal("54.446")


def test_an_entry_is_refused_if_it_would_replace_another_figure_than_it_showed(portal):
    portal.load(AUGUST)
    entry = [facts.Settlement(day("2026-07-10"), "2026-08", Decimal(39))]
    now = timezone.now()
    seal = entries.enter(entry, "", Author(Import.Origin.MANUAL, now), lambda stage: []).seal
    portal.load(AUGUST_CORRECTED)
    with pytest.raises(Refusal, match="has changed"):
        entries.enter(entry, "", Author(Import.Origin.MANUAL, now, confirmed_seal=seal))
    assert tenth(portal) == Decimal("54.446")

from datetime import timedelta

from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from indices import tasks
from indices.intake import uploads
from indices.models import Upload
from marketdata.models import Import, Settlement, SourceFile
from marketdata.models.answers import Profile
from tests.indices.web.reading import text
from tests.market import AUGUST, AUGUST_CORRECTED, SETTLEMENTS, TRADES, trade


def upload(client, content, name="prices.csv", **options):
    fields = {"chosen": SimpleUploadedFile(name, content.encode())} | options
    return client.post("/admin/marketdata/import/add/", fields).url


def test_a_preview_comes_before_anything_is_stored(portal, desk, client):
    portal.publish(AUGUST)
    address = upload(client, AUGUST_CORRECTED + "2026-07-11,2026-08,30,1\n# note\n")
    preview = text(client.get(address))
    assert "prices.csv: settlement prices (CSV)" in preview
    assert "1 new, 1 changed, 0 unchanged skipped: 1 (comment lines)" in preview
    assert "the exchange was closed" in preview
    assert "FM 22 2026-08: 200.000 → 205.202" in preview
    assert Settlement.objects.count() == 16
    client.post(address)
    assert portal.proposals() == {"fm22 2026-08": "205.202"}


def test_adopting_is_a_tick_box(portal, desk, client):
    client.post(upload(client, "2026-07-18;58,287\n", index="ceghix", adopt="on"))
    assert portal.bases("ceghix") == {"2026-07-18": "official"}


def test_a_refused_file_shows_its_errors_as_text_and_cannot_be_confirmed(desk, client):
    address = upload(client, SETTLEMENTS + "2026-07-10,2026-08,<i>x</i>,1\n")
    assert "Row 2, column settlement_price: “<i>x</i>” is not a number" in text(client.get(address))
    client.post(address)
    assert not Import.objects.exists()


def test_the_kept_file_outlives_its_upload(portal, desk, client):
    client.post(upload(client, AUGUST))
    uploads.discard_old(timezone.now() + timedelta(days=2))
    answer = client.get(f"/admin/marketdata/import/file/{SourceFile.objects.get().pk}/")
    assert b"".join(answer.streaming_content) == AUGUST.encode()


def test_a_file_uploaded_before_the_window_closed_does_not_cover_the_day(portal, client, operator):
    portal.clock("2026-07-14 17:55")
    client.force_login(operator)
    address = upload(client, TRADES + trade("2026-07-14", "2026-07-15", 30))
    portal.clock("2026-07-14 18:05")
    client.post(address)
    assert portal.values("ceghix") == {}


def test_a_long_import_goes_to_a_worker_and_a_lost_task_is_sent_again(desk, client, monkeypatch):
    sent = []
    monkeypatch.setattr(uploads, "INLINE_BYTES", 10)
    monkeypatch.setattr(
        tasks.work_on_upload, "apply_async", lambda given, *a, **k: sent.append(given)
    )
    address = upload(client, AUGUST)
    assert "<progress" in client.get(address).text
    tasks.tick()
    assert sent == [(Upload.objects.get().pk,)] * 2
    tasks.work_on_upload(*sent[0])
    assert "16 new" in text(client.get(address))


def test_options_can_be_changed_without_uploading_again_and_are_no_flags(desk, client):
    address = upload(client, "03/07/2026;58,287\n", index="ceghix")
    refused = client.get(address)
    assert "may start with the day or the month." in text(refused)
    assert refused.context["form"]["index"].value() == "ceghix"
    client.post(address, {"index": "ceghix", "date_order": "dmy", "check": ""})
    assert "1 new" in text(client.get(address))


def test_confirming_a_feeds_shape_publishes_what_it_held(portal, desk, client):
    portal.publish(AUGUST.replace("\n", ",x\n"), feed=True)
    assert portal.values("fm22") == {}
    page = f"/admin/marketdata/profile/{Profile.objects.get().pk}/change/"
    assert "16 held records now count" in text(
        client.post(page, {"unseen": ["x", "x: x"]}, follow=True)
    )
    assert portal.values("fm22") == {"2026-08": "200.000"}


def test_an_option_changed_after_the_preview_gives_a_new_preview(portal, desk, client):
    address = upload(client, "2026-07-18;58,287\n", index="ceghix")
    edited = {"import": "", "index": "ceghix", "adopt": "on"}
    assert "here is a new preview" in text(client.post(address, edited, follow=True))
    assert not Import.objects.exists()
    client.post(address, edited)
    assert portal.bases("ceghix") == {"2026-07-18": "official"}

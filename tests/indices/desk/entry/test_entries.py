from urllib.parse import parse_qsl

import pytest
from django.contrib import admin
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from indices.models.documents import FactorDocument
from marketdata.models import EmissionFactor, Import, Settlement, Trade
from tests.indices.web.reading import text
from tests.market import (
    AUGUST,
    AUGUST_CORRECTED,
    FACTOR,
    SETTLEMENTS,
    SPRING,
    TRADES,
    curve,
    trade,
)

NEW_FACTOR = "marketdata/emissionfactor/add/"
LOWER = {"published_on": "2026-12-15", "t_co2_per_tj": "55", "net_to_gross": "0,9", "source": "ZÖ"}
HOLE = AUGUST.replace("2026-07-10,2026-08,38.446,720\n", "")


class TestEmissionFactor:
    @pytest.fixture(autouse=True)
    def _published(self, portal, desk, operator):
        portal.clock("2027-03-23 12:00")
        portal.publish(SPRING, FACTOR, curve("2027-03-22", "2027-03-22", {"2028-Q2": 30}))
        desk.client.force_login(operator)

    def test_the_preview_shows_all_that_it_would_change_and_stores_nothing(self, desk):
        preview = text(desk.preview(NEW_FACTOR, **LOWER))
        assert "55 × 0.0036 × 0.9 = 0.1782 t CO₂/MWh" in preview
        assert "15 Dec 2025: −0.00234432 t CO₂/MWh (−1.30 %)" in preview
        assert "The first quarter to use it: Q2 2027" in preview
        assert "ETS2 FQ 22 2027-Q2: 143.728 → 143.485" in preview
        assert "Outlook for Q3 2027 at the latest prices: 162.524 → 162.037" in preview
        assert EmissionFactor.objects.count() == 1

    def test_it_is_saved_only_as_it_was_previewed(self, desk):
        seal = desk.preview(NEW_FACTOR, **LOWER).context["seal"]
        desk.preview(NEW_FACTOR, save=seal, **LOWER | {"t_co2_per_tj": "56"})
        assert EmissionFactor.objects.count() == 1

    def test_a_slip_of_magnitude_is_caught(self, desk):
        answer = desk.preview(NEW_FACTOR, **LOWER | {"t_co2_per_tj": "0,055"})
        assert "if it is in t/GJ, it comes to 55" in text(answer)

    def test_once_saved_its_page_shows_the_quarters_that_use_it(self, desk):
        seal = desk.preview(NEW_FACTOR, **LOWER).context["seal"]
        page = text(desk.client.get(desk.preview(NEW_FACTOR, save=seal, **LOWER).url))
        # 10 × 0.1782 in one quarter of four, ÷ 24.013, is 1.855 points.
        assert "Q2 2027 143.728 143.485 −0.243 18.553 +1.855 needs approval" in page
        assert "Q3 2027 162.524 162.037 −0.487 37.105 +3.710 at the latest prices" in page

    def test_its_document_outlasts_the_preview_and_is_public_as_a_download_only(self, desk, client):
        file = SimpleUploadedFile("Faktoren.html", b"<script>", "text/html")
        preview = desk.preview(NEW_FACTOR, document=file, **LOWER)
        address = FactorDocument.objects.get().get_absolute_url()
        assert Client().get(address).status_code == 404
        kept = {"kept": preview.context["form"]["kept"].value(), "save": preview.context["seal"]}
        own_page = desk.preview(NEW_FACTOR, **LOWER, **kept).url
        assert address in Client().get("/emission-factors/").text
        download = Client().get(address)
        assert (download.content, download["Content-Type"], download["Content-Disposition"]) == (
            b"<script>",
            "application/octet-stream",
            'attachment; filename="Faktoren.html"',
        )
        client.post(own_page, {"remove": ""})
        assert Client().get(address).status_code == 404

    def test_a_document_is_attached_later_but_not_by_an_approver(self, client, approver):
        def attach(name):
            address = f"/admin/factors/{EmissionFactor.objects.get().pk}/"
            return client.post(address, {"document": SimpleUploadedFile(name, b"%PDF")})

        attach("first.pdf")
        attach("second.pdf")
        client.force_login(approver)
        assert attach("third.pdf").status_code == 403
        assert FactorDocument.objects.exclude(factor=None).get().name == "second.pdf"

    def test_a_mistaken_entry_is_voided_not_edited(self, portal, desk, client, operator):
        desk.save(NEW_FACTOR, **LOWER)
        assert portal.proposals() == {"ets2-fq22 2027-Q2": "143.485"}
        address = f"marketdata/emissionfactor/{EmissionFactor.objects.get(batch__user=operator).pk}"
        assert desk.preview(f"{address}/change/", **LOWER).status_code == 403
        desk.save(f"{address}/void/")
        assert portal.proposals() == {}
        assert "superseded or voided" in text(client.get("/emission-factors/"))


@pytest.mark.parametrize(
    ("address", "fields", "expected"),
    [
        (
            "marketdata/settlement/add/",
            {"trading_day": "10.07.2026", "contract": "Aug26", "price": "54,446"},
            "205.202",
        ),
        (
            "marketdata/calendarday/add/",
            {"day": "2026-07-10", "market": "futures", "is_open": "False"},
            "200.000",
        ),
        ("official/adopt/", {"index": "fm22", "period": "2026-08", "value": "199,5"}, "199.500"),
    ],
)
def test_each_remedy_gets_a_waiting_period_published(
    portal, desk, operator, address, fields, expected
):
    portal.publish(HOLE)
    assert "1 value could then be published (2026-08: " in desk.save(address, **fields)
    assert portal.values("fm22") == {"2026-08": expected}
    latest = Import.objects.latest("revision")
    assert (latest.user, latest.reason) == (operator, "Checked.")


def test_an_accepted_gap_leaves_the_board(portal, desk):
    portal.publish(HOLE)
    desk.save("indices/acceptedgap/add/", index="fm22", period="2026-08")
    assert "2026-08: waiting" not in desk.board()


def test_a_typed_trade_counts_once_its_day_is_confirmed_and_can_be_corrected(portal, desk, client):
    typed = {"trade_id": "7", "traded_at": "2026-07-14 12:00", "product": "DA", "volume": "24"}
    desk.save("marketdata/trade/add/", delivery_start="2026-07-15", price="30,5", **typed)
    assert portal.values("ceghix") == {}
    assert "before its window" in text(desk.preview("marketdata/coverage/add/", day="2026-07-23"))
    desk.save("marketdata/coverage/add/", day="2026-07-14")
    assert portal.values("ceghix") == {"2026-07-15": "30.500"}

    tools = client.get(f"/admin/marketdata/trade/{Trade.objects.get().pk}/change/").context["tools"]
    filled = dict(parse_qsl(tools["Correct"].partition("?")[2]))
    desk.save("marketdata/trade/add/", **filled | {"price": "31"})
    assert portal.proposals() == {"ceghix 2026-07-15": "31.000"}


def test_suspect_data_from_a_feed_is_accepted(portal, desk, client):
    morning = "0,2026-07-14 09:00,WD,2026-07-14,,30,24,\n"
    portal.publish(TRADES + morning + trade("2026-07-14", "2026-07-15", "-0.5"), feed=True)
    assert "Records held as suspect: 1." in desk.board()
    ((key, _label),) = client.get("/admin/suspects/").context["form"].fields["accepted"].choices
    desk.save("suspects/", accepted=key)
    assert portal.values("ceghix") == {"2026-07-15": "-0.500"}


def test_disputed_data_is_shown_with_what_it_contradicts(portal, desk, client):
    for content in (AUGUST, AUGUST_CORRECTED, SETTLEMENTS + "2026-07-10,2026-08,38.446,720\n"):
        portal.publish(content, feed=True)
    page = text(client.get("/admin/suspects/"))
    assert "disputed A feed contradicts what stood before (settlement price 54.446," in page


def test_a_methodology_version_is_checked_and_announced(desk, client):
    address = "indices/amendment/add/?index=ets2-fq22"
    fields = {"name": "Delay", "effective_date": "2026-10-01", "note": "ETS2 starts later."}
    fields |= {"reference_price": "24,013", "last_day": "22", "contract_month": "12"}
    assert "quarter's first day" in text(desk.preview(address, ets2_start="2029-01-15", **fields))
    assert "first applies to Q1 2027" in desk.save(address, ets2_start="2029-01-01", **fields)
    assert "ETS2 starts later." in text(client.get("/indices/ets2-fq22/methodology/"))


def test_a_tenfold_reference_price_is_flagged(desk):
    fields = {"name": "Slip", "effective_date": "2026-10-01", "note": "New.", "last_day": "22"}
    page = text(
        desk.preview("indices/amendment/add/?index=fm22", reference_price="192,23", **fields)
    )
    assert "changes by a factor of 10 19.223 → 192.23 +900.00 %" in page


@pytest.mark.parametrize(
    ("index", "period"), [("ceghix", "21.12.2026"), ("fm22", "Jänner 2027"), ("fq22", "Q1 2027")]
)
def test_a_period_is_taken_as_german_pages_write_it(desk, index, period):
    assert "1 new" in desk.save("indices/acceptedgap/add/", index=index, period=period)


def test_a_form_that_a_link_fills_has_the_readers_date_and_decimal_mark(desk, client):
    address = "/admin/marketdata/settlement/add/?trading_day=2026-07-10&price=38.446"
    page = client.get(address, headers={"accept-language": "de"}).text
    assert ('value="10.07.2026"' in page, 'value="38,446"' in page) == (True, True)


def test_ours_stands_beside_the_official_value(portal, desk, client):
    portal.publish(AUGUST)
    desk.save("marketdata/officialvalue/add/", index="fm22", period="2026-08", value="200,001")
    assert "Values that differ from the official ones: 1." in desk.board()
    assert "FM 22 2026-08 200.000 200.001 −0.001 differs" in text(client.get("/admin/official/"))


def test_a_wrong_import_is_withdrawn_after_a_preview(portal, desk):
    import_ = portal.publish(AUGUST).import_
    assert "200.000 → withdrawn" in desk.save(f"marketdata/import/{import_.pk}/withdraw/")
    assert (portal.proposals(), Settlement.objects.count()) == ({"fm22 2026-08": ""}, 16)


@pytest.mark.parametrize("language", ["en", "de"])
def test_everything_can_be_browsed(everything, admin_client, language):
    admin_client.defaults["HTTP_ACCEPT_LANGUAGE"] = language
    for model in admin.site._registry:
        address = f"/admin/{model._meta.app_label}/{model._meta.model_name}/"
        assert admin_client.get(address, {"q": "2026-08"}).status_code == 200, address
        if first := model.objects.first():
            assert admin_client.get(address).context["cl"].result_count > 0
            assert admin_client.get(f"{address}{first.pk}/change/").status_code == 200, address


@pytest.mark.parametrize(
    ("linked", "shown"),
    [
        ("2026-07-14T10:00:05.250000+00:00", "14.07.2026 12:00:05.250000"),
        ("2025-10-26T02:30:00+01:00", "26.10.2025 02:30:00+0100"),
        ("noon", "noon"),
    ],
)
def test_a_trade_to_correct_shows_its_exact_time_in_the_readers_form(desk, client, linked, shown):
    client.cookies["django_language"] = "de-at"
    page = client.get("/admin/marketdata/trade/add/", {"traded_at": linked})
    assert page.context["form"]["traded_at"].value() == shown

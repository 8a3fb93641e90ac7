"""Pictures that stand alone, and the links that lead to them."""

import html
import re
import struct
from xml.etree import ElementTree

import pytest

from indices.http import request_queue
from tests.defining import define
from tests.indices.web.days import daily
from tests.indices.web.reading import figure, text
from tests.market import OFFICIAL

pytestmark = pytest.mark.one_database


def words(response):
    assert response["Content-Type"] == "image/svg+xml"
    texts = ElementTree.fromstring(response.content).findall(".//{*}text")
    return " ".join(" ".join("".join(each.itertext()) for each in texts).split())


def test_a_picture_says_what_it_shows_and_where_it_comes_from(corrected, client):
    said = words(client.get("/indices/fm22.svg"))
    for part in (
        "Wholesale price of gas in Austria: FM 22",
        "Monthly values in % · March 2019 = 100 · July 2026 – August 2026",
        "FM 22 205.202 August 2026",
        "Corrected Official value",
        "not for commercial use",
        "Source: CEGH index portal",
        "testserver/indices/fm22. As of 25 Jul 2026.",
        "This portal is not CEGH or EEX.",
    ):
        assert part in said
    # 200 % of 19.223 EUR/MWh, before the correction.
    said = words(client.get("/indices/fm22.svg?view=eur&as_of=2026-07-24&from=&lang=de"))
    for part in ("Gas in Österreich", "Monatswerte in EUR/MWh", "38,446", "Stand: 24.07.2026"):
        assert part in said
    assert "FM 22 190.000 July 2026" in words(client.get("/indices/fm22.svg?to=2026-07-10"))
    assert "no values in this range" in words(client.get("/indices/fm22.svg?to=2020"))
    assert "FM 22 39.446 August 2026" in words(client.get("/compare.svg"))
    assert "FM 22 3.94 August 2026" in words(client.get("/gas-price.svg"))


def test_the_png_has_its_text_in_the_packaged_font(corrected, client):
    english, german = (client.get(f"/indices/fm22.png?lang={each}") for each in ("en", "de"))
    assert (english["Content-Type"], english.content[1:4]) == ("image/png", b"PNG")
    assert struct.unpack(">II", english.content[16:24]) == (2200, 1238)
    # Without a font, no text would be drawn and the two would be the same.
    assert english.content != german.content


def test_a_name_stays_text_and_an_imported_index_is_not_called_a_gas_price(portal, client):
    name = '</text><i>"x"</i> %{y} & {{ b }}'
    define("vpi2020", name=name, source=f"By {name}")
    portal.publish(OFFICIAL + "vpi2020,2026-04,130\nvpi2020,2026-05,131.2\n")
    said = words(client.get("/indices/vpi2020.svg"))
    assert said.startswith(f"{name} Monthly values in points")
    assert (f"By {name}" in said, "131.2 May 2026" in said) == (True, True)
    assert ("Wholesale" in said, "Official" in said, "own calculation" in said) == (False,) * 3
    assert client.get("/compare.png").status_code == 200
    tooltip = figure(client.get("/indices/vpi2020/"))["data"][0]["hovertemplate"]
    assert '&lt;i>"x"&lt;/i> &#37;{y} &amp;' in tooltip
    assert "%{y:,.1f} points" in tooltip


def test_a_picture_waits_its_turn_once_and_is_renewed_by_a_publication(portal, client, monkeypatch):
    portal.publish(daily("2026-07-01", [40]), adopt=True)
    assert "40.000" in words(client.get("/indices/ceghix.svg"))
    with monkeypatch.context() as full:
        full.setattr(request_queue, "PLACES", 0)
        full.setattr(request_queue, "PLACES_FOR_THE_EAGER", 0)
        assert client.get("/indices/ceghix.svg").status_code == 200
        for address in ("/indices/ceghix.png", "/compare.svg", "/gas-price.png", "/compare.csv"):
            assert client.get(address).status_code == 429
    portal.publish(daily("2026-07-02", [41]), adopt=True)
    assert "41.000" in words(client.get("/indices/ceghix.svg"))


def test_a_bad_parameter_is_named(db, client):
    for address, name in [
        ("/indices/fm22.png?colour=red", "colour"),
        ("/indices/fm22.svg?view=week", "view"),
        ("/compare.png?lang=fr", "lang"),
        ("/compare.csv?by=week", "by"),
        ("/compare.xlsx?from=2027&to=2026", "from"),
    ]:
        answer = client.get(address)
        assert (answer.status_code, f"“{name}”" in answer.text) == (400, True)
    assert client.get("/indices/none.png").status_code == 404
    for address in ("/indices/fm22.svg", "/compare.svg?scale=100", "/gas-price.svg"):
        assert client.get(address).status_code == 200


def test_previews_citations_and_embeds_keep_the_view_and_the_language(corrected, client):
    def preview(address):
        return html.unescape(re.search(r'og:image" content="(.*?)"', client.get(address).text)[1])

    address = "/indices/fm22/?from=2026-07-10&to=2026-08-20&view=eur&page=1"
    view = "from=2026-07-10&to=2026-08-20&view=eur&lang=en"
    assert preview(address) == f"http://testserver/indices/fm22.png?{view}"
    assert preview("/indices/fm22/2026-08/?lang=de").endswith("/indices/fm22.png?lang=de")
    assert preview("/compare/?index=wsi&index=fm22").endswith(
        "/compare.png?index=wsi%2Cfm22&lang=en"
    )
    assert preview("/calendar/").endswith("/gas-price.png?lang=en")
    page = html.unescape(client.get(address).text)
    assert (
        "CEGH index portal: FM 22, 10 Jul 2026 – 20 Aug 2026, as it stood on 25 Jul 2026. "
        f"http://testserver/indices/fm22/?as_of=2026-07-25T10:00:00%2B02:00&{view}<"
    ) in page
    assert f'src="http://testserver/indices/fm22/embed/?{view}"' in html.unescape(page)
    assert re.search("August 2026.{1,12}205.202 %", text(client.get("/indices/fm22/embed/")))
    earlier = text(client.get("/indices/fm22/embed/?as_of=2026-07-24"))
    assert "Table and sources: CEGH index portal." in earlier
    assert ("August 2026 200.000 %" in earlier, "205.202" in earlier) == (True, False)


def test_an_adopted_history_has_a_strip_below_it_and_no_marks_on_it(portal, client):
    portal.publish(daily("2026-07-01", [40, 41, None, 42, 43]), adopt=True)
    chart = figure(client.get("/indices/ceghix/"))
    assert [trace["mode"] for trace in chart["data"]] == ["lines"]
    assert [(each["x0"], each["x1"], each["y1"]) for each in chart["layout"]["shapes"]] == [
        ("2026-07-01", "2026-07-02 23:59", 0.015),
        ("2026-07-04", "2026-07-05 23:59", 0.015),
    ]


def test_downloads_of_different_rows_have_different_names(corrected, client):
    names = {
        "/indices/fm22.csv": "fm22.csv",
        "/indices/fm22.csv?from=2026&to=2026-07": "fm22-from-2026-01-01-to-2026-07-31.csv",
        "/indices/fm22.xlsx?view=eur&last=1": "fm22-eur-last-1.xlsx",
        "/indices/fm22.csv?as_of=2026-07-24&versions=all": "fm22-as-of-2026-07-24-all-versions.csv",
        "/indices/fm22.svg?as_of=2026-07-24T09:30": "fm22-as-of-2026-07-24T073000Z.svg",
        "/compare.csv?index=wsi,fm22&by=year": "compare-fm22-wsi-by-year.csv",
        "/calendar.ics?index=wsi": "publications-wsi.ics",
    }
    for address, name in names.items():
        assert client.get(address)["Content-Disposition"].endswith(f'filename="{name}"')


def test_the_calendar_can_be_subscribed_to(db, client):
    assert 'href="webcal://testserver/calendar.ics"' in client.get("/calendar/").text
    assert 'href="webcal://testserver/calendar.ics?index=wsi"' in client.get("/indices/wsi/").text
    assert "REFRESH-INTERVAL;VALUE=DURATION:P1D" in client.get("/calendar.ics?index=wsi").text

"""Ranges and instants, as the form of an index's page sends them."""

import html
import re

import pytest

from tests.indices.web.reading import cells, figure, text
from tests.market import OFFICIAL, TRADES, trade

pytestmark = pytest.mark.one_database


def fields(response):
    form = re.search(r'(?s)<form class="inline.*?</form>', response.text)[0]
    return {name: html.unescape(value) for name, value in re.findall(FIELD, form)}


FIELD = r'<input [^>]*name="(\w+)" value="([^"]*)"'


@pytest.mark.parametrize(
    ("query", "periods"),
    [
        ("from=2026-07-23&to=2026-07-23", ["2026-07"]),
        ("from=2026-07-31", ["2026-07", "2026-08"]),
        ("from=2026-07-31&to=2026-08-01&view=eur&last=1", ["2026-08"]),
    ],
)
def test_a_page_takes_every_period_that_overlaps_and_so_does_its_file(
    corrected, client, query, periods
):
    page = client.get(f"/indices/fm22/?{query}").text
    table = re.search("(?s)<tbody>.*?</tbody>", page)[0]
    assert re.findall(r'href="/indices/fm22/([\d-]+)/', table) == periods[::-1]
    link = html.unescape(re.search(r'href="([^"]+)">CSV<', page)[1])
    assert cells(client.get(link), "period") == periods


def test_a_file_keeps_its_own_rule(corrected, client):
    assert cells(client.get("/indices/fm22.csv?from=2026-07-31"), "period") == ["2026-08"]


def test_the_chart_opens_on_the_recent_years_and_the_table_has_all(portal, client):
    rows = [f"fm22,{year}-{month:02},100\n" for year in range(2021, 2026) for month in range(1, 13)]
    portal.publish(OFFICIAL + "".join(rows), adopt=True)
    page = client.get("/indices/fm22/")
    assert figure(page)["layout"]["xaxis"]["range"][0] == "2023-01-01"
    assert "Page 1 of 3" in text(page)
    assert re.search(r'from=2021-01-01">All<', page.text)


@pytest.mark.parametrize(
    ("as_of", "value"),
    [("2026-07-25T09:59:59.5%2B02:00", "200.000"), ("2026-07-25", "205.202")],
)
def test_pressing_show_changes_no_value(corrected, client, as_of, value):
    cited = client.get(f"/indices/fm22/?as_of={as_of}")
    again = client.get("/indices/fm22/", fields(cited))
    assert [value in text(page) for page in (cited, again)] == [True, True]
    assert fields(again) == fields(cited)


def test_swapped_dates_keep_the_form_and_can_be_turned_round(corrected, client):
    page = client.get("/indices/fm22/?from=2026-08-31&to=2026-07-01&view=eur")
    assert page.status_code == 400
    assert fields(page) == {"view": "eur", "from": "2026-08-31", "to": "2026-07-01"}
    link = html.unescape(re.search(r'href="([^"]+)">Swap', page.text)[1])
    assert "39.446" in text(client.get(link))


def test_ceghix_has_its_trades_and_volume_beside_the_value(portal, client):
    rows = trade("2026-07-22", "2026-07-23", 30, 240) + trade(
        "2026-07-22", "2026-07-23", 30, 960, name="2"
    )
    portal.publish(TRADES + rows)
    for address in ("/indices/ceghix/", "/indices/ceghix/2026-07-23/"):
        assert "3.00 ct/kWh; 2 trades, 1 200 MWh" in text(client.get(address))
    assert "Thu 23 Jul 2026 30.000 – – 2 1 200" in text(client.get("/indices/ceghix/"))

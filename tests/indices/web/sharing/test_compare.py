"""Several indices in one chart and one table."""

import html
import io
import re
from datetime import date

import pytest
from python_calamine import CalamineWorkbook

from tests.defining import define
from tests.indices.web.days import daily
from tests.indices.web.reading import cells, figure, text
from tests.market import OFFICIAL

pytestmark = pytest.mark.one_database
OWN = "index=ceghix,fm22,fq22&scale=own"


@pytest.fixture
def summer(portal):
    """CEGHIX for June and the first 20 days of July, FM 22 from April, and two quarters."""
    months = "fm22,2026-04,100\nfm22,2026-05,100\nfm22,2026-06,200\nfm22,2026-07,150\n"
    quarters = "".join(
        f"{slug},2026-Q2,120\n{slug},2026-Q3,180\n" for slug in ("fq22", "ets2-fq22")
    )
    days = daily("2026-06-01", [30] * 29 + [31] + [40] * 9 + [50] * 11)
    portal.publish(days, OFFICIAL + months + quarters, adopt=True)


def test_a_finer_index_gives_its_mean_and_a_coarser_one_repeats_its_value(summer, client):
    # June: 901 ÷ 30. July lacks days.
    assert client.get(f"/compare.csv?{OWN}&from=2026-05-02&to=2026-08-01").text.splitlines() == [
        "period,period_start,period_end,ceghix,fm22,fq22",
        "2026-06,2026-06-01,2026-06-30,30.033,200.000,120.000",
        "2026-07,2026-07-01,2026-07-31,,150.000,180.000",
        "2026-08,2026-08-01,2026-08-31,,,180.000",
    ]
    quarters = client.get(f"/compare.csv?{OWN}&by=quarter")
    assert cells(quarters, "period", "fm22", "fq22") == [
        "2026-Q2 133.333 120.000",
        "2026-Q3  180.000",
    ]
    assert client.get("/compare.csv?by=year").text == (
        "period,period_start,period_end,ceghix,fm22,fq22,ets2-fq22,wsi\r\n"
    )
    in_euros = client.get("/compare.csv?index=fm22&from=2026-06&to=2026-06&dialect=excel")
    assert in_euros.text.endswith("2026-06;2026-06-01;2026-06-30;38,446\r\n")

    book = CalamineWorkbook.from_filelike(io.BytesIO(client.get(f"/compare.xlsx?{OWN}").content))
    june = ["2026-06", date(2026, 6, 1), date(2026, 6, 30), 30.033, 200, 120]
    assert book.get_sheet_by_name("Values").to_python()[3] == june
    assert ["fm22", "FM 22 (%)"] in book.get_sheet_by_name("Sources and terms").to_python()
    fields = client.get("/compare.datapackage.json").json()["resources"][0]["schema"]["fields"]
    assert [each["type"] for each in fields] == ["string", "date", "date", *["number"] * 5]


def test_a_season_repeats_in_its_quarters_and_gives_no_yearly_mean(portal, client):
    define("vpi2020", slug="halves", frequency="season")
    portal.publish(OFFICIAL + "halves,2024-WIN,10\nhalves,2025-SUM,20\nhalves,2025-WIN,30\n")
    quarters = client.get("/compare.csv?index=halves&by=quarter&from=2025&to=2025")
    assert cells(quarters, "halves") == ["10.0", "20.0", "20.0", "30.0"]
    assert cells(client.get("/compare.csv?index=halves&by=year"), "halves") == []


def test_a_range_inside_a_month_is_drawn_as_asked_and_its_table_has_the_values(summer, client):
    page = client.get(f"/compare/?{OWN}&from=2026-07-09&to=2026-07-12")
    assert figure(page)["layout"]["xaxis"]["range"] == ["2026-07-09", "2026-07-12 23:59"]
    assert "Fri 10 Jul 2026 50.000 150.000 180.000 Thu 9 Jul 2026 40.000 150.000" in text(page)
    page = client.get(f"/compare/?{OWN}&from=2026-07-09&to=2026-07-12&by=month")
    assert "July 2026 incomplete 150.000 180.000" in text(page)


def test_the_pages_download_has_its_rows_and_its_base(summer, client):
    page = client.get("/compare/?index=ceghix&index=fm22&scale=100&from=2026-06-30&by=month")
    # On 30 June CEGHIX is 31, so 29 days are 96.774 and one is 100.
    assert "July 2026 incomplete 75.000 June 2026 96.882 100.000" in text(page)
    link = html.unescape(re.search(r'href="(/compare\.csv[^"]*)', page.text)[1])
    assert cells(client.get(link), "ceghix", "fm22") == ["96.882 100.000", " 75.000"]


def test_lines_share_a_tooltip_and_an_equal_one_is_covered_and_named(summer, client):
    page = client.get("/compare/")
    chart = figure(page)
    first, second = chart["data"][2:]
    assert chart["layout"]["hovermode"] == "x unified"
    assert (first["line"]["dash"], second["zorder"]) == ("solid", -1)
    assert first["line"]["width"] > second["line"]["width"]
    assert re.findall(r'<g data-name="([^"]*FQ 22)"><path', page.text) == ["ETS2 FQ 22", "FQ 22"]
    assert "Where FQ 22 and ETS2 FQ 22 are equal, only the line of FQ 22 shows." in text(page)
    # A month and a quarter, both rebased on a day in them.
    page = client.get("/compare/?index=fm22,fq22&scale=100&from=2026-07-09&to=2026-07-12")
    assert "Where FM 22 and FQ 22 are equal" in text(page)


def test_three_units_have_three_panels_and_the_embed_has_the_last_values(portal, summer, client):
    define("vpi2020")
    portal.publish(OFFICIAL + "vpi2020,2026-05,131.2\n")
    page = client.get("/compare/embed/?scale=own")
    layout = figure(page)["layout"]
    ends = [end for name in ("yaxis3", "yaxis2", "yaxis") for end in layout[name]["domain"]]
    assert ends == sorted(set(ends))
    assert "CEGHIX 50.000 EUR/MWh Mon 20 Jul 2026 FM 22 150.000 % July 2026" in text(page)
    assert "VPI 2020: The newest value is provisional." in text(page)
    assert re.search("VPI 2020: [^:]*: Statisti", text(page))
    assert "Table and sources: CEGH index portal." in text(page)
    assert "frame-ancestors *" in page["Content-Security-Policy"]

"""Quarterly, seasonal and yearly means, highs and lows, and the years laid over each other."""

import pytest

from tests.indices.web.days import daily
from tests.indices.web.reading import cells, figure, text
from tests.market import OFFICIAL

pytestmark = pytest.mark.one_database


def test_a_season_is_the_plain_mean_of_its_days(portal, client):
    # 92 days at 30 and 90 days at 40, and one day of the summer.
    portal.publish(daily("2025-10-01", [30] * 92 + [40] * 90 + [99]), adopt=True)

    def rows(view):
        file = client.get(f"/indices/ceghix.csv?view={view}")
        return cells(file, "period", "period_end", "value", "basis")

    assert rows("season") == ["2025-WIN 2026-03-31 34.945 mean"]
    assert rows("quarter") == ["2025-Q4 2025-12-31 30.000 mean", "2026-Q1 2026-03-31 40.000 mean"]
    assert rows("year") == []
    assert "6 360.000 ÷ 182 = 34.945" in text(client.get("/indices/ceghix/2025-win/"))
    mean = client.get("/api/v1/indices/ceghix/values/2026-Q1/").json()
    assert (mean["change"]["previous"], len(mean["days"])) == ("10.000", 90)

    answer = client.get("/indices/ceghix/years/")
    assert "All years 30.00031 Dec 2025 99.0001 Apr 2026" in text(answer)
    assert "2025 – 34.945" in text(answer)
    # 2026 has no 29 February, and its line has no gap there.
    lines = {trace["name"]: trace["y"].count(None) for trace in figure(answer)["data"]}
    assert lines == {"2025": 1, "2026": 1}


def test_months_weigh_alike_and_a_mean_waits_for_all_of_them(portal, client):
    months = "".join(f"fm22,2025-{month:02},{100 + month}\n" for month in range(1, 13))
    portal.publish(OFFICIAL + months + "fm22,2026-01,150\nfm22,2026-03,90\n", adopt=True)
    assert cells(client.get("/indices/fm22.csv?view=year"), "period", "value") == ["2025 106.500"]
    quarters = cells(client.get("/indices/fm22.csv?view=quarter"), "value")
    assert quarters == ["102.000", "105.000", "108.000", "111.000"]
    assert client.get("/indices/fm22.csv?view=season").status_code == 400
    assert "306.000 ÷ 3 = 102.000 %" in text(client.get("/indices/fm22/2025-Q1/"))
    assert "Months published: 2 of 3." in text(client.get("/indices/fm22/2026-Q1/"))
    assert "January 2026 official 150.000 +38.000 +49.000" in text(client.get("/indices/fm22/"))

    page = text(client.get("/indices/fm22/years/"))
    assert "2025 101.000January 112.000December 106.500" in page
    assert "Jan 150.000 101.000 Feb – 102.000" in page


def test_a_long_history_is_laid_over_itself_four_years_at_a_time(portal, client):
    rows = "".join(f"fq22,{year}-Q1,100\n" for year in range(2020, 2027))
    portal.publish(OFFICIAL + rows, adopt=True)

    def years(query):
        answer = client.get(f"/indices/fq22/years/{query}")
        return " ".join(trace["name"] for trace in figure(answer)["data"])

    assert years("") == "2023 2024 2025 2026"
    assert years("?year=2023") == years("?year=1") == "2020 2021 2022 2023"

import pytest

from indices import tasks
from marketdata.models import SourceChunk, SourceFile
from tests.market import curve
from tests.marketdata.test_feeds import errors

EXPORT = """\
Trading Day;Contract;Open;High;Low;Close;Volume acc.;Trades;CEGHEDI;VWAP;CEGHIX
17.07.2026;CEGH VTP WE 2026-07-18/19;31,000;31,900;30,800;31,500;96 000;80;31,400;31,210;31,200
16.07.2026;CEGH VTP DA 2026-07-17;30,000;30,900;29,800;30,500;48 000;120;30,400;30,110;30,100
"""


def test_each_version_of_a_growing_file_downloads_as_it_came(
    portal, server, settings, admin_client
):
    settings.CEGH_FEED_URLS, settings.CEGH_FEED_MINUTES = [f"{server.url}/prices"], 0
    contracts = {f"2027-{month:02}": 30 + month for month in range(1, 13)}
    versions = [curve("2026-06-01", f"2026-07-{last}", contracts) for last in (14, 15, 16)]
    for server.answers["/prices"] in versions:
        tasks.poll_feeds()
    downloads = [
        admin_client.get(f"/admin/marketdata/import/file/{file.pk}/").getvalue().decode()
        for file in SourceFile.objects.order_by("pk")
    ]
    whole, *patches = (len(chunk.compressed) for chunk in SourceChunk.objects.order_by("pk"))
    assert downloads == versions
    assert sum(patches) < whole / 3


class TestDayAheadExport:
    @pytest.fixture(autouse=True)
    def _export(self, portal, server, settings):
        server.answers["/export"] = EXPORT
        settings.CEGH_DAY_AHEAD_URL = f"{server.url}/export?market=AT"

    def test_it_is_off_by_default(self, server):
        tasks.poll_feeds()
        assert server.asked == []

    def test_with_adoption_it_gives_a_ceghix_history(self, portal, settings):
        settings.CEGH_DAY_AHEAD_FEED = settings.CEGH_FEED_ADOPT = True
        tasks.poll_feeds()
        assert portal.values("ceghix") == {
            "2026-07-17": "30.100",
            "2026-07-18": "31.200",
            "2026-07-19": "31.200",
        }
        assert (set(portal.bases("ceghix").values()), errors()) == ({"official"}, "")

    def test_it_publishes_nothing_until_adoption_is_switched_on(self, portal, server, settings):
        settings.CEGH_DAY_AHEAD_FEED = True
        tasks.poll_feeds()
        assert (server.asked, portal.values("ceghix")) == (["/export"], {})
        settings.CEGH_FEED_ADOPT = True
        portal.clock("2026-07-23 09:00")
        tasks.poll_feeds()
        assert len(portal.values("ceghix")) == 3

    def test_it_is_fetched_once_an_hour_at_most(self, portal, server, settings):
        settings.CEGH_DAY_AHEAD_FEED = True
        for when in ("08:00", "08:59", "09:00"):
            portal.clock(f"2026-07-23 {when}")
            tasks.poll_feeds()
        assert len(server.asked) == 2

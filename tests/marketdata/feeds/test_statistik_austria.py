"""Statistik Austria's files, by upload and from a local server that stands in for theirs."""

import pytest
from django.utils import timezone

from indices import tasks
from indices.publishing import risks
from marketdata.errors import Refusal
from marketdata.feed_states import feed_states
from tests.defining import define
from tests.market import curve
from tests.marketdata.test_feeds import errors

pytestmark = pytest.mark.one_database
PATH = "/data/OGD_vpi20c18_VPI_2020COICOP18_1.csv"


def file(*months, group="C-VPICOICOP18_5-0", total="VPICOICOP18-0"):
    lines = [f"\ufeffC-VPIZR-0;{group};F-VPIMZBM;F-VPIPZVM;F-VPIPZVJM;F-VPIGEWBM"]
    for month, value in (*months, ("2025", "128,20000")):
        lines.append(f"VPIZR-{month};{total};{value};0,20000;3,10000;100,00000")
        lines.append(f"VPIZR-{month};{total}1;140,50000;-0,10000;;11,42000")
    return "\r\n".join(lines) + "\r\n"


SPRING = [("202604", "130,10000"), ("202605", "130,40000")]


@pytest.mark.parametrize(
    ("group", "total"),
    [
        ("C-VPI1-0", "VPI-0"),
        ("C-VPI5-0", "VPI-0"),
        ("C-VPI5NEU-0", "VPI-0"),
        ("C-VPICOICOP18_5-0", "VPICOICOP18-0"),
    ],
)
def test_only_the_monthly_total_is_read(portal, group, total):
    define("vpi2020")
    content = file(("196701", "20,1"), *SPRING, group=group, total=total)
    report = portal.publish(content, index="vpi2020")
    assert portal.values("vpi2020") == {"1967-01": "20.1", "2026-04": "130.1", "2026-05": "130.4"}
    assert dict(report.skipped) == {"rows of single groups of goods": 4, "yearly means": 1}
    assert not [line for line in report.warning_lines() if "F-VPI" in line]


def test_it_needs_its_index_named_and_one_that_fits(portal):
    define("vpi2020")
    for content, index, cause in [
        (file(*SPRING), "", "index"),
        (file(*SPRING), "fm22", "fm22 is no imported monthly index in points"),
        (file(("202613", "130")), "vpi2020", "is not a month like VPIZR-202701"),
        (file(*SPRING) + "VPIZR-202606;VPICOICOP18-0;13", "vpi2020", "cut"),
    ]:
        with pytest.raises(Refusal, match=cause):
            portal.load(content, index=index)


class TestFeed:
    @pytest.fixture(autouse=True)
    def _open_data(self, portal, server, settings):
        server.answers[PATH] = file(*SPRING)
        settings.CEGH_STATISTIK_AUSTRIA_URL = f"{server.url}/data"

    def test_one_setting_switches_it_on_and_it_follows_the_revisions(
        self, portal, server, settings
    ):
        define("vpi2020")
        tasks.poll_feeds()
        assert server.asked == []
        settings.CEGH_STATISTIK_AUSTRIA_FEED = True
        tasks.poll_feeds()
        assert (portal.values("vpi2020"), errors()) == (
            {"2026-04": "130.1", "2026-05": "130.4"},
            "",
        )

        server.answers[PATH] = file(SPRING[0], ("202605", "130,5"), ("202606", "130,9"))
        for when in ("13:59", "14:00"):
            portal.clock(f"2026-07-23 {when}")
            tasks.poll_feeds()
        assert server.asked == [PATH, PATH]
        assert list(portal.values("vpi2020").values()) == ["130.1", "130.5", "130.9"]
        assert not portal.proposals()

        # A month without news is no silence, and its silence puts no gas index at risk.
        portal.clock("2026-08-20 12:00")
        assert [feed.is_silent for feed in feed_states(timezone.now())] == [False]
        portal.clock("2026-10-06 12:00")
        portal.publish(curve("2026-10-01", "2026-10-05", {"2026-11": 30}))
        assert [feed.is_silent for feed in feed_states(timezone.now())] == [True]
        assert risks.Cause.FEED not in {risk.cause for risk in risks.at_risk(timezone.now())}

    def test_it_says_what_is_wrong_and_one_file_stops_no_other(self, portal, server, settings):
        settings.CEGH_STATISTIK_AUSTRIA_FEED = True
        tasks.poll_feeds()
        assert "There is no index to fetch for" in errors()
        define("vpi2015")
        define("vpi2020")
        server.answers[PATH.replace("20c18_VPI_2020", "15c18_VPI_2015")] = "<html>Moved</html>"
        portal.clock("2026-07-24 08:00")
        tasks.poll_feeds()
        assert "vpi2015: " in errors()
        assert len(portal.values("vpi2020")) == 2

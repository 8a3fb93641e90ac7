from datetime import timedelta

from django.utils import timezone

from indices import demo, tasks
from indices.demo import market
from indices.models import Version
from marketdata.models import Import
from tests.market import day


def test_the_demo_has_corrections_at_work_and_tops_itself_up(
    portal, admin_user, settings, monkeypatch
):
    settings.CEGH_DEMO = True
    monkeypatch.setattr(market, "FIRST_DAY", day("2026-04-01"))
    demo.prepare(timezone.now(), admin_user)
    assert [each.index for each in Version.objects.filter(number=2)] == ["fm22"]
    assert list(portal.proposals()) == ["ceghix 2026-07-18", "ceghix 2026-07-19"]

    imports = Import.objects.count()
    demo.prepare(timezone.now(), admin_user)
    assert Import.objects.count() == imports

    portal.clock(timezone.now() + timedelta(days=40))
    tasks.poll_feeds()
    assert (max(portal.values("ceghix")), max(portal.values("fm22"))) == ("2026-09-01", "2026-09")
    assert (portal.status("ceghix").late, len(portal.proposals())) == ([], 2)


def test_the_made_up_market_peaks_in_2022_and_has_ets2_from_july_2025():
    def prices(on):
        return {contract: float(price) for _day, contract, price, _volume in market.settlements(on)}

    assert prices(day("2022-08-26"))["2022-09"] > 5 * prices(day("2019-08-26"))["2019-09"]
    assert "ETS2-2028-12" in prices(day("2025-07-07")).keys() - prices(day("2025-07-04")).keys()

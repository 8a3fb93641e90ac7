from datetime import timedelta

from django.utils import timezone

from indices import demo, tasks
from indices.demo import market
from indices.models import Version
from indices.publishing import risks
from marketdata.models import Import
from tests.market import day


def test_the_demo_has_a_past_with_corrections_and_tops_itself_up(
    portal, client, admin_user, settings, monkeypatch
):
    settings.CEGH_DEMO = True
    monkeypatch.setattr(market, "FIRST_DAY", day("2026-04-01"))
    demo.prepare(timezone.now(), admin_user)
    assert [each.index for each in Version.objects.filter(number=2)] == ["fm22", "vpi-demo"]
    assert list(portal.proposals()) == ["ceghix 2026-07-18", "ceghix 2026-07-19"]

    def as_of(slug, instant):
        rows = client.get(f"/api/v1/indices/{slug}/values/", {"as_of": instant}).json()["results"]
        return [rows[-1][name] for name in ("period", "version", "published_at")]

    assert as_of("ceghix", "2026-05-12") == ["2026-05-13", 1, "2026-05-12T18:00:00+02:00"]
    assert as_of("fm22", "2026-06-23") == ["2026-07", 1, "2026-06-23T08:00:00+02:00"]
    assert as_of("fm22", "2026-06-24") == ["2026-07", 2, "2026-06-24T10:30:00+02:00"]
    assert as_of("wsi", "2026-07-22") == ["2026-06", 1, "2026-07-01T08:00:00+02:00"]
    assert as_of("vpi-demo", "2026-07-22") == ["2026-06", 1, "2026-07-17T19:00:00+02:00"]
    assert "versions verified" in portal.command("verify_ledger")

    imports = Import.objects.count()
    demo.prepare(timezone.now(), admin_user)
    assert Import.objects.count() == imports

    portal.clock(timezone.now() + timedelta(days=40))
    tasks.poll_feeds()
    assert (max(portal.values("ceghix")), max(portal.values("fm22"))) == ("2026-09-01", "2026-09")
    assert (portal.status("ceghix").late, len(portal.proposals())) == ([], 2)


def test_the_demo_is_at_no_risk_in_december(portal, admin_user, settings, monkeypatch):
    settings.CEGH_DEMO = True
    monkeypatch.setattr(market, "FIRST_DAY", day("2026-10-01"))
    portal.clock("2026-12-21 19:00")
    demo.prepare(timezone.now(), admin_user)
    assert risks.at_risk(timezone.now()) == []


def test_a_real_installation_cannot_backdate_even_the_demo(portal, admin_user, monkeypatch):
    monkeypatch.setattr(market, "FIRST_DAY", day("2026-06-01"))
    demo.prepare(timezone.now(), admin_user)
    assert Version.objects.earliest("published_at").published_at == timezone.now()


def test_every_made_up_trading_day_looks_whole():
    for each in market.SPOT.open_days(day("2024-01-01"), day("2025-12-31")):
        rows = list(market.trades(each))
        hours = sorted(row[1][11:16] for row in rows)
        assert hours[0] < "12:00" < "16:00" < hours[-1]
        assert {row[2] for row in rows} != {"WD"}


def test_the_made_up_market_peaks_in_2022_and_has_ets2_from_july_2025():
    def prices(on):
        return {contract: float(price) for _day, contract, price, _volume in market.settlements(on)}

    assert prices(day("2022-08-26"))["2022-09"] > 5 * prices(day("2019-08-26"))["2019-09"]
    assert "ETS2-2028-12" in prices(day("2025-07-07")).keys() - prices(day("2025-07-04")).keys()

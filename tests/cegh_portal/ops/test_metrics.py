import math

import pytest
from django.utils import timezone
from prometheus_client.parser import text_string_to_metric_families

from marketdata import jobs
from tests.market import AUGUST, AUGUST_CORRECTED, curve


@pytest.fixture
def scrape(portal, client, settings):
    settings.CEGH_METRICS_TOKEN = "secret"

    def figures():
        text = client.get("/metrics", headers={"Authorization": "Bearer secret"}).text
        return {
            " ".join([sample.name.removeprefix("cegh_"), *sample.labels.values()]): sample.value
            for family in text_string_to_metric_families(text)
            for sample in family.samples
        }

    return figures


@pytest.mark.one_database
def test_metrics_are_off_until_a_token_is_set_and_then_need_it(portal, client, settings):
    def status(authorization):
        return client.get("/metrics", headers={"Authorization": authorization}).status_code

    assert status("Bearer ") == 404
    settings.CEGH_METRICS_TOKEN = "secret"
    assert [status(each) for each in ("", "secret", "Bearer secre", "Bearer ä")] == [401] * 4
    assert status("Bearer secret") == 200


def test_what_never_happened_is_infinitely_old(scrape, settings):
    assert "backup_age_seconds" not in scrape()
    settings.CEGH_BACKUP_DIR = "/backups"
    found = scrape()
    for name in ("heartbeat", "verification", "backup"):
        assert found[f"{name}_age_seconds"] == math.inf


def test_ages_count_from_the_last_success(portal, scrape):
    portal.tick()
    portal.command("verify_ledger")
    for name in ("backup", "feed: EEX"):
        jobs.record(name, now=timezone.now(), brought_data=True)
    portal.clock("2026-07-23 08:10")
    jobs.record("feed: EEX", now=timezone.now())
    jobs.record("backup", now=timezone.now(), error="The disk is full.")
    portal.clock("2026-07-23 08:11")
    expected = {
        "heartbeat_age_seconds": 660,
        "verification_age_seconds": 660,
        "backup_age_seconds": 660,
        "feed_age_seconds EEX": 60,
        "feed_data_age_seconds EEX": 660,
        "feed_silent EEX": 0,
        "job_failing backup": 1,
        "job_failing verification": 0,
    }
    assert scrape().items() >= expected.items()


def test_proposals_and_periods_at_risk_and_late_are_counted_by_index(portal, scrape):
    def counts():
        names = "waiting_proposals", "at_risk_periods", "late_periods"
        return [scrape()[f"{name} fm22"] for name in names]

    portal.publish(AUGUST)
    assert counts() == [0, 0, 0]
    portal.publish(AUGUST_CORRECTED)
    assert counts() == [1, 0, 0]
    portal.clock("2026-08-06 08:00")
    portal.publish(curve("2026-08-03", "2026-08-04", {"2026-09": "38.446"}))  # Not the 5th.
    assert counts() == [1, 1, 0]
    portal.tick("2026-08-28 08:00")
    assert counts()[2] == 1


def test_a_period_whose_data_waits_for_acceptance_is_held(portal, scrape):
    jump = AUGUST.replace("2026-07-22,2026-08,38.446", "2026-07-22,2026-08,70.446")
    portal.publish(jump, feed=True)
    assert (scrape()["held_periods fm22"], scrape()["held_periods wsi"]) == (1, 0)

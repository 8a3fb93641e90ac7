import pytest
from django.utils import timezone

from indices import tasks
from marketdata import jobs
from marketdata.feed_states import feed_states
from tests.market import AUGUST, at


def test_running_succeeding_and_bringing_data_are_told_apart(portal, server, settings):
    settings.CEGH_FEED_URLS = [f"{server.url}/prices"]
    for when, answer in (("08:00", AUGUST), ("09:00", AUGUST + "\n"), ("10:00", "<html>")):
        portal.clock(f"2026-07-23 {when}")
        server.answers["/prices"] = answer
        tasks.poll_feeds()
    (state,) = feed_states(timezone.now())
    assert state[:4] == (
        "URL 1 (127.0.0.1)",
        *(at(f"2026-07-23 {when}") for when in ("10:00", "09:00", "08:00")),
    )


@pytest.mark.parametrize("brought_data", [True, False])
@pytest.mark.parametrize(
    ("days", "now", "is_silent"),
    [
        (1, "2026-07-20 23:59", False),
        (1, "2026-07-21 00:00", True),
        (2, "2026-07-21 00:00", False),
        (0, "2026-09-01 00:00", False),
    ],
)
def test_a_feed_is_silent_after_a_whole_exchange_day_without_news(
    db, settings, brought_data, days, now, is_silent
):
    settings.CEGH_FEED_SILENT_DAYS = days
    friday = at("2026-07-17 19:00")
    jobs.record("feed: EEX", now=friday, brought_data=brought_data)
    jobs.record("feed: EEX", now=at(now))
    assert [state.is_silent for state in feed_states(at(now))] == [is_silent]

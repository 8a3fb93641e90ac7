from datetime import timedelta

import pytest
from django.utils import timezone

from indices.intake import rules
from marketdata import feeds, jobs
from marketdata.models import Job
from tests.installation import eventually


@pytest.mark.one_database
def test_a_feed_whose_worker_was_killed_is_polled_again_after_two_minutes(portal, monkeypatch):
    polls = []

    def feed(delivery):
        polls.append(delivery.now)
        if len(polls) == 1:
            raise SystemExit  # As with a kill, nothing releases its claim.

    monkeypatch.setattr(feeds, "configured", lambda: {"feed: test": (feed, timedelta())})
    start = timezone.now()
    with pytest.raises(SystemExit):
        feeds.poll(rules.index_rules(), start)
    for minutes in (1, 3):
        feeds.poll(rules.index_rules(), start + timedelta(minutes=minutes))
    assert polls == [start, start + timedelta(minutes=3)]


def test_a_claim_is_renewed_while_its_holder_works(committing_db):
    now, duration = timezone.now(), timedelta(seconds=0.06)
    assert jobs.claim("long", now=now, duration=duration)
    with jobs.renewing("long", duration=duration, longest=timedelta(hours=1)):
        eventually(lambda: Job.objects.get().claimed_until > now + 2 * duration)
    assert not jobs.claim("long", now=now + 2 * duration, duration=timedelta(hours=1))

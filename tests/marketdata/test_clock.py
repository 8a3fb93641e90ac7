"""A wall clock that jumps, while the steady one goes on."""

from datetime import timedelta

import pytest
from celery import Celery
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError
from django.utils import timezone

from indices import tasks
from indices.intake import uploads
from indices.models import Event, Upload
from indices.models.audience import Subscriber
from indices.notifications import following
from indices.publishing import clock_confirmation, publisher
from marketdata import clock as machine_clock
from marketdata import jobs
from marketdata.columns.base import Options
from marketdata.errors import Refusal
from marketdata.models import Job
from tests.indices.web.reading import text
from tests.market import AUGUST, TRADES, trade

PART_DAY = TRADES + trade("2026-07-14", "2026-07-15", 30)
NEXT_YEAR = "2027-07-14 16:47"


class Machine:
    def __init__(self, portal):
        self.portal, self.steady, self.boot = portal, 1000, "first"

    def wait(self, **time):
        self.steady += timedelta(**time).total_seconds()
        self.portal.clock(timezone.now() + timedelta(**time))


@pytest.fixture
def machine(portal, monkeypatch):
    """Its scheduler is running, and it is 16:47."""
    made = Machine(portal)
    monkeypatch.setattr(machine_clock, "_steady_seconds", lambda: made.steady)
    monkeypatch.setattr(machine_clock, "_own_name", lambda: f"clock of {made.boot}")
    monkeypatch.setattr(machine_clock, "_at_start", None)
    monkeypatch.setattr(tasks.send_news, "apply_async", lambda **options: None)
    portal.clock("2026-07-14 16:47")
    machine_clock.start_watching()
    tasks.tick()
    return made


def is_paused():
    tasks.tick()
    return Job.objects.filter(name=jobs.CLOCK).exists()


def test_nothing_is_covered_or_published_until_the_clock_is_back(
    portal, machine, client, operator, mailoutbox
):
    portal.load(PART_DAY, feed=True)
    portal.clock(NEXT_YEAR)
    assert is_paused()
    with pytest.raises(Refusal, match="shows 14 Jul 2027, 16:47 instead of 14 Jul 2026, 16:47"):
        portal.load(PART_DAY, feed=True)
    assert publisher.work_off(timezone.now()).published == []
    assert "jumped ahead" in mailoutbox[-1].body
    health = client.get("/healthz")
    assert (health.status_code, health.json()["scheduler"]) == (503, "paused")
    client.force_login(operator)
    assert "Confirm: it really is 14 Jul 2027, 16:47" in text(client.get("/admin/"))

    portal.clock("2026-07-14 16:47")
    machine.wait(seconds=45)
    assert (is_paused(), portal.values("ceghix")) == (False, {})
    machine.wait(minutes=80)
    portal.load(PART_DAY + trade("2026-07-14", "2026-07-15", 34, name=2))
    tasks.tick()
    assert portal.values("ceghix") == {"2026-07-15": "32.000"}
    assert client.get("/healthz").json()["status"] == "ok"


def test_an_upload_is_not_stamped_by_a_clock_in_doubt(portal, machine, client, operator):
    portal.clock("2026-07-14 18:47")
    client.force_login(operator)
    file = SimpleUploadedFile("trades.csv", PART_DAY.encode())
    assert "jumped ahead" in text(client.post("/admin/marketdata/import/add/", {"chosen": file}))
    assert not Upload.objects.exists()


def test_a_leap_in_the_middle_of_a_run_stamps_nothing(portal, machine):
    machine.wait(hours=2)
    portal.load(PART_DAY)
    started_at = timezone.now()
    portal.clock(NEXT_YEAR)
    assert "jumped ahead" in publisher.work_off(started_at).failures[0]
    assert portal.values("ceghix") == {}


def test_only_an_approver_confirms_and_only_the_leap_that_was_shown(
    portal, machine, client, operator, clerk
):
    portal.clock("2026-07-14 18:47")
    assert is_paused()
    with pytest.raises(Refusal, match="Only an approver"):
        clock_confirmation.confirm(timezone.now(), clerk)
    client.force_login(operator)
    client.post("/admin/confirm-clock/", {"seconds": 600})
    assert is_paused()
    client.post("/admin/confirm-clock/", {"seconds": 7200})
    assert (is_paused(), Event.objects.get().user) == (False, operator)
    with pytest.raises(CommandError, match="not in doubt"):
        portal.command("confirm_clock")


def test_a_command_trusts_the_clock(portal, machine):
    portal.clock("2026-07-14 18:47")
    assert is_paused()
    portal.command("import_marketdata", portal.file(PART_DAY))
    portal.command("publish_due")
    assert (portal.values("ceghix"), is_paused()) == ({"2026-07-15": "30.000"}, True)
    portal.command("confirm_clock")
    assert not is_paused()


@pytest.mark.parametrize("boot", ["first", "second"])
def test_a_restart_ends_no_leap_but_downtime_is_none(portal, machine, boot):
    def restart():
        machine.steady, machine.boot = machine.steady + 5, boot
        machine_clock.start_watching()

    portal.clock(NEXT_YEAR)
    assert is_paused()
    restart()
    assert is_paused()
    portal.clock("2026-07-14 16:47")
    assert not is_paused()
    portal.clock("2026-07-20 09:00")
    restart()
    assert not is_paused()


def test_a_suspend_a_small_step_and_an_hour_back_and_forth_are_no_leaps(portal, machine):
    machine.wait(days=1)
    assert not is_paused()
    for seconds in (20, -3600, 3600):
        portal.clock(timezone.now() + timedelta(seconds=seconds))
        assert not is_paused()


@pytest.mark.parametrize("ahead", [timedelta(hours=1), timedelta(days=365)])
def test_a_heartbeat_or_a_claim_in_the_future_has_expired(portal, client, ahead):
    now, rest = timezone.now(), {"longest_rest": timedelta(days=1)}
    portal.tick(now + ahead)
    for name in ("died", "rests"):
        assert jobs.claim(name, now=now + ahead, duration=timedelta(minutes=3))
    jobs.record("rests", now=now + ahead)
    portal.clock(now)
    assert client.get("/healthz").json()["scheduler"] == "silent"
    for is_first in (True, False):
        assert jobs.claim("died", now=now, duration=timedelta(minutes=3)) == is_first
        assert jobs.claim("rests", now=now, duration=timedelta(minutes=3), **rest) == is_first


def test_a_retry_or_an_uploads_worker_in_the_future_has_expired(portal, operator):
    now = timezone.now()
    for hours in (1, 24 * 365):
        retry_at = now + timedelta(hours=hours)
        Subscriber.objects.create(email=f"{hours}@example.org", told_through=0, retry_at=retry_at)
    due = following.behind(Subscriber.objects.all(), 1, now)
    assert [each.email for each in due] == ["8760@example.org"]
    upload = uploads.receive([], Options(), operator, now)
    for working_at, neglected in [(now, []), (now + timedelta(hours=1), [upload.pk])]:
        Upload.objects.update(working_at=working_at)
        assert uploads.neglected(now) == neglected


def test_a_ledger_head_in_the_future_shows(portal, client):
    portal.clock("2027-07-23 08:00")
    portal.publish(AUGUST)
    portal.tick("2026-07-23 08:00")
    health = client.get("/healthz").json()
    assert (health["status"], "in the future, at 2027-07-23" in health["ledger"]) == (
        "warning",
        True,
    )
    assert "stamped in the future" in portal.command("verify_ledger")


@pytest.mark.parametrize("restarts", [False, True])
def test_beat_goes_on_after_the_clock_was_set_back(clock, tmp_path, monkeypatch, restarts):
    from cegh_portal.beat import Scheduler

    app, sent = Celery(set_as_current=False, fixups=[]), []
    app.conf.update(beat_schedule={"tick": {"task": "tick", "schedule": 60}}, result_expires=None)
    monkeypatch.setattr(Scheduler, "producer", None)
    monkeypatch.setattr(Scheduler, "apply_entry", lambda self, entry, producer: sent.append(entry))
    beat = Scheduler(app, schedule_filename=str(tmp_path / "schedule"))
    clock("2027-07-23 08:00")
    beat.tick()
    clock("2026-07-23 08:01")
    if restarts:
        beat.close()
        beat = Scheduler(app, schedule_filename=str(tmp_path / "schedule"))
    beat.tick(), beat.tick()
    beat.close()
    assert len(sent) == 2

import smtplib

import pytest
from django.db import DatabaseError, connection
from django.utils import timezone

from indices import tasks
from indices.models import Head
from indices.notifications import digest
from marketdata import jobs
from marketdata.errors import Refusal
from marketdata.models import Job
from tests.market import AUGUST, AUGUST_CORRECTED, SETTLEMENTS, TRADES, curve, trade


@pytest.fixture
def live(portal, approver):
    portal.clock("2026-07-22 19:00")
    portal.publish(TRADES + trade("2026-07-22", "2026-07-23", 30))
    portal.clock("2026-07-23 08:00")
    portal.publish(AUGUST)


def problems():
    return list(digest.problems(timezone.now()).values())


def tick_at(portal, *times):
    for time in times:
        portal.clock(time)
        tasks.tick()


def test_nothing_is_sent_while_all_is_well(portal, live, mailoutbox):
    tick_at(portal, "2026-07-23 09:00")
    assert mailoutbox == []


def test_one_digest_tells_of_all_that_needs_a_person(portal, live, mailoutbox):
    portal.load(AUGUST_CORRECTED)
    tick_at(portal, "2026-07-24 21:15", "2026-07-24 21:16", "2026-07-25 12:00")
    (mail,) = mailoutbox
    assert mail.to == ["approver@example.org"]
    assert mail.body.count("Late: CEGHIX") == 4
    assert "Needs approval: FM 22 2026-08: 200.000 → 205.202" in mail.body


def test_a_new_problem_waits_for_the_quiet_hour_to_end(portal, live, mailoutbox):
    portal.load(AUGUST_CORRECTED)
    tick_at(portal, "2026-07-23 09:00")
    Head.objects.update(hash="wrong")
    tasks.nightly()
    tick_at(portal, "2026-07-23 09:59")
    assert len(mailoutbox) == 1
    tick_at(portal, "2026-07-23 10:00")
    assert mailoutbox[1].body.startswith("Failing, verification")


def test_a_digest_that_could_not_be_sent_is_tried_again(portal, live, mailoutbox, monkeypatch):
    def refuse(*arguments):
        raise smtplib.SMTPException("The mail server is down.")

    portal.load(AUGUST_CORRECTED)
    with monkeypatch.context() as patch:
        patch.setattr("indices.notifications.digest.send_mail", refuse)
        tick_at(portal, "2026-07-23 09:00")
    tick_at(portal, "2026-07-23 09:10")
    assert len(mailoutbox) == 1


def test_health_reports_late_values_without_failing(portal, live, client):
    portal.tick("2026-07-23 21:15")
    answer = client.get("/healthz")
    assert (answer.status_code, answer.json()["late"]) == (200, ["ceghix 2026-07-24"])
    assert answer.json()["heartbeat"] == "2026-07-23T21:15:00+02:00"


def test_health_fails_when_the_scheduler_is_silent(portal, live, client):
    portal.clock("2026-07-23 08:06")
    answer = client.get("/healthz")
    assert (answer.status_code, answer.json()["scheduler"]) == (503, "silent")


def test_health_fails_when_the_database_does(db, client):
    def fail(*arguments):
        raise DatabaseError

    with connection.execute_wrapper(fail):
        answer = client.get("/healthz")
    assert (answer.status_code, answer.json()["database"]) == (503, "failing")


def test_held_data_is_one_line_although_its_period_is_not_due(portal):
    trades = (trade("2026-07-23", "2026-07-24", "0.5", name=number) for number in range(1000))
    portal.clock("2026-07-23 17:30")
    portal.publish(TRADES + "".join(trades), feed=True)
    assert "Held as suspect or disputed: 1000 spot trades (2026-07-24)" in problems()


def test_held_data_is_named_although_its_period_is_published(portal, live):
    portal.publish(AUGUST_CORRECTED.replace("54.446", "0.5"), feed=True)
    assert "Held as suspect or disputed: 1 settlement price (2026-07-10 2026-08)" in problems()


@pytest.mark.one_database
@pytest.mark.parametrize("dead", ["a@example.org", "b@example.org"])
def test_a_dead_address_neither_silences_nor_floods_the_others(portal, live, smtp, settings, dead):
    settings.CEGH_ALERT_EMAILS = ["a@example.org", "b@example.org", "c@example.org"]
    smtp.refusals[dead] = "550 No such user"
    portal.load(AUGUST_CORRECTED)
    tick_at(portal, "2026-07-23 09:00", "2026-07-23 09:10", "2026-07-23 10:00", "2026-07-23 11:00")
    others = [address for address in settings.CEGH_ALERT_EMAILS if address != dead]
    assert [mail["To"] for mail in smtp.mails] == others
    assert Job.objects.get(name=jobs.DIGEST).error == f"{dead}: 550 No such user"

    smtp.refusals.clear()
    tick_at(portal, "2026-07-23 12:00", "2026-07-23 13:00")
    assert [mail["To"] for mail in smtp.mails] == [*others, dead]
    assert Job.objects.get(name=jobs.DIGEST).error == ""


@pytest.mark.one_database
def test_a_test_mail_names_who_got_it_and_who_did_not(portal, approver, smtp, settings):
    settings.CEGH_ALERT_EMAILS = ["a@example.org", "b@example.org"]
    smtp.refusals["a@example.org"] = "550 No such user"
    with pytest.raises(Refusal) as refusal:
        digest.send_test(approver, timezone.now())
    assert list(refusal.value.lines) == [
        "The mail could not be sent: a@example.org: 550 No such user",
        "A test mail went to b@example.org.",
    ]

    settings.CEGH_ALERT_EMAILS = ["b@example.org"]
    digest.send_digest(timezone.now())
    assert Job.objects.get(name=jobs.DIGEST).error == ""


@pytest.mark.one_database
def test_what_the_last_release_told_everybody_is_not_told_again(portal, live, mailoutbox):
    portal.publish(AUGUST_CORRECTED)
    jobs.remember(jobs.DIGEST, {"told": list(digest.problems(timezone.now()))})
    tick_at(portal, "2026-07-23 09:00")
    assert mailoutbox == []


def test_each_newly_held_price_is_mailed_and_named(portal, live, mailoutbox):
    portal.load(curve("2026-07-06", "2026-07-22", {"2031-CAL": "0.01"}), feed=True)
    tick_at(portal, "2026-07-23 09:00")
    portal.load(SETTLEMENTS + "2026-07-10,2026-08,384.46,720\n", feed=True)
    tick_at(portal, "2026-07-23 11:00")
    assert "New: 1 settlement price (2026-07-10 2026-08)" in mailoutbox[1].body
    portal.accept()
    portal.load(SETTLEMENTS + "2026-07-10,2026-08,38.446,720\n")
    tick_at(portal, "2026-07-23 13:00")
    assert len(mailoutbox) == 2


def test_a_second_hole_in_a_coming_value_is_mailed_too(portal, approver, mailoutbox):
    portal.clock("2026-07-08 09:00")
    portal.load(curve("2026-07-01", "2026-07-06", {"2026-08": 30}))
    tick_at(portal, "2026-07-08 09:00", "2026-07-08 12:00")
    assert len(mailoutbox) == 1
    tick_at(portal, "2026-07-09 09:00")
    assert "2026-07-08" in mailoutbox[1].body

import re
from datetime import timedelta
from unittest import mock

import pytest
from django.test import Client
from django.utils import timezone

from indices.models import Head
from indices.models.audience import Signup, Subscriber
from indices.notifications import following, subscriptions
from marketdata.models import Job
from tests import services
from tests.market import AUGUST, AUGUST_CORRECTED, OFFICIAL, at

pytestmark = pytest.mark.usefixtures("portal")
SITE = "https://indices.example.org"
CHOICE = {"email": "reader@example.org", "indices": ["fm22"], "language": "en"}


def ask(client=None, **changes):
    return (client or Client(enforce_csrf_checks=True)).post("/subscribe/", CHOICE | changes)


def link_in(mail):
    return re.search(rf"{SITE}(/subscribe/confirm/\w+/)", mail.get_content())[1]


@pytest.fixture
def subscribe(smtp):
    def and_confirm(**changes):
        ask(**changes)
        assert Client(enforce_csrf_checks=True).post(link_in(smtp.mails.pop())).status_code == 200

    return and_confirm


def correct(portal):
    portal.publish(AUGUST_CORRECTED)
    portal.approve("EEX <b>corrected</b> 10 July.\nBcc: other@example.org")


@pytest.mark.one_database
def test_it_is_off_until_it_is_switched_on(client):
    assert client.get("/subscribe/").status_code == ask().status_code == 404
    assert "/subscribe/" not in client.get("/").text


def test_a_subscriber_gets_each_new_value_once(portal, smtp, subscribe, send):
    subscribe()
    portal.publish(AUGUST)
    send(), send()
    (mail,) = smtp.mails
    assert (mail["To"], mail["Subject"]) == ("reader@example.org", "FM 22, August 2026: 200.000 %")
    assert f"{SITE}/indices/fm22/2026-08/" in mail.get_content()


@pytest.mark.one_database
def test_a_correction_names_old_new_and_reason_but_no_price(portal, smtp, subscribe, send):
    subscribe(corrections_only="True")
    portal.publish(AUGUST)
    send()
    correct(portal)
    send()
    (mail,) = smtp.mails
    assert mail["Subject"].strip() == "Correction of FM 22, August 2026: 200.000 % → 205.202 %"
    assert "Reason: EEX <b>corrected</b> 10 July." in mail.get_content()
    assert (mail["Bcc"], re.search(r"[35][489]\.446", mail.get_content())) == (None, None)


@pytest.mark.one_database
def test_each_gets_their_own_indices_in_their_own_language(portal, smtp, subscribe, send):
    subscribe(language="de-at")
    subscribe(email="other@example.org", indices=["wsi"])
    portal.publish(AUGUST)
    send()
    assert [mail["Subject"] for mail in smtp.mails] == ["FM 22, August 2026: 200,000 %"]
    assert "Abbestellen" in smtp.mails[0].get_content()


@pytest.mark.one_database
def test_nothing_comes_of_the_past_or_before_the_button_is_pressed(portal, client, smtp, send):
    ask()
    link = link_in(smtp.mails.pop())
    assert "reader@example.org" in client.get(link).text
    portal.publish(AUGUST)
    send()
    client.post(link)
    send()
    assert (smtp.mails, Signup.objects.count(), Subscriber.objects.count()) == ([], 0, 1)


@pytest.mark.one_database
def test_a_known_address_gets_the_same_answer_and_changes_only_by_its_link(smtp, subscribe):
    subscribe()
    known, unknown = ask(email="Reader@Example.org", indices=["wsi"]), ask(email="new@example.org")
    assert (known.status_code, known.url) == (unknown.status_code, unknown.url)
    assert not known.cookies
    assert Subscriber.objects.get().indices == ["fm22"]
    Client().post(link_in(smtp.mails[0]))
    assert Subscriber.objects.get().indices == ["wsi"]


@pytest.mark.one_database
def test_an_unconfirmed_address_is_deleted_after_two_days(portal, client, smtp, send):
    ask()
    send("2026-07-25 07:59")
    assert Signup.objects.exists()
    portal.clock("2026-07-25 08:00")
    assert client.post(link_in(smtp.mails[0])).status_code == 404
    send()
    assert not Signup.objects.exists()


@pytest.mark.one_database
def test_one_click_unsubscribes_even_when_switched_off(portal, smtp, subscribe, send, settings):
    subscribe()
    portal.publish(AUGUST)
    send()
    (mail,) = smtp.mails
    assert mail["List-Unsubscribe-Post"] == "List-Unsubscribe=One-Click"
    path = re.fullmatch(rf"<{SITE}(/\S+)>", mail["List-Unsubscribe"].strip())[1]
    settings.CEGH_SUBSCRIPTIONS, settings.SECRET_KEY = False, "as after a restore"
    provider = Client(enforce_csrf_checks=True)
    assert (provider.get(path).status_code, Subscriber.objects.count()) == (200, 1)
    for _ in range(2):
        assert provider.post(path, {"List-Unsubscribe": "One-Click"}).status_code == 200
    assert not Subscriber.objects.exists()


@pytest.mark.one_database
def test_the_form_is_limited_by_address_by_client_and_in_all(smtp, monkeypatch):
    assert [ask().status_code for _ in range(11)] == [302] * 10 + [429]
    assert len(smtp.mails) == 3
    monkeypatch.setattr(subscriptions, "SIGNUPS_AN_HOUR", 4)
    elsewhere = Client(REMOTE_ADDR="192.0.2.7")
    assert [ask(elsewhere, email=f"{n}@example.org").status_code for n in (1, 2)] == [302, 429]


@pytest.mark.one_database
@pytest.mark.parametrize(
    "bad", [{"email": "a@example.org\nBcc: b@example.org"}, {"indices": []}, {"language": "xx"}]
)
def test_bad_input_is_named_beside_its_field_and_the_rest_stays(smtp, bad):
    page = ask(corrections_only="True", **bad)
    assert f'id="id_{next(iter(bad))}_error"' in page.text
    assert re.search(r'value="True"[^>]* checked', page.text)
    assert (smtp.mails, Signup.objects.count()) == ([], 0)


def test_an_outage_of_the_mail_server_loses_nothing(portal, smtp, subscribe, send, settings):
    subscribe()
    settings.EMAIL_PORT = services.free_port()
    assert ask(email="new@example.org").status_code == 302
    portal.publish(AUGUST)
    send("2026-07-23 08:05")
    assert "refused" in Job.objects.get(name=subscriptions.JOB).error
    settings.EMAIL_PORT = smtp.port
    send("2026-07-23 08:06"), send("2026-07-23 09:00")
    assert [mail["To"] for mail in smtp.mails] == ["new@example.org", "reader@example.org"]
    assert Job.objects.get(name=subscriptions.JOB).error == ""


def test_a_crash_after_sending_repeats_the_mail_under_its_id(portal, smtp, subscribe, send):
    subscribe()
    portal.publish(AUGUST)
    with (
        mock.patch.object(following, "delivered", side_effect=SystemExit),
        pytest.raises(SystemExit),
    ):
        send()
    correct(portal)
    while send("2026-07-23 08:03"):
        pass
    first, repeat, correction = ((mail["Message-ID"], mail.get_content()) for mail in smtp.mails)
    assert first == repeat
    assert correction[0] != first[0]


@pytest.mark.one_database
@pytest.mark.parametrize(
    ("refusal", "remains"),
    [
        ("550 5.1.1 No such user", False),
        ("550 5.1.10 Recipient not found", False),
        ("550 Mailbox unavailable", False),
        ("553 5.1.8 Bad sender", True),
        ("554 5.7.1 Relay denied", True),
        ("452 4.2.2 Full", True),
    ],
)
def test_a_bad_address_holds_up_nobody_and_goes_only_if_it_does_not_exist(
    portal, smtp, subscribe, send, refusal, remains
):
    subscribe(email="bad@example.org"), subscribe()
    smtp.refusals["bad@example.org"] = refusal
    portal.publish(AUGUST)
    send()
    assert [mail["To"] for mail in smtp.mails] == ["reader@example.org"]
    assert Subscriber.objects.get(email="bad@example.org").error == refusal
    assert Job.objects.get(name=subscriptions.JOB).error == ""
    for _ in following.PAUSES:
        send(timezone.now() + timedelta(hours=6))
    assert Subscriber.objects.filter(email="bad@example.org").exists() == remains


@pytest.mark.one_database
def test_a_round_that_runs_out_of_time_leaves_the_rest(portal, smtp, subscribe, send, monkeypatch):
    subscribe(), subscribe(email="other@example.org")
    portal.publish(AUGUST)
    monkeypatch.setattr(subscriptions, "SENDING_SECONDS", -1)
    assert [(send(), len(smtp.mails)) for _ in range(2)] == [(True, 1), (False, 2)]


@pytest.mark.one_database
def test_ten_years_are_one_short_mail(portal, smtp, subscribe, send):
    subscribe()
    months = [f"{year}-{month:02}" for year in range(2016, 2026) for month in range(1, 13)]
    portal.publish(OFFICIAL + "".join(f"fm22,{month},100\n" for month in months), adopt=True)
    send()
    (mail,) = smtp.mails
    assert (Head.current().sequence, mail["Subject"]) == (120, "FM 22: 120 new values")
    assert "December 2025: 100.000 % (official)" in mail.get_content()
    assert "And 110 earlier values" in mail.get_content()
    assert "not for commercial use" in mail.get_content()


@pytest.mark.one_database
def test_only_a_superuser_sees_and_deletes_subscribers(subscribe, client, operator, admin_client):
    subscribe()
    client.force_login(operator)
    assert client.get("/admin/indices/subscriber/").status_code == 403
    assert "reader@example.org" in admin_client.get("/admin/indices/subscriber/").text
    chosen = {"action": "delete_selected", "_selected_action": Subscriber.objects.get().pk}
    admin_client.post("/admin/indices/subscriber/", chosen | {"post": "yes"})
    assert not Subscriber.objects.exists()
    assert "reader@example.org" not in admin_client.get("/admin/").text


@pytest.mark.one_database
@pytest.mark.parametrize(("good", "remaining"), [([], 2), (["c@example.org"], 1)])
def test_dead_addresses_stay_while_the_server_accepts_nobody(
    portal, smtp, subscribe, send, good, remaining
):
    dead = ["a@example.org", "b@example.org"]
    for address in dead + good:
        subscribe(email=address)
    smtp.refusals |= dict.fromkeys(dead, "550 Not permitted")
    portal.publish(AUGUST)
    for _ in range(10):
        send(timezone.now() + timedelta(hours=6))
    assert Subscriber.objects.count() == remaining


@pytest.mark.one_database
@pytest.mark.parametrize(("refusal", "next_attempt"), [("550 No", None), ("451 Later", "09:20")])
def test_a_refused_confirmation_shows_and_is_not_hammered(smtp, send, refusal, next_attempt):
    smtp.refusals["reader@example.org"] = refusal
    ask()
    assert Job.objects.get(name=subscriptions.JOB).error.endswith(f"confirmation mail: {refusal}")
    for time in "08:10", "08:20", "08:30", "08:40":
        send(f"2026-07-23 {time}")
    assert Signup.objects.get().mail_at == (next_attempt and at(f"2026-07-23 {next_attempt}"))
    ask(email="other@example.org")
    assert Job.objects.get(name=subscriptions.JOB).error == ""


@pytest.mark.one_database
def test_an_old_or_cut_off_link_says_that_it_changed_nothing(client, subscribe):
    subscribe()
    old = Subscriber.objects.get().token
    client.post(f"/unsubscribe/{old}/")
    subscribe()
    cut_off = Subscriber.objects.get().token[:20]
    answers = [
        request(f"/unsubscribe/{token}/")
        for token in (old, cut_off)
        for request in (client.get, client.post)
    ]
    assert [answer.status_code for answer in answers] == [404, 200, 404, 404]
    for answer in answers:
        assert "Nothing was changed" in answer.text
        assert "You are unsubscribed" not in answer.text
    assert Subscriber.objects.count() == 1


@pytest.mark.one_database
def test_a_value_that_the_same_mail_corrects_is_not_listed_as_new(portal, smtp, subscribe, send):
    subscribe()
    portal.publish(AUGUST)
    correct(portal)
    send()
    (mail,) = smtp.mails
    assert mail["Subject"].strip() == "Correction of FM 22, August 2026: 200.000 % → 205.202 %"
    assert mail.get_content().count("200.000") == 1


@pytest.mark.one_database
def test_changing_the_choice_starts_from_what_is_stored(client, subscribe):
    subscribe(language="de-at", corrections_only="True")
    leave = client.get(f"/unsubscribe/{Subscriber.objects.get().token}/").text
    link = re.search(r'href="([^"]*/subscribe/\?[^"]+)"', leave)[1]
    page = client.get(link)
    assert "example.org" not in link
    assert page["Content-Language"] == "de-at"
    assert 'value="reader@example.org"' in page.text
    assert re.findall(r'value="([^"]+)"[^>]* checked', page.text) == ["fm22", "True", "de-at"]

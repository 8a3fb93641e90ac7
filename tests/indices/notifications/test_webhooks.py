import functools
import json
import socket
import ssl
import subprocess
from datetime import timedelta
from ipaddress import ip_address
from unittest import mock

import pytest
import standardwebhooks
from django.db import transaction
from django.utils import timezone

from indices import tasks
from indices.ledger import chain
from indices.methodology import INDICES
from indices.models import Version
from indices.models.audience import Webhook, WebhookCall
from indices.notifications import dispatch, following, outbound, webhooks
from indices.publishing import publisher
from marketdata import jobs
from marketdata.models import Job
from tests import services
from tests.market import AUGUST, AUGUST_CORRECTED, OFFICIAL

pytestmark = pytest.mark.usefixtures("portal")
ADD = "/admin/indices/webhook/add/"
FORM = {"name": "Billing", "indices": ["fm22"], "corrections_only": "False", "is_active": "on"}
MONTHS = [f"{year}-{month:02}" for year in range(2016, 2026) for month in range(1, 13)]


@pytest.fixture(autouse=True)
def _ask_no_name_server(monkeypatch):
    numeric = functools.partial(socket.getaddrinfo, flags=socket.AI_NUMERICHOST)
    monkeypatch.setattr(outbound, "socket", mock.Mock(getaddrinfo=numeric, SOCK_STREAM=1))


def make(url, name="Billing"):
    return Webhook.objects.create(name=name, url=url, indices=list(INDICES), told_through=0)


@pytest.fixture
def hook(portal, receiver):
    return make(f"{receiver.url}/hook?key=1")


def ids(receiver):
    return [call.headers["webhook-id"] for call in receiver.calls]


def verified(hook, call):
    return standardwebhooks.Webhook(hook.secret).verify(call.body, call.headers)


def correct(portal):
    portal.publish(AUGUST_CORRECTED)
    portal.approve("A price was wrong.")


def test_a_correction_comes_signed_and_holds_only_what_is_public(portal, receiver, hook, send):
    portal.publish(AUGUST)
    send()
    correct(portal)
    send(), send()
    _, call = receiver.calls
    value = {
        "index": "fm22",
        "period": "2026-08",
        "period_start": "2026-08-01",
        "period_end": "2026-08-31",
        "value": "205.202",
        "previous_value": "200.000",
        "unit": "%",
        "version": 2,
        "published_at": "2026-07-23T08:00:00+02:00",
        "basis": "calculated",
        "reason": "A price was wrong.",
        "sequence": 2,
        "hash": Version.objects.get(number=2).hash,
        "url": following.whole_address("/indices/fm22/2026-08/?version=2"),
    }
    assert call.path == "/hook?key=1"
    assert verified(hook, call) == {
        "type": "values.published",
        "timestamp": "2026-07-23T08:00:00+02:00",
        "data": {"count": 1, "values": [value], "more": [], "is_demo": False},
    }


def test_retries_wait_ever_longer_keep_the_id_and_hold_back_later_news(
    portal, receiver, hook, send
):
    receiver.answers = [(500, {})] * 3
    portal.publish(AUGUST)
    send()
    correct(portal)
    for pause in (5, 60, 300):
        before, start = len(receiver.calls), timezone.now()
        send(start + timedelta(seconds=pause - 1))
        assert len(receiver.calls) == before
        assert bool(Job.objects.get(name=webhooks.JOB).error) == (pause == 300)
        send(start + timedelta(seconds=pause))
        assert verified(hook, receiver.calls[before])["data"]["count"] == 1
    send()
    values = [json.loads(call.body)["data"]["values"][0]["value"] for call in receiver.calls]
    assert values == ["200.000"] * 4 + ["205.202"]
    assert len(set(ids(receiver)[:4])) == 1 < len(set(ids(receiver)))
    assert [call.status for call in hook.calls.order_by("pk")] == [500, 500, 500, 204, 204]
    assert Job.objects.get(name=webhooks.JOB).error == ""


@pytest.mark.one_database
def test_a_receiver_may_ask_for_a_pause_or_for_an_end(portal, receiver, hook, send):
    receiver.answers = [(429, {"Retry-After": "600"}), (410, {})]
    portal.publish(AUGUST)
    send(), send("2026-07-23 08:09")
    assert len(receiver.calls) == 1
    send("2026-07-23 08:10"), send("2026-07-24 08:00")
    assert (len(receiver.calls), Webhook.objects.get().is_active) == (2, False)
    assert "switched off" in Job.objects.get(name=webhooks.JOB).error


@pytest.mark.one_database
def test_a_redirect_is_a_failure_and_is_not_followed(portal, receiver, hook, send):
    receiver.answers = [(307, {"Location": f"{receiver.url}/elsewhere"})]
    portal.publish(AUGUST)
    send()
    assert [call.path for call in receiver.calls] == ["/hook?key=1"]
    assert (Webhook.objects.get().told_through, hook.calls.get().error) == (0, outbound.REDIRECTED)


def test_a_crash_after_sending_repeats_the_message_under_its_id(portal, receiver, hook, send):
    portal.publish(AUGUST)
    with (
        mock.patch.object(following, "delivered", side_effect=SystemExit),
        pytest.raises(SystemExit),
    ):
        send()
    correct(portal)
    send("2026-07-23 08:03")
    first, repeat = receiver.calls
    assert (ids(receiver)[0], first.body) == (ids(receiver)[1], repeat.body)


def test_of_two_workers_one_sends_and_a_late_one_cannot_move_the_cursor_back(portal, hook):
    portal.publish(AUGUST)
    one, other, now = Webhook.objects.get(), Webhook.objects.get(), timezone.now()
    assert following.claim(one, 1, now)
    assert not following.claim(other, 1, now)
    assert not following.behind(Webhook.objects.all(), 1, now)
    correct(portal)
    for _ in range(2):
        following.claim(successor := Webhook.objects.get(), 2, now + following.LEASE)
        following.delivered(successor)
    following.delivered(one)
    assert Webhook.objects.get().told_through == 2


@pytest.mark.one_database
def test_a_second_round_leaves_at_once_while_one_is_running(portal, receiver, hook, send):
    portal.publish(AUGUST)
    jobs.claim(dispatch.JOB, now=timezone.now(), duration=following.LEASE)
    send()
    assert receiver.calls == []
    send("2026-07-23 08:03")
    assert len(receiver.calls) == 1


@pytest.mark.one_database
def test_after_a_restore_the_same_entry_keeps_its_id_and_another_gets_a_new_one(
    portal, receiver, hook, send
):
    def forgotten(*steps):
        with transaction.atomic():
            for step in steps:
                step()
            transaction.set_rollback(True)

    forgotten(lambda: portal.publish(AUGUST), send)
    portal.clock("2026-07-23 09:00")
    portal.publish(AUGUST)
    forgotten(send)
    send()
    lost, first, again = ids(receiver)
    assert lost != first == again


@pytest.mark.one_database
def test_dead_and_slow_receivers_hold_up_neither_the_tick_nor_others(
    portal, receiver, send, monkeypatch
):
    make(f"{receiver.url}/trickle", "Slow")
    make(f"http://127.0.0.1:{services.free_port()}/", "Dead")
    make(receiver.url, "Good")
    portal.load(AUGUST)
    tasks.tick()
    assert (portal.values("fm22"), receiver.calls) == ({"2026-08": "200.000"}, [])
    monkeypatch.setattr(outbound, "TIMEOUT_SECONDS", 2)
    tasks.send_news()
    assert dict(WebhookCall.objects.values_list("webhook__name", "error")) == {
        "Slow": outbound.TOO_SLOW,
        "Dead": outbound.NO_CONNECTION,
        "Good": "",
    }


@pytest.mark.one_database
def test_ten_years_are_one_message_though_rounds_run_meanwhile(
    portal, client, receiver, hook, send
):
    def append_and_send(versions, append=chain.append):
        append(versions)
        if len(versions) == publisher.PERIODS_AT_ONCE:
            rounds.append(send())

    rounds = []
    with mock.patch.object(chain, "append", append_and_send):
        portal.publish(OFFICIAL + "".join(f"fm22,{month},100\n" for month in MONTHS), adopt=True)
    send()
    (call,) = receiver.calls
    data = verified(hook, call)["data"]
    (more,) = data["more"]
    rest = client.get(more.removeprefix(following.whole_address(""))).json()["results"]
    assert (rounds, data["count"]) == ([False], 120)
    assert [each["period"] for each in data["values"]] == MONTHS[:100]
    assert {each["period"] for each in rest} >= set(MONTHS[100:])


@pytest.mark.one_database
def test_a_publisher_that_is_stuck_delays_the_news_by_two_minutes(portal, receiver, hook, send):
    portal.publish(AUGUST)
    portal.load(AUGUST_CORRECTED)
    send("2026-07-23 08:01")
    assert receiver.calls == []
    send("2026-07-23 08:02")
    assert len(receiver.calls) == 1


@pytest.mark.parametrize(
    "address",
    [
        "127.0.0.1",
        "10.1.2.3",
        "172.16.0.1",
        "192.168.1.1",
        "169.254.0.1",
        "100.64.0.1",
        "0.0.0.0",
        "224.0.0.1",
        "240.0.0.1",
        "::1",
        "::",
        "fe80::1",
        "fd00::1",
        "fec0::1",
        "ff0e::1",
        "::ffff:10.0.0.1",
        "::10.0.0.1",
        "64:ff9b::a00:1",
        "2002:a00:1::",
        "2001::1",
    ],
)
def test_these_addresses_are_not_public(address):
    assert not outbound.is_public(ip_address(address))


@pytest.mark.parametrize("address", ["11.0.0.1", "2a00::1", "::ffff:11.0.0.1", "64:ff9b::b00:1"])
def test_these_addresses_are_public(address):
    assert outbound.is_public(ip_address(address))


@pytest.mark.one_database
def test_one_private_address_among_a_names_is_enough_to_refuse(monkeypatch):
    monkeypatch.setattr(outbound, "look_up", lambda host: ["11.0.0.1", "10.0.0.1"])
    with pytest.raises(outbound.Unreachable, match="private"):
        outbound.allowed_addresses(outbound.parse("https://billing.example/"))


@pytest.mark.one_database
def test_each_call_checks_the_address_again(portal, receiver, hook, send, settings):
    settings.CEGH_WEBHOOKS_ALLOW_PRIVATE = False
    portal.publish(AUGUST)
    send()
    assert (receiver.calls, hook.calls.get().error) == ([], outbound.PRIVATE)


@pytest.mark.one_database
def test_the_call_goes_to_the_address_that_was_checked(receiver, monkeypatch):
    monkeypatch.setattr(outbound, "look_up", lambda host: ["127.0.0.1"])
    host = f"billing.invalid:{receiver.server_port}"
    assert webhooks.send_test(make(f"http://{host}/"), timezone.now()).status == 204
    assert receiver.calls[0].headers["Host"] == host


@pytest.mark.one_database
def test_a_certificate_must_be_trusted_and_name_the_host(receiver, monkeypatch, tmp_path):
    make_one = (
        "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key -out certificate "
        "-subj /CN=test -addext subjectAltName=DNS:billing.invalid"
    )
    subprocess.run([services.program("openssl"), *make_one.split()], cwd=tmp_path, check=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(tmp_path / "certificate", tmp_path / "key")
    receiver.socket = tls.wrap_socket(receiver.socket, server_side=True)
    monkeypatch.setattr(outbound, "look_up", lambda host: ["127.0.0.1"])
    right, wrong = (
        make(f"https://{name}.invalid:{receiver.server_port}/", name)
        for name in ("billing", "other")
    )
    assert webhooks.send_test(right, timezone.now()).error == outbound.BAD_CERTIFICATE
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "certificate"))
    assert webhooks.send_test(right, timezone.now()).status == 204
    assert webhooks.send_test(wrong, timezone.now()).error == outbound.BAD_CERTIFICATE


@pytest.mark.one_database
@pytest.mark.parametrize(
    ("url", "cause"),
    [
        *((url, "private network") for url in ("http://127.0.0.1:9/", "http://2130706433/")),
        *((url, "whole address") for url in ("ftp://x/", "billing", "http://x:99999", "http://[")),
    ],
)
def test_the_form_refuses_a_bad_address_and_keeps_the_rest(admin_client, url, cause):
    page = admin_client.post(ADD, FORM | {"url": url})
    assert cause in page.context["form"].errors["url"][0]
    assert ('value="Billing"' in page.text, Webhook.objects.count()) == (True, 0)


@pytest.mark.one_database
def test_a_superuser_adds_tests_and_deletes_a_webhook(portal, receiver, admin_client, send):
    portal.publish(AUGUST)
    page = admin_client.post(ADD, fields := FORM | {"url": receiver.url}).url
    send()
    shown = admin_client.post(page, fields | {"test": ""}, follow=True).text
    (call,), hook = receiver.calls, Webhook.objects.get()
    assert verified(hook, call)["type"] == "webhook.test"
    assert all(part in shown for part in ("accepted the test", hook.secret, ids(receiver)[0]))
    admin_client.post(page, fields | {"new_secret": ""})
    assert Webhook.objects.get().secret != hook.secret
    admin_client.post(page.replace("change", "delete"), {"post": "yes"})
    assert not Webhook.objects.exists()


@pytest.mark.one_database
def test_a_mended_address_is_tried_at_once(portal, receiver, admin_client, send):
    hook = make(f"http://127.0.0.1:{services.free_port()}/")
    portal.publish(AUGUST)
    send()
    admin_client.post(f"/admin/indices/webhook/{hook.pk}/change/", FORM | {"url": receiver.url})
    send()
    assert verified(hook, receiver.calls[0])["data"]["count"] == 1


@pytest.mark.one_database
def test_nobody_else_sees_or_changes_a_webhook(client, operator, hook):
    client.force_login(operator)
    for path in ("", "add/", *(f"{hook.pk}/{page}/" for page in ("change", "delete", "history"))):
        address = f"/admin/indices/webhook/{path}"
        assert client.get(address).status_code == client.post(address, FORM).status_code == 403

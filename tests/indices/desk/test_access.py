import pytest
from django.contrib.auth.models import User
from django.test import Client
from django_otp.oath import totp
from django_otp.plugins.otp_totp.models import TOTPDevice

from indices import decisions
from indices.models import AcceptedGap, Version
from indices.publishing import corrections
from marketdata.models import Settlement, SourceFile
from tests.market import AUGUST, AUGUST_CORRECTED, day
from tests.portal import PASSWORD

pytestmark = pytest.mark.one_database

ENTRY = [
    *(f"marketdata/{name}/add/" for name in ("import", "settlement", "trade", "officialvalue")),
    "marketdata/emissionfactor/add/",
    "marketdata/coverage/add/",
    "marketdata/settlement/{price}/void/",
    "marketdata/import/{import_}/withdraw/",
]
APPROVAL = [
    "indices/proposal/decide/",
    "suspects/",
    "official/adopt/",
    "indices/acceptedgap/add/",
    "indices/acceptedgap/{gap}/void/",
    "marketdata/import/{decision}/withdraw/",
    "indices/amendment/add/",
    "marketdata/calendarday/add/",
]
VIEWING = ["official/", "marketdata/settlement/", "marketdata/import/file/{file}/"]


@pytest.mark.parametrize("address", ENTRY + APPROVAL + VIEWING)
def test_each_action_refuses_a_user_without_its_permission(portal, clerk, approver, address):
    import_ = portal.load(AUGUST).import_
    decision = portal.enter(decisions.AcceptedGap(day("2026-06-01"), "fm22")).import_
    path = "/admin/" + address.format(
        price=Settlement.objects.first().pk,
        import_=import_.pk,
        gap=AcceptedGap.objects.get().pk,
        decision=decision.pk,
        file=SourceFile.objects.get().pk,
    )
    allowed = {
        clerk: address not in APPROVAL,
        approver: address not in ENTRY,
        User.objects.create_user("newcomer", is_staff=True): False,
    }
    assert Client().get(path).url.startswith("/admin/login/")
    for user, may in allowed.items():
        (client := Client()).force_login(user)
        statuses = {client.get(path).status_code, client.post(path).status_code}
        assert statuses == {200 if may else 403}, user


def test_a_clerk_cannot_approve_and_not_even_a_superuser_can_delete(
    portal, client, clerk, admin_client
):
    portal.publish(AUGUST)
    portal.publish(AUGUST_CORRECTED)
    client.force_login(clerk)
    fields = {"ids": corrections.pending()[0].pk, "reason": "Mine.", "approve": ""}
    assert client.post("/admin/indices/proposal/decide/", fields).status_code == 403
    assert admin_client.post("/admin/indices/version/1/delete/", {"post": "yes"}).status_code == 403
    assert Version.objects.count() == 1


def log_in(client, password=PASSWORD, **fields):
    return client.post("/admin/login/", {"username": "clerk", "password": password} | fields)


def test_five_wrong_passwords_lock_the_name_for_a_while(portal, client, clerk):
    for _ in range(5):
        log_in(client, "wrong")
    assert log_in(client).status_code == 429
    portal.clock("2026-07-23 08:16")
    assert log_in(client).status_code == 302


def test_a_compulsory_second_factor_must_be_set_up_and_then_given(portal, client, clerk, settings):
    settings.CEGH_REQUIRE_TOTP = True
    log_in(client)
    assert client.get("/admin/", follow=True).request["PATH_INFO"] == "/admin/second-factor/"
    assert client.get("/api/v1/indices/fm22/estimate/").status_code == 403
    key = TOTPDevice.objects.get().bin_key
    client.post("/admin/second-factor/", {"code": f"{totp(key):06}"})
    assert client.get("/admin/").status_code == 200

    client.logout()
    portal.clock("2026-07-23 08:05")
    assert log_in(client).status_code == 200
    assert client.get("/admin/second-factor/").status_code == 302
    log_in(client, code=f"{totp(key):06}")
    assert client.get("/admin/").status_code == 200

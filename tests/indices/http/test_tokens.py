import base64
import re

import pytest
from django.test import Client
from django.utils import timezone

from indices.http import tokens
from indices.models.tokens import Token
from marketdata.errors import Refusal
from tests.market import AUGUST, curve

INPUTS = "/indices/fm22/2026-08/inputs.csv"
CLOSED = [INPUTS, "/api/v1/indices/fm22/estimate/"]


def bearer(secret):
    return Client(headers={"Authorization": f"Bearer {secret}"})


def basic(password):
    pair = base64.b64encode(f"excel:{password}".encode()).decode()
    return Client(headers={"Authorization": f"Basic {pair}"})


def test_a_token_is_shown_once_opens_the_inputs_and_is_never_cached(portal, client, clerk):
    portal.clock("2026-08-04 12:00")
    portal.publish(AUGUST, curve("2026-08-03", "2026-08-03", {"2026-09": 40}))
    client.force_login(clerk)
    secret = re.search(r"cegh_\w+", client.post("/admin/tokens/", {"name": "Sheet"}).text)[0]
    assert secret not in client.get("/admin/tokens/").text
    assert secret[5:] not in str(Token.objects.values().get())

    for address in CLOSED:
        for reader in bearer(secret), basic(secret):
            answer = reader.get(address)
            assert (answer.status_code, answer["Cache-Control"]) == (200, "private, no-store")
        assert Client().get(address).status_code == 403
    for address in "/api/v1/indices/fm22/values/2026-08/", "/indices/fm22/2026-08/":
        answer = bearer(secret).get(address)
        assert answer["Cache-Control"] == "private, no-store"
        assert answer.text.count("38.446") > Client().get(address).text.count("38.446")
    assert bearer(secret).get("/admin/").status_code == 302
    # A proxy's own password is none of ours.
    assert basic("the proxy's").get("/api/v1/indices/").status_code == 200
    assert bearer(secret + "0").get("/api/v1/indices/").status_code == 401

    client.post(f"/admin/tokens/{Token.objects.get().pk}/revoke/")
    assert bearer(secret).get(INPUTS).status_code == 401


def test_a_token_ends_with_its_user_and_only_they_or_a_superuser_revoke_it(
    portal, admin_client, clerk, approver
):
    secret = tokens.issue(clerk, "Script", timezone.now())
    with pytest.raises(Refusal, match="Only its owner"):
        tokens.revoke(Token.objects.get(), by=approver, now=timezone.now())
    with pytest.raises(Refusal, match="of this name already"):
        tokens.issue(clerk, "Script", timezone.now())
    assert bearer(secret).get("/api/v1/ledger/").status_code == 200
    for rights in {}, {"is_active": 1, "is_staff": 1}:
        admin_client.post(f"/admin/auth/user/{clerk.pk}/change/", {"username": "clerk"} | rights)
        assert bearer(secret).get("/api/v1/ledger/").status_code == 401

    other = tokens.issue(approver, "Script", timezone.now())
    approver.is_staff = False
    approver.save()
    assert bearer(other).get("/api/v1/ledger/").status_code == 401
    approver.delete()
    assert Token.objects.count() == 1

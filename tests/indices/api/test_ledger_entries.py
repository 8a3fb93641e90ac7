import hashlib
import io
import json
import sys
import urllib.request

import pytest
from django.db import connection

from marketdata.storage import guards
from tests.indices.api.manual import recipe
from tests.market import AUGUST, AUGUST_CORRECTED, TRADES, trade

ENTRIES = "/api/v1/ledger/entries/"


def test_the_pages_give_every_entry_oldest_first_with_the_text_of_its_hash(everything, client):
    address, entries = f"{ENTRIES}?limit=4", []
    while address:
        page = client.get(address).json()
        address, entries = page["next"], entries + page["results"]
    head = client.get("/api/v1/ledger/").json()
    assert [entry["sequence"] for entry in entries] == list(range(1, head["entries"] + 1))
    digests = [hashlib.sha256(entry["hashed"].encode()).hexdigest() for entry in entries]
    assert digests == [entry["hash"] for entry in entries]
    assert [json.loads(entry["hashed"])["previous_hash"] for entry in entries] == [
        "",
        *digests[:-1],
    ]
    assert digests[-1] == head["hash"]


def test_the_hashed_text_shows_no_price_no_trade_and_no_name(portal, client, approver):
    trades = trade("2026-07-21", "2026-07-22", "31.117", name="T-one")
    portal.publish(
        AUGUST, TRADES + trades + trade("2026-07-21", "2026-07-22", "35.113", name="T-two")
    )
    portal.publish(AUGUST_CORRECTED)
    portal.approve(user=approver)
    answer = client.get(ENTRIES)
    closed = "54.446", "31.117", "35.113", "T-one", "T-two", approver.username, "file1"
    assert [word for word in closed if word in answer.text] == []
    # Whoever adds a field to the hash publishes it. This is where to think about that.
    last = json.loads(answer.json()["results"][-1]["hashed"])
    assert {*last, *last["inputs"]} == {
        *("index", "period_start", "number", "value", "basis", "methodology", "working"),
        *("calculation_revision", "sequence", "published_at", "reason", "approved_by"),
        *("previous_hash", "inputs", "revision", "parameters", "calendar", "lookups"),
        *("sources", "digest"),
    }


@pytest.mark.one_database
def test_the_manuals_script_finds_an_altered_entry(corrected, client, monkeypatch):
    connection.check_constraints()
    guards.remove("default")
    with connection.cursor() as cursor:
        cursor.execute("UPDATE indices_version SET value = 199 WHERE sequence = 2")
    monkeypatch.setattr(urllib.request, "urlopen", lambda url: io.BytesIO(client.get(url).content))
    monkeypatch.setattr(sys, "argv", ["check.py", "", "unread.csv"])
    with pytest.raises(SystemExit, match="The chain breaks at entry 2"):
        exec(recipe("check.py"), {})

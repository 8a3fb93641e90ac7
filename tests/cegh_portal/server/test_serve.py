"""The commands as a user runs them, each in a process of its own."""

import os
import re
import signal
import socket
import time
from datetime import UTC, datetime, timedelta

import pytest

from tests import services
from tests.indices.web.reading import figure
from tests.installation import eventually
from tests.market import AUGUST


def rows(server, slug):
    return [line.split(",") for line in server.get(f"/indices/{slug}.csv").text.splitlines()[1:]]


def test_the_scheduler_itself_publishes_real_prices_on_the_embedded_broker(install):
    prices, expected = (
        services.shared(f"data/cegh-futures-2020{suffix}") for suffix in (".csv", ".expected.csv")
    )
    portal = install(CEGH_TICK_SECONDS="1")
    server = portal.serve()
    portal.run("import_marketdata", prices)
    eventually(lambda: len(rows(server, "wsi")) == 3)
    found = [
        ",".join(row[at] for at in (0, 1, 4, 8)) for s in ("fm22", "wsi") for row in rows(server, s)
    ]
    assert found == expected.read_text().splitlines()[1:]
    assert set(figure(server.get("/indices/fm22/"))["data"][0]["y"]) == {
        51.248,
        41.331,
        33.119,
        None,
    }
    assert portal.run("export_index", "fm22") == server.get("/indices/fm22.csv").text


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_serve_makes_a_login_runs_the_scheduler_and_stops_all_of_it(install, stop):
    server = install().serve()
    assert re.search(r"Password: +\S{16}", server.output)
    eventually(lambda: server.get("/healthz").status_code == 200)
    server.child.send_signal(stop)
    assert server.child.wait(60) == 0
    assert "Traceback" not in server.output
    with pytest.raises(ProcessLookupError):
        eventually(lambda: os.killpg(server.child.pid, 0))


def test_refusals_name_their_cause_without_a_traceback(install):
    portal = install()
    assert "Run the migrate command first" in portal.run("publish_due", fails=True)
    with socket.create_server(("127.0.0.1", 0)) as taken:
        refusal = portal.run("serve", "--port", taken.getsockname()[1], fails=True)
    assert "Try another --port" in refusal
    assert "must be true or false" in install(CEGH_FOUR_EYES="ture").run("migrate", fails=True)


def test_production_settings_pass_the_deployment_check(install):
    portal = install(CEGH_BASE_URL="https://indices.example.org", CEGH_PROXY_COUNT="1")
    assert "no issues" in portal.run("check", "--deploy", "--fail-level", "WARNING")


def test_on_sqlite_pages_logins_and_publishing_go_on_during_a_large_import(install):
    portal = install(CEGH_TICK_SECONDS="1")
    server = portal.serve()
    portal.load(AUGUST)
    start = datetime(2025, 1, 1, tzinfo=UTC)
    instants = (start + timedelta(minutes=number) for number in range(300_000))
    path = portal.folder / "large.csv"
    path.write_text(
        "trade_id,traded_at,product,delivery_start,price,volume_mwh\n"
        + "".join(f"{n},{at.isoformat()},WD,{at.date()},30,24\n" for n, at in enumerate(instants))
    )
    importer, heartbeats = portal.start("import_marketdata", path), set()
    while importer.child.poll() is None:
        assert server.get("/").status_code == 200
        heartbeats.add(server.get("/healthz").json()["heartbeat"])
        assert server.log_in()
        time.sleep(0.5)
    assert "300000 new" in importer.output
    assert len(heartbeats) > 1
    assert rows(server, "fm22")[0][4] == "200.000"


def test_pages_and_commands_send_their_tasks_to_the_configured_broker(install):
    program = "from indices.tasks import tick; print(tick.app.conf.broker_url)"
    printed = install().run("shell", "--no-imports", "--command", program)
    assert printed == "filesystem://localhost\n"

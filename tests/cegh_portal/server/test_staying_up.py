"""`serve` as real processes, while they, the broker and the database fail.

Starting it is slow, so each test shows several things. A hang ends in the client's time-out.
"""

import contextlib
import signal
import socket
import time
from concurrent.futures import ThreadPoolExecutor

import httpx
import psutil
import psycopg

from benchmarks.server import role_of
from tests.installation import eventually
from tests.market import AUGUST

API = "/api/v1/indices/"
# Too large to be read while the browser waits, so it goes to the worker.
LARGE = AUGUST + AUGUST.partition("\n")[2] * 1000


def running(server, role):
    found = []
    for process in psutil.Process(server.child.pid).children(recursive=True):
        with contextlib.suppress(psutil.NoSuchProcess):
            found += [process] * (role_of(process) == role)
    return found


def have_ended(processes):
    def has_ended(process):
        with contextlib.suppress(psutil.NoSuchProcess):
            return process.status() == psutil.STATUS_ZOMBIE
        return True

    return eventually(lambda: all(map(has_ended, processes)))


def beats_again(server):
    before = eventually(lambda: server.get("/healthz").json().get("heartbeat"))
    return eventually(lambda: server.get("/healthz").json().get("heartbeat", before) != before)


def test_the_site_outlives_a_damaged_broker_and_each_of_its_processes(install):
    portal = install(CEGH_TICK_SECONDS="1", CEGH_PROXY_COUNT="1", CEGH_API_RATE="1")
    for name in ("broker/0_empty.celery.msg", "broker-control/celery.exchange"):
        path = portal.folder / "data" / name
        path.parent.mkdir(parents=True)
        path.touch()
    server = portal.serve()
    assert beats_again(server)
    assert "starts again" not in server.output

    doomed = {role: running(server, role) for role in ("worker", "beat")}
    for processes in doomed.values():
        processes[0].kill()
    assert have_ended(doomed["worker"] + doomed["beat"])
    assert server.get("/").status_code == 200
    assert beats_again(server)
    assert "The worker process ended with status -9. It starts again in 1 s." in server.output

    # One of these holds the lock on the pipe through which all get their tasks.
    for process in running(server, "worker")[1:]:
        with contextlib.suppress(psutil.NoSuchProcess):
            process.kill()
    assert eventually(lambda: "The worker process ended with status 1." in server.output)
    assert beats_again(server)

    web = running(server, "web")
    web[0].kill()
    assert have_ended(web)
    assert eventually(lambda: server.get("/").status_code == 200)

    # The throttle counts the true address, whatever the other spelling claims. The minute may
    # turn once in between.
    spelt = [{"X-Forwarded-For": "192.0.2.1", "X_Forwarded_For": f"192.0.2.{n}"} for n in (2, 3, 4)]
    answers = [httpx.get(server.url + API, headers=each, trust_env=False) for each in spelt]
    assert 429 in [answer.status_code for answer in answers]

    # Half a form is not taken for a whole one.
    with socket.create_connection(("127.0.0.1", httpx.URL(server.url).port), timeout=60) as link:
        link.sendall(
            b"POST /language/ HTTP/1.1\r\nHost: localhost\r\nContent-Length: 99\r\n"
            b"Content-Type: application/x-www-form-urlencoded\r\n\r\nlanguage=de-at"
        )
        link.shutdown(socket.SHUT_WR)
        assert b"de-at" not in link.recv(9999).partition(b"set-cookie")[2]

    everything = psutil.Process(server.child.pid).children(recursive=True)
    server.child.send_signal(signal.SIGKILL)
    assert have_ended(everything)


def test_nothing_waits_for_a_frozen_redis_or_database(install, postgresql, relay, own_redis):
    portal = install(
        DATABASE_URL=relay.url + "?application_name=portal",
        REDIS_URL=own_redis.url,
        CEGH_TICK_SECONDS="2",
    )
    server = portal.serve()
    desk = server.log_in()
    assert beats_again(server)

    own_redis.freeze()
    upload = desk.post(
        "/admin/marketdata/import/add/",
        data={"csrfmiddlewaretoken": desk.cookies["csrftoken"]},
        files={"chosen": ("prices.csv", LARGE)},
    )
    assert upload.is_redirect
    assert server.get(API).status_code == 200
    own_redis.thaw()
    assert beats_again(server)

    with psycopg.connect(postgresql, autocommit=True) as database:

        def sessions(condition="true"):
            query = "SELECT count(*) FROM pg_stat_activity WHERE application_name = 'portal' AND "
            return database.execute(f"{query} datname = current_database() AND {condition}")

        for role in ("worker", "beat"):
            running(server, role)[0].suspend()
        with ThreadPoolExecutor(24) as clients:
            assert {each.status_code for each in clients.map(server.get, ["/"] * 48)} == {200}
        assert eventually(lambda: sessions().fetchone()[0] <= 6)

        # A statement that is given up does not stay behind on the server.
        with psycopg.connect(postgresql) as obstacle:
            obstacle.execute("LOCK TABLE marketdata_job")
            assert server.get("/healthz").json()["database"] == "failing"
            assert eventually(lambda: sessions("wait_event_type = 'Lock'").fetchone() == (0,))

        # A busy pool is no outage: the seventh request waits longer than the pool alone would.
        with ThreadPoolExecutor(8) as clients, psycopg.connect(postgresql) as obstacle:
            obstacle.execute("LOCK TABLE indices_head")
            answers = clients.map(server.get, ["/"] * 8)
            eventually(lambda: sessions("wait_event_type = 'Lock'").fetchone() == (6,))
            time.sleep(3.5)
        assert {each.status_code for each in answers} == {200}

    relay.cut()  # As by a restart, which no visitor should notice.
    assert server.get("/").status_code == 200

    def is_unavailable():
        paths = ["/healthz", "/", "/indices/fm22.csv", API]
        with ThreadPoolExecutor(len(paths)) as clients:
            answers = list(clients.map(server.get, paths))
        assert {(each.status_code, each.headers["Retry-After"]) for each in answers} == {
            (503, "30")
        }
        return answers[0].json()["database"] == "failing" and answers[-1].json()["detail"]

    relay.freeze()
    assert is_unavailable()
    relay.is_refusing = True
    relay.cut()
    relay.thaw()
    assert is_unavailable()
    assert server.get("/static/site.css").status_code == 200
    relay.is_refusing = False
    assert eventually(lambda: server.get("/").status_code == 200)

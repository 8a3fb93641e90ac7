"""Real PostgreSQL, Redis and workers, and what can go wrong with them."""

import csv
import io
import re
import shlex
import subprocess
import sys
from datetime import timedelta

import psycopg
import pytest
import yaml
from celery import Celery
from django.utils import timezone

from indices import demo
from marketdata import vienna
from tests import services
from tests.installation import eventually
from tests.market import AUGUST, AUGUST_CORRECTED

COMPOSE = yaml.safe_load((services.ROOT / "compose.yaml").read_text())["services"]
DOCKERFILE = (services.ROOT / "Dockerfile").read_text()


@pytest.fixture
def production(install, postgresql, own_redis):
    return install(DATABASE_URL=postgresql, REDIS_URL=own_redis.url, CEGH_TICK_SECONDS="1")


def made_up_market(first, last):
    for make, header in demo.HEADERS.items():
        rows = [row for day in vienna.days(first, last) for row in make(day)]
        csv.writer(text := io.StringIO()).writerows([header.split(), *rows])
        yield text.getvalue()


def test_whatever_happens_each_value_is_published_exactly_once(
    production, install, postgresql, own_redis
):
    now = timezone.now()
    today = vienna.day_of(now)
    files = list(made_up_market(today - timedelta(200), today - timedelta(1)))
    undisturbed = install()
    for portal in (production, undisturbed):
        portal.run("migrate")
        portal.load(*files)

    with psycopg.connect(postgresql, autocommit=True) as database:

        def one(query):
            return database.execute(query).fetchone()[0]

        def ticks_again():
            before = one("SELECT max(ran_at) FROM marketdata_job")
            eventually(lambda: one("SELECT max(ran_at) FROM marketdata_job") > before)

        # The last run was ten days ago.
        production.run("publish_due", at=now - timedelta(10))
        before_downtime = one("SELECT count(*) FROM indices_version")

        # A worker is killed in mid-publication: its versions are written, the head is not.
        queue = Celery(broker=own_redis.url, set_as_current=False)
        with psycopg.connect(postgresql) as obstacle:
            obstacle.execute("SELECT * FROM indices_head FOR UPDATE")
            doomed = production.start("serve", "--only", "worker")
            queue.send_task("indices.tasks.tick")
            blocked = "wait_event_type = 'Lock' AND query LIKE 'UPDATE \"indices_head\"%'"
            eventually(lambda: one(f"SELECT count(*) FROM pg_stat_activity WHERE {blocked}"))
            doomed.kill()
        assert one("SELECT count(*) FROM indices_version") == before_downtime

        # Four workers race for doubled tasks, and two beats add more.
        with psycopg.connect(postgresql) as obstacle:
            obstacle.execute("SELECT * FROM indices_head FOR UPDATE")
            for _ in range(12):
                queue.send_task("indices.tasks.tick", task_id="the same")
            for number, role in enumerate(["worker"] * 4 + ["beat"] * 2):
                folder = str(production.folder / str(number))
                production.start("serve", "--only", role, CEGH_DATA_DIR=folder)
            waiting = "wait_event_type = 'Lock' AND datname = current_database()"
            eventually(lambda: one(f"SELECT count(*) > 9 FROM pg_stat_activity WHERE {waiting}"))
            own_redis.stop()
        own_redis.start()
        ticks_again()
        ticks_again()
        production.stop()

        published = database.execute(
            "SELECT index, period_start::text, value::text, number FROM indices_version"
        ).fetchall()
        last_run = one("SELECT max(ran_at) FROM marketdata_job")

    output = undisturbed.run("publish_due", at=last_run)
    assert len(published) == output.count("Published ") > before_downtime
    assert sorted(row[2] for row in published) == sorted(
        re.findall(r"Published \S+ \S+ (\S+)", output)
    )
    assert {row[3] for row in published} == {1}
    assert f"{len(published)} versions verified" in production.run("verify_ledger")


def test_the_compose_commands_run_as_two_web_servers_and_two_workers(production, own_redis):
    def arguments(service):
        return shlex.split(COMPOSE[service]["command"].replace("0.0.0.0", "127.0.0.1"))

    def values():
        answers = [web.get("/api/v1/indices/fm22/values/").json()["results"] for web in webs]
        return [row["value"] for rows in answers for row in rows]

    production.run(*arguments("migrate"))
    for service in ("worker", "worker", "beat"):
        production.start(*arguments(service))
    webs = [production.serve(*arguments("web")[1:]) for _ in range(2)]
    assert values() == []
    production.load(AUGUST)
    eventually(lambda: values() == ["200.000"] * 2)
    health_check = shlex.split(re.search(r"CMD python (.*)", DOCKERFILE)[1])
    probe = [part.replace("8000", webs[0].url.rpartition(":")[2]) for part in health_check]
    assert subprocess.run([sys.executable, *probe], env=production.environment).returncode == 0

    own_redis.stop()
    production.load(AUGUST_CORRECTED)
    production.run("publish_due")
    production.run("approve_corrections", "--reason", "Corrected while Redis was down.")
    assert values() == ["205.202"] * 2
    assert [web.get("/").status_code for web in webs] == [200, 200]


def test_the_image_is_built_in_stages_from_files_that_exist_and_does_not_run_as_root():
    assert DOCKERFILE.count("\nFROM ") == 2
    assert re.findall(r"^USER (\S+)", DOCKERFILE, re.MULTILINE) == ["portal"]
    copied = re.findall(r"^COPY (?!--from)(.+) \S+$", DOCKERFILE, re.MULTILINE)
    assert [
        name for line in copied for name in line.split() if not (services.ROOT / name).exists()
    ] == []
    assert {needed for each in COMPOSE.values() for needed in each.get("depends_on", [])} == {
        "migrate",
        "postgres",
        "redis",
    }


@pytest.mark.parametrize("service", ["web", "worker"])
def test_compose_shares_the_inbox_and_the_backups_with_the_host_and_mails_outside(service):
    environment, volumes = COMPOSE[service]["environment"], COMPOSE[service]["volumes"]
    on_the_host = {each.rpartition(":")[2] for each in volumes if ":-./" in each}
    assert on_the_host == {environment["CEGH_INBOX_DIR"], environment["CEGH_BACKUP_DIR"]}
    mail_host = re.search(r":-smtp://([\w.]+)", environment["EMAIL_URL"])[1]
    assert f"{mail_host}:host-gateway" in COMPOSE[service]["extra_hosts"]

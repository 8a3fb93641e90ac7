"""The portal as real processes, with a data folder of its own."""

import contextlib
import os
import signal
import subprocess
import sys
import time
import uuid
from urllib.parse import urlsplit

import httpx
import psycopg
import pytest
import redis

from tests import services

__all__ = ["install", "own_redis", "postgresql"]

PATIENCE_SECONDS = 120
_AT_ANOTHER_TIME = """
import datetime, sys, time_machine
time_machine.travel(datetime.datetime.fromisoformat(sys.argv.pop(1))).start()
from cegh_portal.cli import main
main()
"""


def eventually(condition):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while time.monotonic() < deadline:
        with contextlib.suppress(httpx.TransportError, redis.ConnectionError):
            if result := condition():
                return result
        time.sleep(0.05)
    raise AssertionError("It never came true.")


class Process:
    def __init__(self, line, environment, log):
        self.log = log
        with log.open("w") as output:
            self.child = subprocess.Popen(
                line,
                env=environment,
                cwd=services.ROOT,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
                start_new_session=True,
            )

    @property
    def output(self):
        return self.log.read_text()

    def ready(self):
        eventually(lambda: "Ctrl-C" in self.output or self.child.poll() is not None)
        assert self.child.poll() is None, self.output
        return self

    def kill(self):
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self.child.pid, signal.SIGKILL)
        self.child.wait()


class Installation:
    def __init__(self, folder, **settings):
        self.folder, self.processes = folder, []
        self.environment = {
            name: value
            for name, value in os.environ.items()
            if name != "DATABASE_URL" and not name.startswith("DJANGO_")
        } | {"CEGH_DATA_DIR": str(folder / "data"), "CEGH_WEB_WORKERS": "1", **settings}

    def run(self, *arguments, at=None, fails=False):
        start = ["-c", _AT_ANOTHER_TIME, at.isoformat()] if at else ["manage.py"]
        done = subprocess.run(
            [sys.executable, *start, *map(str, arguments)],
            env=self.environment,
            cwd=services.ROOT,
            stdin=subprocess.DEVNULL,
            capture_output=True,
        )
        assert bool(done.returncode) == fails, done.stderr.decode()
        assert b"Traceback" not in done.stderr, done.stderr.decode()
        return (done.stderr if fails else done.stdout).decode()

    def load(self, *contents, at=None):
        paths = [self.folder / f"{uuid.uuid4().hex}.csv" for _ in contents]
        for path, content in zip(paths, contents, strict=True):
            path.write_text(content)
        return self.run("import_marketdata", *paths, at=at)

    def start(self, *arguments, **settings):
        line = [sys.executable, "manage.py", *map(str, arguments)]
        log = self.folder / f"{len(self.processes)}.log"
        self.processes.append(Process(line, self.environment | settings, log))
        return self.processes[-1]

    def serve(self, *arguments):
        port = services.free_port()
        process = self.start("serve", "--port", port, *arguments).ready()
        process.url = f"http://127.0.0.1:{port}"
        process.get = lambda path: httpx.get(process.url + path, timeout=60, trust_env=False)
        return process

    def stop(self):
        for process in self.processes:
            process.kill()


@pytest.fixture
def install(tmp_path_factory):
    made = []

    def make(**settings):
        made.append(Installation(tmp_path_factory.mktemp("portal"), **settings))
        return made[-1]

    yield make
    for installation in made:
        installation.stop()


@pytest.fixture
def postgresql():
    """The address of a new, empty database."""
    services.require_postgresql()
    name = f"cegh_test_{uuid.uuid4().hex}"
    with psycopg.connect(services.POSTGRESQL_URL, autocommit=True) as server:
        server.execute(f"CREATE DATABASE {name}")
        yield urlsplit(services.POSTGRESQL_URL)._replace(path=f"/{name}").geturl()
        server.execute(f"DROP DATABASE {name} WITH (FORCE)")


class OwnRedis:
    """A server that a test may stop."""

    def __init__(self, folder):
        self.folder, self.port = folder, services.free_port()
        self.url = f"redis://127.0.0.1:{self.port}/0"

    def start(self):
        options = ["--bind", "127.0.0.1", "--port", str(self.port), "--save", ""]
        line = [services.program("redis-server"), *options, "--dir", str(self.folder)]
        self.process = Process(line, None, self.folder / "redis.log")
        eventually(redis.from_url(self.url).ping)

    def stop(self):
        self.process.kill()


@pytest.fixture
def own_redis(tmp_path):
    server = OwnRedis(tmp_path)
    server.start()
    yield server
    server.stop()

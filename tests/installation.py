"""The portal as real processes, with a data folder of its own."""

import contextlib
import os
import re
import signal
import socket
import subprocess
import sys
import threading
import time
import uuid
from urllib.parse import urlsplit

import httpx
import psycopg
import pytest
import redis

from tests import services

__all__ = ["install", "own_redis", "postgresql", "relay"]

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

    def log_in(self):
        """A client at the desk, by the password that `serve` printed. None if that fails."""
        client = httpx.Client(base_url=self.url, timeout=60, trust_env=False)
        fields = {
            "username": "admin",
            "password": re.search(r"Password: +(\S+)", self.output)[1],
            "csrfmiddlewaretoken": client.get("/admin/login/").cookies["csrftoken"],
        }
        return client if client.post("/admin/login/", data=fields).is_redirect else None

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
        # There is no TLS here, and loading the authorities would take longer than the request.
        options = {"timeout": 60, "trust_env": False, "verify": False}
        process.get = lambda path: httpx.get(process.url + path, **options)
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

    def freeze(self):
        self.process.child.send_signal(signal.SIGSTOP)

    def thaw(self):
        self.process.child.send_signal(signal.SIGCONT)

    def stop(self):
        self.process.kill()


@pytest.fixture
def own_redis(tmp_path):
    server = OwnRedis(tmp_path)
    server.start()
    yield server
    server.stop()


class Relay:
    """Stands before a PostgreSQL server that a test may not touch, and fails in its place."""

    def __init__(self, url):
        parts = urlsplit(url)
        self._target = parts.hostname, parts.port or 5432
        self._listener = socket.create_server(("127.0.0.1", 0))
        login, port = parts.netloc.rpartition("@")[0], self._listener.getsockname()[1]
        self.url = parts._replace(netloc=f"{login}@127.0.0.1:{port}").geturl()
        self.is_refusing, self._flows, self._links = False, threading.Event(), []
        self.thaw()
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self):
        with contextlib.suppress(OSError):
            while client := self._listener.accept()[0]:
                if self.is_refusing:
                    client.close()
                    continue
                server = socket.create_connection(self._target)
                self._links += [client, server]
                for ends in ((client, server), (server, client)):
                    threading.Thread(target=self._pass_on, args=ends, daemon=True).start()

    def _pass_on(self, source, target):
        with contextlib.suppress(OSError):
            while (data := source.recv(65536)) and self._flows.wait():
                target.sendall(data)
            target.shutdown(socket.SHUT_RDWR)

    def freeze(self):
        self._flows.clear()

    def thaw(self):
        self._flows.set()

    def cut(self):
        while self._links:
            with contextlib.suppress(OSError), self._links.pop() as link:
                link.shutdown(socket.SHUT_RDWR)

    def close(self):
        with self._listener:
            self._listener.shutdown(socket.SHUT_RDWR)
        self.cut()
        self.thaw()


@pytest.fixture
def relay(postgresql):
    with contextlib.closing(Relay(postgresql)) as made:
        yield made

"""What the soak does to a running portal. Each mishap surrounds a burst of requests."""

import contextlib
import csv
import io
import subprocess
import sys
import tarfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import httpx

from benchmarks import server as servers
from benchmarks.harness import ROOT, Portal

# The commit of release 1.1.0.
EARLIER_RELEASE = "b2e50ad"
# Far enough for values to come due that must not be published yet.
STEP_SECONDS = 3 * 24 * 3600
# A feed whose worker was killed rests for two minutes.
PATIENCE_SECONDS = 240


class Site:
    """A portal under `serve`. It starts as the earlier release, and has a clock of its own."""

    def __init__(self, folder: Path, database_url: str) -> None:
        self.portal, self.inbox = Portal(folder / "data", database_url), folder / "inbox"
        self.inbox.mkdir()
        self.portal.checkout = _unpack(EARLIER_RELEASE, folder / "earlier")
        self._clock_file, self._running = folder / "clock", contextlib.ExitStack()
        self.set_clock(0)
        self.portal.environment |= {
            "CEGH_INBOX_DIR": str(self.inbox),
            "CEGH_TICK_SECONDS": "10",
            "PYTHONPATH": str(Path(__file__).with_name("stepped_clock")),
            "SOAK_CLOCK_FILE": str(self._clock_file),
        }
        self.faults: list[str] = []

    def start(self) -> None:
        self.server = self._running.enter_context(servers.serving(self.portal, log=sys.stderr))
        self.await_health("ok", "after the start")

    def stop(self) -> None:
        self._running.close()

    def set_clock(self, seconds_ahead: int) -> None:
        # In one step, so that no process reads half a file.
        draft = self._clock_file.with_suffix(".new")
        draft.write_text(str(seconds_ahead))
        draft.replace(self._clock_file)

    def health(self) -> dict[str, object]:
        return dict(servers.get(self.server.url + "/healthz").json())

    def await_health(self, scheduler: str, when: str) -> None:
        if not eventually(lambda: self.health().get("scheduler") == scheduler):
            self.faults.append(f"the scheduler was not {scheduler} {when}: {self.health()}")

    def imported(self) -> int:
        return len(list(self.inbox.glob("done/*.csv")))

    def values(self) -> set[tuple[str, ...]]:
        lines = servers.get(self.server.url + servers.CSV).text.splitlines()
        return {(row["period"], row["value"], row["version"]) for row in csv.DictReader(lines)}


def eventually(condition: Callable[[], bool]) -> bool:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while time.monotonic() < deadline:
        with contextlib.suppress(httpx.TransportError):
            if condition():
                return True
        time.sleep(1)
    return False


def _unpack(commit: str, folder: Path) -> Path:
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, stdout=subprocess.PIPE)
    if archive.returncode:
        sys.exit(f"The soak needs a clone that has the commit {commit}.")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return folder


@contextlib.contextmanager
def upgrade(site: Site) -> Iterator[None]:
    """The burst meets the earlier release, which is then stopped, whatever it is doing."""
    yield
    before = site.values()
    site.stop()
    site.portal.checkout = ROOT
    site.start()
    if not before:
        site.faults.append("the earlier release had published nothing")
    if lost := before - site.values():
        site.faults.append(f"the upgrade lost or changed {len(lost)} values")


@contextlib.contextmanager
def clock_step(site: Site) -> Iterator[None]:
    """The clock leaps ahead and is set back. In between, nothing may be imported or published."""
    # With work under way, what was rightly done just before the step would count as a fault.
    eventually(lambda: not any(site.inbox.glob("*.csv")))
    time.sleep(15)
    before = site.imported(), site.values()
    site.set_clock(STEP_SECONDS)
    time.sleep(3)  # Each process takes the step by itself, and looks twice a second.
    site.await_health("paused", "after the clock leapt ahead")
    yield
    time.sleep(25)  # Two ticks.
    if (site.imported(), site.values()) != before:
        site.faults.append("something was imported or published while the clock was ahead")
    site.set_clock(0)
    site.await_health("ok", "after the clock was set back")
    if (ledger := site.health()["ledger"]) != "ok":
        site.faults.append(str(ledger))


@contextlib.contextmanager
def killing(victim: str, site: Site) -> Iterator[None]:
    is_web = victim.startswith("web")
    if not is_web:  # The site must not notice.
        _kill(site.server, victim)
    yield
    if is_web:
        _kill(site.server, victim)


def _kill(server: servers.Server, victim: str) -> None:
    role = victim.split()[0]
    (process,) = (child for child in server.process.children() if servers.role_of(child) == role)
    if victim.endswith("process"):
        process = max(process.children(), key=lambda child: child.memory_info().rss)
    process.kill()

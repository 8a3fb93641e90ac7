"""Ten times the usual size: withdrawing 27 years in the desk, and publishing dense trades."""

from pathlib import Path

from benchmarks.harness import Portal, heading, row
from benchmarks.storing import write_trades

_LONG_DAYS, _DENSE_DAYS = 9840, 1096
_GOAL_MEGABYTES = 300
# The worker's task is called in the same process, so that each part's processor time is known.
_IN_THE_DESK = r"""
import contextlib, re, time
from django.contrib.auth.models import User
from django.db import connection
from django.test import Client
from indices import tasks
from indices.models import LongChange
from indices.publishing import corrections
from marketdata.models import Import

client = Client(headers={"Host": "localhost"})
client.force_login(User.objects.create_superuser("a"))
client.get("/admin/")
locked, exclusive = [], corrections.exclusive

@contextlib.contextmanager
def timed_lock():
    start = time.process_time()
    with exclusive():
        yield
    locked.append(time.process_time() - start)

corrections.exclusive = timed_lock

def step(name, ask):
    queries, start = [], time.process_time()
    with connection.execute_wrapper(lambda run, *given: queries.append(1) or run(*given)):
        answer = ask()
    asked, in_worker = time.process_time(), ""
    if answer.status_code == 302:
        tasks.work_on_change(LongChange.objects.latest("pk").pk)
        in_worker = f"{time.process_time() - asked:.1f}"
        answer = client.get(answer.url, follow=True)
    assert answer.status_code == 200
    lock = f"{sum(locked):.1f}" if locked else ""
    print(name, f"{asked - start:.2f}", len(queries), lock, in_worker, sep="|")
    return answer

address = f"/admin/marketdata/import/{Import.objects.get(revision=1).pk}/"
step("The import's page", lambda: client.get(address + "change/"))
fields = {"reason": "Wrong."}
page = step("Preview its withdrawal", lambda: client.post(address + "withdraw/", fields))
fields["save"] = re.search(r'name="save" value="(\w+)"', page.text)[1]
step("Save and publish", lambda: client.post(page.wsgi_request.get_full_path(), fields))
ids = [str(each.pk) for each in corrections.pending()]
fields = {"reason": "Wrong.", "approve": "", "ids": ",".join(ids)}
step(f"Approve all {len(ids):,}", lambda: client.post("/admin/indices/proposal/decide/", fields))
assert not corrections.pending()
"""


def _filled(folder: Path, trades: int, days: int) -> Portal:
    portal = Portal(folder)
    portal.run("migrate")
    write_trades(folder / "trades.csv", trades, days)
    portal.run("import_marketdata", folder / "trades.csv")
    return portal


def run(folder: Path, trades: int) -> None:
    portal = _filled(folder / "long", 60_000, _LONG_DAYS)
    portal.run("publish_due")
    heading("27 years", "Request, CPU s", "Queries", "Write lock, CPU s", "Worker, CPU s")
    command = f"exec({_IN_THE_DESK!r}, {{}})"
    for line in portal.run("shell", "--no-imports", "--command", command).output.splitlines():
        row(*line.split("|"))

    published = _filled(folder / "dense", 3 * trades, _DENSE_DAYS).run("publish_due")
    heading("Trades in three years", "Publishing, MB", f"÷ {_GOAL_MEGABYTES} MB")
    share = published.megabytes / _GOAL_MEGABYTES
    row(f"{3 * trades:,}", f"{published.megabytes:.0f}", f"{share:.2f}")

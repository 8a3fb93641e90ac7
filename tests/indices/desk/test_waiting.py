"""Changes that reach many periods. Here, one period counts as many."""

import re
from datetime import timedelta
from unittest import mock

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.utils import timezone

from indices import tasks
from indices.intake import long_changes, previews
from indices.models import LongChange, OpenPeriod, Upload
from indices.publishing import corrections, workload
from indices.publishing.assessment import Assessor
from marketdata.models import Import
from tests.indices.web.reading import text
from tests.market import AUGUST, AUGUST_CORRECTED, SETTLEMENTS, TRADES, trade


class Worker:
    """Keeps the tasks that were sent, until it is told to work."""

    def __init__(self, monkeypatch):
        self.sent = []
        for task in (tasks.work_on_change, tasks.work_on_upload):

            def send(arguments, *more, task=task, **options):
                self.sent.append((task, arguments))

            monkeypatch.setattr(task, "apply_async", send)

    def work(self):
        while self.sent:
            task, arguments = self.sent.pop(0)
            task(*arguments)


@pytest.fixture
def worker(monkeypatch):
    monkeypatch.setattr(workload, "MOST_PERIODS", 0)
    return Worker(monkeypatch)


@pytest.fixture
def withdrawal(portal, desk):
    return f"/admin/marketdata/import/{portal.publish(AUGUST).import_.pk}/withdraw/"


def never_calculating():
    return mock.patch.object(Assessor, "assess", side_effect=AssertionError("in the request"))


def previewed(client, worker, address, **fields):
    """The page with the preview, and the fields that its Save button sends."""
    fields = {"reason": "Checked."} | fields
    with never_calculating():
        waiting = client.post(address, fields).url
        assert "Calculating the preview… 0 %" in text(client.get(waiting))
    worker.work()
    with never_calculating():
        page = client.get(waiting, follow=True)
    seal = re.search(r'name="save" value="(\w+)"', page.text)[1]
    return page, page.wsgi_request.get_full_path(), fields | {"save": seal}


def test_a_worker_previews_saves_and_publishes(portal, client, operator, worker, withdrawal):
    page, address, fields = previewed(client, worker, withdrawal)
    assert "1 published value would move" in text(page)
    assert 'value="Checked."' in page.text
    assert Import.objects.count() == 1

    with never_calculating():
        waiting = client.post(address, fields | {"reason": "Wrong market."}).url
        assert client.post(address, fields).url == waiting  # A double click.
        assert "Saving…" in text(client.get(waiting))
    with mock.patch.object(previews, "effects", side_effect=AssertionError("previewed twice")):
        worker.work()
    assert "Saved as #2 Withdrew import #1" in text(client.get(waiting, follow=True))
    saved = Import.objects.get(revision=2)
    assert (saved.user, saved.reason) == (operator, "Wrong market.")
    assert portal.proposals() == {"fm22 2026-08": ""}
    assert client.post(address, fields).url == waiting


@pytest.mark.one_database
def test_it_is_saved_only_as_previewed(portal, client, worker, withdrawal):
    entry = {"trading_day": "2026-07-10", "contract": "2026-08", "price": "54.446"}
    page, address, fields = previewed(client, worker, "/admin/marketdata/settlement/add/", **entry)
    assert "200.000 → 205.202" in text(page)

    def save(fields):
        waiting = client.post(address, fields).url
        worker.work()
        page = client.get(waiting, follow=True)
        return text(page), re.search(r'name="save" value="(\w+)"', page.text)[1]

    # 32 more on one day of 16 lift the mean by 2: 40.446 ÷ 19.223 = 210.404 %.
    shown, seal = save(fields | {"price": "70.446"})
    assert "You changed the form" in shown
    assert "200.000 → 210.404" in shown
    # Another day gets 16 more: 41.446 ÷ 19.223 = 215.606 %.
    portal.load(SETTLEMENTS + "2026-07-13,2026-08,54.446,720\n")
    shown, _seal = save(fields | {"price": "70.446", "save": seal})
    assert "The stored data has changed" in shown
    assert "200.000 → 215.606" in shown
    assert not Import.objects.filter(origin=Import.Origin.MANUAL).exists()


@pytest.mark.one_database
def test_rights_count_when_it_is_saved_and_nobody_else_sees_it(
    client, operator, clerk, worker, withdrawal
):
    _page, address, fields = previewed(client, worker, withdrawal)
    (other := Client()).force_login(clerk)
    assert "Preview: nothing is saved yet" not in text(other.get(address))
    waiting = client.post(address, fields).url
    assert other.get(waiting).status_code == 404
    operator.groups.clear()
    worker.work()
    assert "This can no longer be done, so nothing was stored." in text(client.get(waiting))
    assert Import.objects.count() == 1


@pytest.mark.one_database
def test_a_refusal_comes_back_to_the_form(portal, client, worker, withdrawal):
    waiting = client.post(withdrawal, {"reason": "Checked."}).url
    portal.retract(Import.objects.get())
    worker.work()
    assert "already been withdrawn" in text(client.get(waiting, follow=True))


@pytest.mark.one_database
def test_a_lost_task_is_sent_again_and_progress_shows(client, worker, withdrawal, monkeypatch):
    client.post(withdrawal, {"reason": "Checked."})
    worker.sent.clear()
    now, pk = timezone.now(), LongChange.objects.get().pk
    LongChange.objects.update(working_at=now - timedelta(minutes=9))
    assert long_changes.neglected(now) == []
    LongChange.objects.update(working_at=now - timedelta(minutes=11))
    tasks.tick()
    assert worker.sent == [(tasks.work_on_change, (pk,))]
    shares = []
    monkeypatch.setattr(long_changes.WorkersRequest, "show_progress", staticmethod(shares.append))
    worker.work()
    assert shares == sorted(shares)
    assert shares[-1] == 1
    long_changes.discard_old(now + timedelta(days=2))
    assert not LongChange.objects.exists()


def test_a_methodology_versions_back_test_is_the_workers_too(client, worker, withdrawal):
    version = {"name": "Rebased", "effective_date": "2026-07-01", "note": "A new base."}
    parameters = {"reference_price": "38.446", "last_day": "22"}
    address = "/admin/indices/amendment/add/?index=fm22"
    page, _address, _fields = previewed(client, worker, address, **version, **parameters)
    assert "Save and propose 1 correction" in text(page)
    assert "100.000" in text(page).partition("Back-test: the whole history")[2]


@pytest.mark.one_database
def test_a_small_file_that_reaches_far_goes_to_the_worker(portal, desk, client, worker):
    file = SimpleUploadedFile("prices.csv", AUGUST.encode())
    with never_calculating():
        address = client.post("/admin/marketdata/import/add/", {"chosen": file}).url
    assert "It is waiting for a worker." in text(client.get(address))
    worker.work()
    client.post(address)
    assert Upload.objects.get().state == Upload.State.IMPORTING
    worker.work()
    assert portal.values("fm22") == {"2026-08": "200.000"}


@pytest.mark.one_database
def test_approving_many_leaves_the_next_assessment_to_the_worker(portal, desk, client, worker):
    portal.publish(AUGUST)
    portal.publish(AUGUST_CORRECTED)
    fields = {"ids": corrections.pending()[0].pk, "reason": "Corrected.", "approve": ""}
    with never_calculating():
        waiting = client.post("/admin/indices/proposal/decide/", fields).url
    assert portal.values("fm22") == {"2026-08": "205.202"}
    assert "Published: 1." in text(client.get(waiting))
    queued = OpenPeriod.objects.filter(check_at__lte=timezone.now())
    assert queued.exists()
    worker.work()
    assert not queued.exists()
    assert client.get(waiting).url == "/admin/"


def test_many_trades_make_few_periods_long(portal, monkeypatch):
    trades = [trade("2026-07-14", "2026-07-15", 30, name=name) for name in "123"]
    portal.load(TRADES + "".join(trades))
    for most, is_long in ((3, False), (2, True)):
        monkeypatch.setattr(workload, "MOST_TRADES", most)
        assert workload.is_far_behind(timezone.now()) is is_long
    portal.tick()
    assert not workload.is_far_behind(timezone.now())

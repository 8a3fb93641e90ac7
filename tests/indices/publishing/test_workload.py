"""What must not grow with the size of the history."""

from contextlib import contextmanager

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from indices.publishing import corrections, workload
from indices.publishing.assessment import Assessor
from indices.publishing.involvement import Involvement
from marketdata import facts, snapshot
from marketdata.errors import Refusal
from marketdata.storage import bulk
from tests.market import AUGUST, AUGUST_CORRECTED, SETTLEMENTS, TRADES, curve, trade, weekdays


class Lock:
    """Notes what is calculated while a decision holds the lock."""

    def __init__(self, monkeypatch):
        self.is_held, self.calculated, self.just_before = False, [], []
        exclusive = corrections.exclusive

        @contextmanager
        def watched():
            if self.just_before:
                self.just_before.pop()()
            with exclusive():
                self.is_held = True
                try:
                    yield
                finally:
                    self.is_held = False

        monkeypatch.setattr(corrections, "exclusive", watched)
        for owner, name in ((Assessor, "assess"), (Involvement, "among")):
            monkeypatch.setattr(owner, name, self._noting(getattr(owner, name)))

    def _noting(self, method):
        def noted(*arguments):
            self.calculated.append((method.__name__, self.is_held))
            return method(*arguments)

        return noted


@pytest.mark.one_database
def test_an_approval_calculates_nothing_under_the_lock(portal, approver, settings, monkeypatch):
    portal.publish(AUGUST)
    settings.CEGH_FOUR_EYES = True
    portal.publish(AUGUST_CORRECTED)
    lock = Lock(monkeypatch)
    portal.approve(user=approver)
    assert portal.values("fm22") == {"2026-08": "205.202"}
    assert set(lock.calculated) == {("among", False), ("assess", False)}


@pytest.mark.one_database
def test_a_long_change_just_before_the_lock_is_calculated_outside_it(portal, monkeypatch):
    portal.publish(AUGUST)
    portal.publish(AUGUST_CORRECTED)
    monkeypatch.setattr(workload, "MOST_PERIODS", 0)
    lock = Lock(monkeypatch)
    lock.just_before.append(lambda: portal.load(SETTLEMENTS + "2026-07-13,2026-08,54.446,720\n"))
    with pytest.raises(Refusal, match="stale or already decided"):
        portal.approve()
    assert set(lock.calculated) == {("assess", False)}
    assert portal.values("fm22") == {"2026-08": "200.000"}
    # Two days of 16 are 16 higher: 40.446 ÷ 19.223.
    assert portal.proposals() == {"fm22 2026-08": "210.404"}


@pytest.mark.one_database
def test_an_entry_of_ones_own_just_before_the_lock_still_takes_a_second_signature(
    portal, operator, settings, monkeypatch
):
    portal.publish(AUGUST)
    settings.CEGH_FOUR_EYES = True
    first = portal.publish(AUGUST_CORRECTED).import_

    def take_over():
        portal.load(AUGUST_CORRECTED, user=operator)
        portal.retract(first)

    Lock(monkeypatch).just_before.append(take_over)
    with pytest.raises(corrections.AwaitsSecondSignature):
        portal.approve(user=operator)


def test_an_imports_page_makes_as_many_queries_for_two_years_as_for_a_month(portal, admin_client):
    counts = []
    for first, last in (("2023-07-03", "2023-07-21"), ("2024-01-02", "2025-12-19")):
        prices = curve(first, last, {"2027-Q1": 30})
        import_, again = portal.load(prices).import_, portal.load(prices).repetition
        address = f"/admin/marketdata/import/{import_.pk}/change/"
        admin_client.get(address)
        with CaptureQueriesContext(connection) as queries:
            page = admin_client.get(address)
        assert f'href="../../{again.pk}/change/"' in page.text
        counts.append((len(import_.spans), len(queries)))
    assert counts[1][0] > 10 * counts[0][0]
    assert counts[1][1] == counts[0][1]


@pytest.mark.one_database
def test_dense_days_are_read_a_few_at_a_time_and_forgotten(portal, monkeypatch):
    days = weekdays("2026-03-02", "2026-06-30")
    rows = (trade(day, day, 30, product="WD", name=name) for day in days for name in range(10))
    portal.load(TRADES + "".join(rows))
    monkeypatch.setattr(snapshot, "_ROWS_AT_ONCE", 20)
    monkeypatch.setattr(snapshot, "CACHED_ROWS", 50)
    sizes, read = [], bulk.read

    def counted(*arguments, **options):
        sizes.append(len(found := read(*arguments, **options)))
        return found

    monkeypatch.setattr(bulk, "read", counted)
    records = snapshot.Snapshot()
    seen = [records.on(facts.Trade, day) for day in days]
    assert {len(each) for each in seen} == {10}
    # The first read finds out how dense they are. Then it takes the day and two more.
    assert max(sizes[1:]) == 30
    assert records.on(facts.Trade, days[-5]) is seen[-5]
    assert records.on(facts.Trade, days[-7]) is not seen[-7]

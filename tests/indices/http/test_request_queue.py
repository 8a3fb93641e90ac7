import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from indices.http import request_queue
from tests.installation import eventually


class Counter:
    """A line whose first client is not done until the test says so."""

    def __init__(self, threads):
        self.line, self.served, self.opens = request_queue.Line(), [], threading.Event()
        self._threads = threads

    def _serve(self, client):
        with self.line.turn(client):
            self.served.append(client)
            self.opens.wait()

    def ask(self, client):
        """Whether the client got a place."""
        before, asking = len(self.line), self._threads.submit(self._serve, client)
        eventually(lambda: asking.done() or len(self.line) > before)
        return not (asking.done() and isinstance(asking.exception(), request_queue.Busy))

    def open(self):
        self.opens.set()
        eventually(lambda: len(self.line) == 0)


@pytest.fixture
def counter():
    with ThreadPoolExecutor(20) as threads:
        yield (made := Counter(threads))
        made.opens.set()


def ask_alone(line, client, times):
    for _ in range(times):
        with line.turn(client):
            assert len(line) == 1


def test_one_is_served_at_a_time_and_the_thirteenth_is_refused(counter):
    assert [counter.ask(client) for client in range(13)] == [True] * 12 + [False]
    assert counter.served == [0]
    counter.open()
    assert counter.served == list(range(12))


def test_a_visitor_gets_in_ahead_of_a_crowd_that_is_being_refused(counter):
    ask_alone(counter.line, "crowd", 50)
    assert [counter.ask("crowd") for _ in range(7)] == [True] * 6 + [False]
    assert counter.ask("visitor")
    counter.open()
    assert counter.served == ["crowd", "visitor", *["crowd"] * 5]


def test_a_crowd_that_has_only_just_come_leaves_room_too(counter):
    assert [counter.ask("crowd") for _ in range(7)] == [True] * 6 + [False]
    assert counter.ask("visitor")
    counter.open()
    assert counter.served.index("visitor") == 2


def test_nobody_waits_for_ever(counter, monkeypatch):
    monkeypatch.setattr(request_queue, "PATIENCE_SECONDS", 0.01)
    counter.ask("stuck")
    with pytest.raises(request_queue.Busy):
        ask_alone(counter.line, "visitor", 1)
    assert len(counter.line) == 1


def test_work_that_fails_or_nests_gives_its_turn_back(rf):
    request = rf.get("/")
    with pytest.raises(KeyError), request_queue.turn(request), request_queue.turn(request):
        raise KeyError
    assert len(request_queue.line) == 0

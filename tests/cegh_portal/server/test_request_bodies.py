import asyncio
import io

import pytest

from cegh_portal.server import request_bodies


def received(chunks, *, pause=0, path="/language/", announced=0):
    """The body, or the status with which it is refused."""
    waiting = list(chunks)

    async def receive():
        await asyncio.sleep(pause)
        chunk = waiting.pop(0)
        return {"type": "http.request", "body": chunk, "more_body": bool(waiting)}

    body = io.BytesIO()
    try:
        asyncio.run(request_bodies.receive_into(body, receive, path=path, announced=announced))
    except request_bodies.BodyRefused as refusal:
        return refusal.status
    return body.getvalue()


def test_a_trickle_is_cut_off_and_a_slow_but_steady_sender_is_not(monkeypatch):
    monkeypatch.setattr(request_bodies, "_FIRST_SECONDS", 0.3)
    assert received([b"x"] * 10, pause=0.05) == 408
    assert received([b"x" * 5000] * 10, pause=0.05) == b"x" * 50_000


@pytest.mark.parametrize(
    ("path", "sizes", "announced", "is_taken"),
    [
        ("/language/", [10_000_000], 10_000_000, True),
        ("/language/", [1], 10_000_001, False),
        ("/language/", [10_000_000, 1], 0, False),
        ("/admin/marketdata/import/add/", [10_000_000, 1], 0, True),
        ("/admin/marketdata/import/add/", [1], 2_000_000_001, False),
    ],
)
def test_only_the_desk_takes_large_bodies(path, sizes, announced, is_taken):
    found = received([bytes(size) for size in sizes], path=path, announced=announced)
    assert found == (bytes(sum(sizes)) if is_taken else 413)

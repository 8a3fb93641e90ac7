"""The real web server, and clients that are slow, break off, or send their body in chunks."""

import contextlib
import re
import socket

import httpx

from cegh_portal.server import processes
from tests.market import AUGUST

FORM = "Content-Type: application/x-www-form-urlencoded"


def test_slow_clients_hold_no_thread_and_bodies_arrive_whole_or_not_at_all(install):
    processes.allow_many_connections()
    portal = install()
    server = portal.serve()
    desk = server.log_in()
    token = desk.cookies["csrftoken"]

    def send(first_line, *headers, body=""):
        link = socket.create_connection(("127.0.0.1", httpx.URL(server.url).port), timeout=60)
        lines = [f"{first_line} HTTP/1.1", "Host: localhost", f"Cookie: csrftoken={token}"]
        link.sendall("\r\n".join([*lines, f"X-CSRFToken: {token}", *headers, "", body]).encode())
        return link

    with contextlib.ExitStack() as links:
        # The server has 16 threads, and lets 256 clients send at once.
        senders = [
            links.enter_context(send("POST /admin/login/", FORM, "Content-Length: 99", body="u"))
            for _ in range(300)
        ]
        for _ in range(17):
            links.enter_context(send("GET /static/plotly.min.js"))  # And never read.
        assert server.get("/healthz").json()["database"] == "ok"
        assert server.log_in()
        senders[0].settimeout(5)  # It gave way to a later one, long before its time ran out.
        assert senders[0].recv(99).startswith(b"HTTP/1.1 408")

    chunked = "POST /language/", FORM, "Transfer-Encoding: chunked"
    with send(*chunked, body="9\r\nlanguage=\r\n5\r\nde-at\r\n0\r\n\r\n") as whole:
        assert b"django_language=de-at" in whole.recv(9999)
    with send(*chunked, body="9\r\nlanguage=\r\n5\r\nde-at\r\n") as half:
        half.shutdown(socket.SHUT_WR)
        assert b"de-at" not in half.recv(9999)
    with send("POST /language/", FORM, "Content-Length: 10000001") as large:
        assert large.recv(99).startswith(b"HTTP/1.1 413")

    with send("GET /admin/", f"Cookie: sessionid={desk.cookies['sessionid']}") as two_cookies:
        assert two_cookies.recv(99).startswith(b"HTTP/1.1 200")

    # A file that comes in chunks.
    upload = desk.build_request(
        "POST",
        "/admin/marketdata/import/add/",
        data={"csrfmiddlewaretoken": token},
        files={"chosen": ("prices.csv", AUGUST)},
    )
    content = upload.read()
    preview = desk.post(
        upload.url,
        content=iter([content[:100], content[100:]]),
        headers={"Content-Type": upload.headers["Content-Type"]},
        follow_redirects=True,
    )
    assert preview.history[0].request.headers["Transfer-Encoding"] == "chunked"
    assert "prices.csv" in preview.text

    # The desk's downloads are streamed.
    portal.load(AUGUST)
    export = desk.get("/admin/marketdata/settlement/export/")
    assert export.headers["Transfer-Encoding"] == "chunked"
    assert len(export.text.splitlines()) == len(AUGUST.splitlines())
    assert not re.search("Traceback|ERROR", server.output), server.output

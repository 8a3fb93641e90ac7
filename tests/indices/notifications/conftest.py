"""A mail server and a webhook receiver, each on a port of its own on this machine."""

import email
import email.policy
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple

import pytest
from aiosmtpd.controller import Controller
from django.utils import timezone

from indices.notifications import dispatch
from tests import services


@pytest.fixture
def send(portal):
    """One round of the worker's."""

    def one_round(when=None):
        if when:
            portal.clock(when)
        return dispatch.send_due(timezone.now())

    return one_round


class MailServer:
    def __init__(self):
        self.port, self.mails, self.refusals = services.free_port(), [], {}

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address not in self.refusals:
            envelope.rcpt_tos.append(address)
        return self.refusals.get(address, "250 OK")

    async def handle_DATA(self, server, session, envelope):
        self.mails.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"


@pytest.fixture
def smtp(settings):
    server = MailServer()
    settings.CEGH_SUBSCRIPTIONS = True
    settings.CEGH_BASE_URL = settings.CEGH_SITE_URL = "https://indices.example.org"
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", server.port
    controller = Controller(server, "127.0.0.1", server.port, server_hostname="localhost")
    controller.start()
    yield server
    controller.stop()


class Call(NamedTuple):
    path: str
    headers: dict
    body: bytes


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        self.server.calls.append(Call(self.path, dict(self.headers), body))
        if self.path == "/trickle":
            return self.trickle()
        status, headers = self.server.answers.pop(0) if self.server.answers else (204, {})
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, value)
        return self.end_headers()

    def trickle(self):
        """A byte now and then, for as long as the caller listens."""
        try:
            self.wfile.write(b"HTTP/1.1 200 OK\r\nSlow: ")
            while not self.server.is_done.wait(0.05):
                self.wfile.write(b"z")
        except OSError:
            pass

    def log_message(self, *arguments):
        pass


@pytest.fixture
def receiver(settings):
    """It gives the `answers` that a test lines up, and after them 204."""
    settings.CEGH_WEBHOOKS_ALLOW_PRIVATE = True
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.calls, server.answers, server.is_done = [], [], threading.Event()
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.is_done.set()
        server.shutdown()

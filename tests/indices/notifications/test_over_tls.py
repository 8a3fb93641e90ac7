"""Mail and webhooks to servers that demand TLS, with a certificate of the operator's own."""

import json
import ssl
import subprocess
import threading
from http.server import ThreadingHTTPServer

import pytest
import standardwebhooks
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult
from django.utils import timezone

from cegh_portal.server import setting_values
from indices.models.audience import Subscriber, Webhook
from indices.notifications import digest
from marketdata.errors import Refusal
from tests import services
from tests.indices.notifications.conftest import Handler, MailServer
from tests.market import AUGUST

pytestmark = [
    pytest.mark.one_database,
    # aiosmtpd knows only of STARTTLS, and takes a login over implicit TLS for a plain one.
    pytest.mark.filterwarnings("ignore:Requiring AUTH while not requiring TLS"),
    pytest.mark.filterwarnings("ignore:Session.login_data is deprecated"),
]


@pytest.fixture
def server_context(tmp_path, settings):
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    making = f"req -x509 -newkey ed25519 -nodes -subj /CN=test -keyout {key} -out {certificate}"
    line = [services.program("openssl"), *making.split(), "-addext", "subjectAltName=IP:127.0.0.1"]
    subprocess.run(line, check=True, capture_output=True)
    settings.CEGH_CA_FILE = str(certificate)
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    context.load_cert_chain(certificate, key)
    return context


def check_login(server, session, envelope, mechanism, given):
    return AuthResult(success=tuple(given) == (b"portal", b"p/ss#word"), handled=False)


@pytest.fixture(params=["smtp+tls", "smtp+ssl"])
def secure_smtp(request, server_context, settings):
    """It takes mail only over TLS and after a login: with STARTTLS, or with TLS from the start."""
    server = MailServer()
    if request.param == "smtp+tls":
        tls = {"tls_context": server_context, "require_starttls": True}
    else:
        tls = {"ssl_context": server_context, "auth_require_tls": False}
    login = {"auth_required": True, "authenticator": check_login}
    controller = Controller(
        server, "127.0.0.1", server.port, server_hostname="localhost", **tls, **login
    )
    url = f"{request.param}://portal:p%2Fss%23word@127.0.0.1:{server.port}"
    for name, value in setting_values.mail_server(url).items():
        setattr(settings, name, value)
    settings.CEGH_SUBSCRIPTIONS, settings.CEGH_ALERT_EMAILS = True, ["desk@example.org"]
    controller.start()
    yield server
    controller.stop()


def test_news_and_alerts_go_over_tls_with_a_login(portal, approver, secure_smtp, send, settings):
    Subscriber.objects.create(
        email="reader@example.org", language="en", indices=["fm22"], told_through=0
    )
    portal.publish(AUGUST)
    send()
    digest.send_test(approver, timezone.now())
    assert [(mail["To"], mail["Subject"]) for mail in secure_smtp.mails] == [
        ("reader@example.org", "FM 22, August 2026: 200.000 %"),
        ("desk@example.org", "CEGH index portal: test mail"),
    ]

    settings.EMAIL_HOST_PASSWORD = "a wrong one"
    with pytest.raises(Refusal, match="Authentication credentials invalid"):
        digest.send_test(approver, timezone.now())
    settings.CEGH_CA_FILE = ""
    with pytest.raises(Refusal, match="certificate verify failed"):
        digest.send_test(approver, timezone.now())
    assert len(secure_smtp.mails) == 2


def test_a_webhook_waits_until_its_certificate_is_trusted(portal, server_context, send, settings):
    certificate, settings.CEGH_CA_FILE = settings.CEGH_CA_FILE, ""
    settings.CEGH_WEBHOOKS_ALLOW_PRIVATE = True
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.calls, server.answers = [], []
        server.socket = server_context.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        url = f"https://127.0.0.1:{server.server_port}/hook"
        hook = Webhook.objects.create(name="Billing", url=url, indices=["fm22"], told_through=0)
        portal.publish(AUGUST)
        send()
        assert server.calls == []
        assert "certificate" in Webhook.objects.get().error

        settings.CEGH_CA_FILE = certificate
        send("2026-07-23 08:01")
        server.shutdown()
    (call,) = server.calls
    standardwebhooks.Webhook(hook.secret).verify(call.body, call.headers)
    assert json.loads(call.body)["data"]["values"][0]["value"] == "200.000"

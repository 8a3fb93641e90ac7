import runpy
import subprocess

import pytest
import redis
from celery import Celery
from django.core.exceptions import ImproperlyConfigured
from kombu.exceptions import OperationalError

from tests import services
from tests.installation import Process, eventually


@pytest.fixture
def settings_with(monkeypatch):
    def load(**environment):
        for name, value in environment.items():
            monkeypatch.setenv(name, value)
        return runpy.run_path(services.ROOT / "cegh_portal/settings.py")

    return load


def test_a_secret_that_starts_with_a_dollar_is_taken_as_it_stands(settings_with):
    found = settings_with(CEGH_SECRET_KEY="$x7!k", CEGH_EEX_TOKEN="$PATH", CEGH_METRICS_TOKEN="$")
    names = "SECRET_KEY", "CEGH_EEX_TOKEN", "CEGH_METRICS_TOKEN"
    assert [found[name] for name in names] == ["$x7!k", "$PATH", "$"]


def test_keeping_no_backup_at_all_is_refused(settings_with):
    with pytest.raises(ImproperlyConfigured, match="CEGH_BACKUP_KEEP"):
        settings_with(CEGH_BACKUP_KEEP="0")


def test_the_broker_checks_the_certificate_and_the_name_in_it(settings_with, tmp_path):
    port, key, certificate = services.free_port(), tmp_path / "key", tmp_path / "certificate"
    making = f"req -x509 -newkey ed25519 -nodes -subj /CN=test -keyout {key} -out {certificate}"
    line = [services.program("openssl"), *making.split(), "-addext", "subjectAltName=IP:127.0.0.1"]
    subprocess.run(line, check=True, capture_output=True)
    options = (
        f"--bind 127.0.0.1 --port 0 --tls-port {port} --tls-auth-clients no --dir {tmp_path} "
        f"--tls-key-file {key} --tls-cert-file {certificate}"
    )
    trusting = f"rediss://127.0.0.1:{port}/0?ssl_ca_certs={certificate}"

    def send(url):
        app = Celery(set_as_current=False)
        app.config_from_object(settings_with(REDIS_URL=url), namespace="CELERY")
        with app.connection_for_write() as connection:
            connection.ensure_connection(max_retries=0)

    server = Process([services.program("redis-server"), *options.split()], None, tmp_path / "log")
    try:
        eventually(redis.from_url(trusting).ping)
        send(trusting)
        with pytest.raises(OperationalError, match=r"self.signed certificate"):
            send(trusting.partition("?")[0])
        with pytest.raises(OperationalError, match="Hostname mismatch"):
            send(trusting.replace("127.0.0.1", "localhost"))
    finally:
        server.kill()

import ssl
import subprocess
from urllib.parse import unquote, urlsplit

import httpx
import pytest
from django.core.exceptions import ImproperlyConfigured

from cegh_portal.server import setting_values
from cegh_portal.server.smtp import EmailBackend
from marketdata.network import tls
from tests import services


@pytest.mark.parametrize(
    "password", ["se/cret", "se#cret", "se?cret", "123/cret", "12?cret", "se[cret", "s:e/c#r?et"]
)
def test_a_password_may_hold_the_marks_of_a_url(password):
    database = setting_values.database(f"postgres://ann:{password}@db:5433/portal?sslmode=require")
    found = [database[key] for key in ("USER", "PASSWORD", "HOST", "PORT", "NAME", "OPTIONS")]
    assert found == ["ann", password, "db", 5433, "portal", {"sslmode": "require"}]
    mail = setting_values.mail_server(f"smtp://ann:{password}@mail:25")
    assert (mail["EMAIL_HOST_PASSWORD"], mail["EMAIL_HOST"]) == (password, "mail")
    redis = urlsplit(setting_values.redis_url(f"redis://:{password}@cache/0", ""))
    assert (unquote(redis.password), redis.hostname) == (password, "cache")


@pytest.mark.parametrize(
    ("url", "key", "value"),
    [
        ("postgres://ann:se%2Fcret@db/portal", "PASSWORD", "se/cret"),
        ("postgres://ann:se@cret@db/portal", "PASSWORD", "se@cret"),
        ("postgres://db:5432/portal?user=ann@example.org", "HOST", "db"),
        ("postgres://one:5432,two:5433/portal", "HOST", "one,two"),
        ("postgres:///portal", "NAME", "portal"),
    ],
)
def test_a_well_formed_url_is_left_as_it_is(url, key, value):
    assert setting_values.database(url)[key] == value


@pytest.mark.parametrize(
    "url",
    ["postgres://ann:se@cr/et@db/portal", "postgres://ann:secret", "mysql://ann:secret@db/portal"],
)
def test_a_refusal_never_quotes_the_password(url):
    with pytest.raises(ImproperlyConfigured, match="DATABASE_URL must") as refusal:
        setting_values.database(url)
    assert "cr" not in str(refusal.value)
    assert refusal.value.__context__ is None


@pytest.mark.parametrize("url", ["sqlite://", "sqlite:///", "sqlite://:memory:", "sqlite://a.db"])
def test_a_database_in_memory_is_refused(url):
    with pytest.raises(ImproperlyConfigured, match="must name a file"):
        setting_values.database(url)


def test_a_wrong_setting_stops_the_start_with_its_cause(install):
    refusal = install(EMAIL_URL="smtp://ann@example.org:se/cret@mail").run("migrate", fails=True)
    assert "EMAIL_URL must be like" in refusal
    assert "cret" not in refusal


@pytest.mark.parametrize(
    ("url", "port", "starts_tls", "is_tls"),
    [
        ("smtps://mail", 465, False, True),
        ("smtps://mail:465", 465, False, True),
        ("smtps://mail:587", 587, True, False),
        ("smtp+tls://mail:587", 587, True, False),
        ("smtp+ssl://mail:465", 465, False, True),
        ("smtp://mail:25", 25, False, False),
    ],
)
def test_the_scheme_says_how_mail_is_encrypted(url, port, starts_tls, is_tls):
    found = setting_values.mail_server(url)
    assert found["EMAIL_PORT"] == port
    assert found.get("EMAIL_USE_TLS", False) == starts_tls
    assert found.get("EMAIL_USE_SSL", False) == is_tls


def test_addresses_may_have_names_and_short_domains():
    text = 'ops@intranet, Anna Huber <anna@example.org>,"Huber, Eva" <eva@example.org>,'
    assert setting_values.mail_addresses("CEGH_ALERT_EMAILS", text) == [
        "ops@intranet",
        "Anna Huber <anna@example.org>",
        '"Huber, Eva" <eva@example.org>',
    ]


@pytest.mark.parametrize(
    "text",
    ["anna", "anna@", "@x.org", "a@x.org; b@x.org", "a@x.org b@x.org", "A <a@x.org", "a@x.org\nb"],
)
def test_a_malformed_address_is_refused(text):
    with pytest.raises(ImproperlyConfigured, match="CEGH_ALERT_EMAILS must hold e-mail addresses"):
        setting_values.mail_addresses("CEGH_ALERT_EMAILS", text)


def test_an_own_authority_is_trusted_beside_the_public_ones(settings, tmp_path):
    key, certificate = tmp_path / "key", tmp_path / "certificate"
    making = f"req -x509 -newkey ed25519 -nodes -subj /CN=own -keyout {key} -out {certificate}"
    subprocess.run([services.program("openssl"), *making.split()], check=True, capture_output=True)
    own = ssl.PEM_cert_to_DER_cert(certificate.read_text())

    def trusted(context):
        return set(context.get_ca_certs(binary_form=True))

    settings.CEGH_CA_FILE = setting_values.certificate_file("CEGH_CA_FILE", str(certificate))
    assert trusted(tls.https_context()) == trusted(httpx.create_ssl_context()) | {own}
    assert trusted(EmailBackend().ssl_context) == trusted(ssl.create_default_context()) | {own}
    assert setting_values.redis_url("rediss://cache/0", "/own.pem").endswith("certs=%2Fown.pem")
    for wrong, cause in [(key, "holds no certificate"), (tmp_path / "absent", "No such file")]:
        with pytest.raises(ImproperlyConfigured, match=cause):
            setting_values.certificate_file("CEGH_CA_FILE", str(wrong))

"""Reading the settings that name another service. No message quotes a URL: it holds a password."""

import email.policy
import ssl
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlencode, urlsplit

import environ
from django.core.exceptions import ImproperlyConfigured

_SQLITE, _POSTGRESQL = "django.db.backends.sqlite3", "django.db.backends.postgresql"
_SMTP = "django.core.mail.backends.smtp.EmailBackend"
# A server on these ports starts in plain text, and changes to TLS when it is asked.
_STARTTLS_PORTS = (25, 587)
_TLS_PORT = 465


def _service_url(name: str, text: str) -> str:
    """With its password escaped: `smtp://ann:a/b#c@host` becomes `smtp://ann:a%2Fb%23c@host`."""
    url = text.strip()
    if not _is_well_formed(url) and url.count("@") == 1:
        scheme, _, rest = url.partition("://")
        login, _, server = rest.partition("@")
        url = f"{scheme}://{quote(login, safe=':%')}@{server}"
    if not _is_well_formed(url):
        raise ImproperlyConfigured(
            f"{name} must be like scheme://user:password@host:port. In the user and the password, "
            "write @ as %40, / as %2F, # as %23 and ? as %3F."
        )
    return url


def _is_well_formed(url: str) -> bool:
    try:
        parts = urlsplit(url)
        # PostgreSQL takes several servers, each with its port.
        for server in parts.netloc.rpartition("@")[2].split(","):
            _port = urlsplit(f"//{server}").port
    except ValueError:
        return False
    # An @ after the host shows that a character in the password has ended the host too early.
    has_stray_at = "@" in parts.path or ("@" in parts.query and not parts.path)
    return "#" not in url and not (parts.netloc and has_stray_at)


def database(text: str) -> dict[str, Any]:
    """Django's settings for `DATABASE_URL`."""
    scheme, _, rest = text.strip().partition("://")
    engine = environ.Env.DB_SCHEMES.get(scheme.lower())
    if engine == _POSTGRESQL:
        return dict(environ.Env.db_url_config(_service_url("DATABASE_URL", text)))
    if engine != _SQLITE:
        raise ImproperlyConfigured("DATABASE_URL must start with postgres:// or sqlite://.")
    name = environ.Env.db_url_config(text.strip())["NAME"] if rest.startswith("/") else ""
    if not name or ":memory:" in name:
        raise ImproperlyConfigured(
            "DATABASE_URL must name a file, like sqlite:////var/lib/portal/portal.sqlite3. "
            "A database in memory would be lost. Without the setting, it is in CEGH_DATA_DIR."
        )
    return {"ENGINE": _SQLITE, "NAME": Path(name).absolute()}


def redis_url(text: str, own_authority: str) -> str:
    if not text.strip():
        return ""
    url = _service_url("REDIS_URL", text)
    parts = urlsplit(url)
    if parts.scheme == "rediss" and own_authority and "ssl_ca_certs=" not in parts.query:
        separator = "&" if parts.query else "?"
        url += separator + urlencode({"ssl_ca_certs": own_authority})
    return url


def mail_server(text: str) -> dict[str, Any]:
    """Django's settings for `EMAIL_URL`."""
    url = _service_url("EMAIL_URL", text)
    parts = urlsplit(url)
    if parts.scheme not in environ.Env.EMAIL_SCHEMES:
        raise ImproperlyConfigured("EMAIL_URL must start with smtp://, smtp+tls:// or smtps://.")
    found: dict[str, Any] = environ.Env.email_url_config(url)
    if found["EMAIL_BACKEND"] != _SMTP:
        return found
    if not parts.hostname:
        raise ImproperlyConfigured("EMAIL_URL must name a host, like smtps://mail.example.org.")
    found["EMAIL_BACKEND"] = "cegh_portal.server.smtp.EmailBackend"
    # django-environ takes smtps for STARTTLS, which a server on port 465 never offers.
    if parts.scheme == "smtps" and parts.port not in _STARTTLS_PORTS:
        found["EMAIL_USE_TLS"], found["EMAIL_USE_SSL"] = False, True
        found["EMAIL_PORT"] = parts.port or _TLS_PORT
    return found


def mail_addresses(name: str, text: str) -> list[str]:
    """Separated by commas, each like `ops@intranet` or `"Huber, Anna" <anna@example.org>`."""
    text = text.strip(", ")
    if not text:
        return []
    try:
        header = email.policy.default.header_factory("To", text)
        is_sound = not header.defects and all(each.domain for each in header.addresses)
    except Exception:  # The parser raises errors of many kinds for broken text.
        is_sound = False
    if not is_sound or not header.addresses:
        raise ImproperlyConfigured(
            f"{name} must hold e-mail addresses like name@example.org, separated by commas, "
            f"not {text!r}."
        )
    return [str(each) for each in header.addresses]


def mail_address(name: str, text: str) -> str:
    addresses = mail_addresses(name, text)
    if len(addresses) != 1:
        raise ImproperlyConfigured(f"{name} must be one e-mail address, not {text!r}.")
    return addresses[0]


def certificate_file(name: str, text: str) -> str:
    if not text:
        return ""
    path = Path(text).expanduser().absolute()
    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(path)
    except OSError as error:
        cause = "it holds no certificate" if isinstance(error, ssl.SSLError) else error.strerror
        raise ImproperlyConfigured(f"{name} must be a PEM file, but {path}: {cause}.") from None
    return str(path)

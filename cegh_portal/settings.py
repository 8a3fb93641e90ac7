"""One settings file. Everything an operator sets comes from the environment: docs/deployment.md."""

import os
import ssl
import sys
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import django_stubs_ext
import environ
import platformdirs
from celery.schedules import crontab
from django.core.exceptions import ImproperlyConfigured

from cegh_portal.server import data_dir, setting_values

django_stubs_ext.monkeypatch()


class _Environment(environ.Env):  # type: ignore[misc]
    def get_value(self, var: str, cast: Any = None, default: Any = None, **options: Any) -> Any:
        # django-environ takes a value that starts with $ for the name of another variable, and
        # so would drop such a key or token without a word.
        return self.parse_value(os.environ[var], cast) if var in os.environ else default


env = _Environment()


def switch(name: str, default: bool = False) -> bool:
    """An on/off variable. A typing error must not switch a safeguard off."""
    text = env.str(name, "").strip().lower()
    if text not in {"", "1", "true", "yes", "on", "0", "false", "no", "off"}:
        raise ImproperlyConfigured(f"{name} must be true or false, not {text!r}.")
    return text in {"1", "true", "yes", "on"} if text else default


def count(name: str, default: int) -> int:
    text = env.str(name, "").strip() or str(default)
    if not text.isdecimal():
        raise ImproperlyConfigured(f"{name} must be a whole number, not {text!r}.")
    return int(text)


# A wheel carries templates, static files and translations inside this package.
PACKAGE_DIR = Path(__file__).resolve().parent
IS_INSTALLED = (PACKAGE_DIR / "templates").is_dir()
BASE_DIR = PACKAGE_DIR if IS_INSTALLED else PACKAGE_DIR.parent

# The portal

CEGH_DEMO = switch("CEGH_DEMO")
_home = platformdirs.user_data_path("cegh-portal") if IS_INSTALLED else BASE_DIR / "var"
_home = Path(env.str("CEGH_DATA_DIR", "") or _home).expanduser().resolve()
CEGH_DATA_DIR = data_dir.prepare(_home / "demo" if CEGH_DEMO else _home)
CEGH_PUBLISH_INPUTS = switch("CEGH_PUBLISH_INPUTS", CEGH_DEMO)
CEGH_FOUR_EYES = switch("CEGH_FOUR_EYES")
# Unset is not off: the database remembers four eyes until `serve` is told so in so many words.
CEGH_FOUR_EYES_IS_DECLINED = not switch("CEGH_FOUR_EYES", True)
CEGH_REQUIRE_TOTP = switch("CEGH_REQUIRE_TOTP")
CEGH_BASE_URL = env.str("CEGH_BASE_URL", "").rstrip("/")
# For links in mails, which have no request to take an address from. `serve` passes on its own.
CEGH_SITE_URL = CEGH_BASE_URL or os.environ.get("CEGH_SERVED_AT", "http://127.0.0.1:8000")
CEGH_PROXY_COUNT = count("CEGH_PROXY_COUNT", 0)
CEGH_API_RATE = count("CEGH_API_RATE", 600)
CEGH_OPERATOR_NAME = env.str("CEGH_OPERATOR_NAME", "")
CEGH_IMPRINT = env.str("CEGH_IMPRINT", "", multiline=True)
CEGH_TERMS = env.str("CEGH_TERMS", "", multiline=True)
CEGH_ALERT_EMAILS = setting_values.mail_addresses(
    "CEGH_ALERT_EMAILS", env.str("CEGH_ALERT_EMAILS", "")
)
CEGH_CA_FILE = setting_values.certificate_file("CEGH_CA_FILE", env.str("CEGH_CA_FILE", ""))
CEGH_TICK_SECONDS = max(1, count("CEGH_TICK_SECONDS", 60))
CEGH_WEB_WORKERS = max(1, count("CEGH_WEB_WORKERS", 2))
CEGH_SUBSCRIPTIONS = switch("CEGH_SUBSCRIPTIONS", CEGH_DEMO)
CEGH_WEBHOOKS_ALLOW_PRIVATE = switch("CEGH_WEBHOOKS_ALLOW_PRIVATE")
CEGH_METRICS_TOKEN = env.str("CEGH_METRICS_TOKEN", "").strip()
CEGH_BACKUP_DIR = env.str("CEGH_BACKUP_DIR", "")
CEGH_BACKUP_KEEP = count("CEGH_BACKUP_KEEP", 14)
if not CEGH_BACKUP_KEEP:
    raise ImproperlyConfigured("CEGH_BACKUP_KEEP must be 1 or more.")

# Feeds

CEGH_FEED_MINUTES = count("CEGH_FEED_MINUTES", 15)
CEGH_FEED_ADOPT = switch("CEGH_FEED_ADOPT")
CEGH_FEED_URLS = env.str("CEGH_FEED_URLS", "").split()
CEGH_FEED_SILENT_DAYS = count("CEGH_FEED_SILENT_DAYS", 1)
CEGH_DAY_AHEAD_FEED = switch("CEGH_DAY_AHEAD_FEED")
CEGH_DAY_AHEAD_URL = env.str("CEGH_DAY_AHEAD_URL", "") or (
    "https://www.cegh.at/wp-admin/admin-ajax.php?action=exportPosts&postType=day-ahead&market=AT"
)
CEGH_STATISTIK_AUSTRIA_FEED = switch("CEGH_STATISTIK_AUSTRIA_FEED")
CEGH_STATISTIK_AUSTRIA_URL = env.str(
    "CEGH_STATISTIK_AUSTRIA_URL", "https://data.statistik.gv.at/data"
)
CEGH_INBOX_DIR = env.str("CEGH_INBOX_DIR", "")
CEGH_EEX_TOKEN = env.str("CEGH_EEX_TOKEN", "").strip()
CEGH_EEX_URL = env.str("CEGH_EEX_URL", "https://api.eex-group.com/v2")
CEGH_EEX_LOOKBACK_DAYS = count("CEGH_EEX_LOOKBACK_DAYS", 5)
CEGH_EEX_PARTS = env.str("CEGH_EEX_PARTS", "").replace(",", " ").split() or [
    "spot",
    "futures",
    "ets2",
]
CEGH_EEX_AREA = env.str("CEGH_EEX_AREA", "CEGHVTP")
CEGH_EEX_CODES = {
    "month": env.str("CEGH_EEX_MONTH_CODE", "G8BM"),
    "quarter": env.str("CEGH_EEX_QUARTER_CODE", "G8BQ"),
    "season": env.str("CEGH_EEX_SEASON_CODE", "G8BS"),
    "year": env.str("CEGH_EEX_YEAR_CODE", "G8BY"),
    "ets2": env.str("CEGH_EEX_ETS2_CODE", "FEU2"),
}
CEGH_EEX_ETS2_MARKET = env.str("CEGH_EEX_ETS2_MARKET", "")

# Django

DEBUG = switch("CEGH_DEBUG")
SECRET_KEY = env.str("CEGH_SECRET_KEY", "") or data_dir.secret_key(CEGH_DATA_DIR)
ROOT_URLCONF = "cegh_portal.urls"
WSGI_APPLICATION = "cegh_portal.wsgi.application"
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

INSTALLED_APPS = [
    "cegh_portal",
    "indices",
    "marketdata",
    "indices.desk.apps.DeskConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.sitemaps",
    "django.contrib.staticfiles",
    "axes",
    "corsheaders",
    "django_otp",
    "django_otp.plugins.otp_static",
    "django_otp.plugins.otp_totp",
    "rest_framework",
    "drf_spectacular",
    "drf_spectacular_sidecar",
]

MIDDLEWARE = [
    "cegh_portal.middleware.proxy.client_address",
    "cegh_portal.middleware.monitoring.any_host",
    "cegh_portal.middleware.cache_control.no_cache_by_default",
    "corsheaders.middleware.CorsMiddleware",
    "django.middleware.security.SecurityMiddleware",
    "cegh_portal.middleware.static_files.StaticFiles",
    "cegh_portal.middleware.unavailable.Middleware",
    "indices.http.tokens.middleware",
    "django.middleware.gzip.GZipMiddleware",
    "csp.middleware.CSPMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "cegh_portal.middleware.language.Middleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django_otp.middleware.OTPMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "axes.middleware.AxesMiddleware",
]

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [BASE_DIR / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": [
                "django.templatetags.i18n",
                "django.templatetags.static",
                "indices.templatetags.figures",
            ],
            "context_processors": [
                "django.template.context_processors.request",
                "django.template.context_processors.i18n",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "indices.http.context.portal",
            ],
        },
    }
]

STATIC_URL = "/static/"
STATICFILES_DIRS = [BASE_DIR / "static"]
STATICFILES_FINDERS = [
    "django.contrib.staticfiles.finders.FileSystemFinder",
    "django.contrib.staticfiles.finders.AppDirectoriesFinder",
    "cegh_portal.middleware.static_files.PlotlyFinder",
]
STORAGES = {
    "default": {"BACKEND": "django.core.files.storage.FileSystemStorage"},
    "staticfiles": {"BACKEND": "cegh_portal.middleware.static_files.FingerprintedStorage"},
}
WHITENOISE_USE_FINDERS = True
WHITENOISE_MAX_AGE = 0 if DEBUG else 365 * 24 * 3600

LANGUAGE_CODE = "en"
LANGUAGES = [("en", "English"), ("de-at", "Deutsch")]
LANGUAGE_COOKIE_AGE = 365 * 24 * 3600
LANGUAGE_COOKIE_SAMESITE = "Lax"
LOCALE_PATHS = [BASE_DIR / "locale"]
FORMAT_MODULE_PATH = "cegh_portal.formats"
TIME_ZONE = "Europe/Vienna"

# Made-up data must never reach a real database or queue.
_database_url = "" if CEGH_DEMO else env.str("DATABASE_URL", "")
REDIS_URL = "" if CEGH_DEMO else env.str("REDIS_URL", "")
REDIS_URL = setting_values.redis_url(REDIS_URL, CEGH_CA_FILE)

_database: dict[str, Any] = (
    setting_values.database(_database_url)
    if _database_url
    else {"ENGINE": "django.db.backends.sqlite3", "NAME": CEGH_DATA_DIR / "portal.sqlite3"}
)
if _database["ENGINE"] == "django.db.backends.sqlite3":
    _database["ENGINE"] = "cegh_portal.sqlite"
    _database["OPTIONS"] = {
        "transaction_mode": "IMMEDIATE",
        "timeout": 60,
        "init_command": "PRAGMA journal_mode=WAL",
    }
    _database["CONN_MAX_AGE"] = 600
else:
    _database |= {"ENGINE": "cegh_portal.postgresql", "CONN_MAX_AGE": 0}
    # A server whose machine is gone is noticed within a minute, even during a long statement.
    _keepalive = {"keepalives_idle": 30, "keepalives_interval": 10, "keepalives_count": 3}
    _database["OPTIONS"] = {"connect_timeout": 5, **_keepalive, **_database.get("OPTIONS", {})}
    # Only a web server has threads to share a pool. Tasks and commands have one connection each.
    if "cegh_portal.wsgi" in sys.modules:
        _database["OPTIONS"]["pool"] = {
            "min_size": 2,
            "max_size": 6,
            "timeout": 3,
            "max_idle": 60,
            # Its pauses double, so after a long outage it would be minutes late in noticing.
            "reconnect_timeout": 3,
        }
DATABASES = {"default": _database}

CACHES: dict[str, dict[str, Any]] = {
    "default": {"BACKEND": "django.core.cache.backends.locmem.LocMemCache"}
}
if REDIS_URL:
    CACHES["default"] = {
        "BACKEND": "django.core.cache.backends.redis.RedisCache",
        "LOCATION": REDIS_URL,
        "OPTIONS": {"socket_connect_timeout": 0.25, "socket_timeout": 0.25},
    }

vars().update(setting_values.mail_server(env.str("EMAIL_URL", "") or "smtp://localhost:25"))
if CEGH_DEMO:
    EMAIL_BACKEND = "django.core.mail.backends.filebased.EmailBackend"
    EMAIL_FILE_PATH = CEGH_DATA_DIR / "mail"
EMAIL_TIMEOUT = 20
DEFAULT_FROM_EMAIL = setting_values.mail_address(
    "CEGH_FROM_EMAIL", env.str("CEGH_FROM_EMAIL", "") or "portal@localhost"
)

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "%(asctime)s %(levelname)s %(name)s: %(message)s"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "django": {"handlers": [], "level": "ERROR"},
        "indices.tasks": {"level": "INFO"},
        # httpx logs whole URLs, and a feed's URL may hold a token.
        "httpx": {"level": "WARNING"},
        "httpcore": {"level": "WARNING"},
    },
}

# Security

_public = urlsplit(CEGH_BASE_URL)
if CEGH_BASE_URL and (_public.scheme not in ("http", "https") or _public.path):
    raise ImproperlyConfigured(
        "CEGH_BASE_URL must be like https://indices.example.org, without a path."
    )
_https = _public.scheme == "https"
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]", *filter(None, [_public.hostname])]
CSRF_TRUSTED_ORIGINS = [CEGH_BASE_URL] if CEGH_BASE_URL else []
CSRF_FAILURE_VIEW = "indices.desk.form_recovery.csrf_failure"
SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = LANGUAGE_COOKIE_SECURE = _https
SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = _https
SECURE_HSTS_SECONDS = 365 * 24 * 3600 if _https else 0
SECURE_REDIRECT_EXEMPT = [r"^healthz$", r"^metrics$"]
SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https") if CEGH_PROXY_COUNT else None
SESSION_COOKIE_AGE = 12 * 3600

CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": ["'self'"],
        # Plotly styles its charts inline, and exports images through blob: and data: URLs.
        "style-src": ["'self'", "'unsafe-inline'"],
        "img-src": ["'self'", "blob:", "data:"],
        "base-uri": ["'none'"],
        "form-action": ["'self'"],
        "frame-ancestors": ["'none'"],
        "object-src": ["'none'"],
    }
}

AUTHENTICATION_BACKENDS = [
    "axes.backends.AxesStandaloneBackend",
    "django.contrib.auth.backends.ModelBackend",
]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator", "OPTIONS": options}
    for name, options in [
        ("MinimumLength", {"min_length": 12}),
        ("UserAttributeSimilarity", {}),
        ("CommonPassword", {}),
    ]
]
LOGIN_URL = "admin:login"
LOGIN_REDIRECT_URL = "admin:index"
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = 0.25
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
# Or a one-time code would be stored with a failed attempt.
AXES_SENSITIVE_PARAMETERS = ["username", "ip_address", "code"]
AXES_RESET_ON_SUCCESS = True
AXES_LOCKOUT_TEMPLATE = "admin/locked_out.html"
OTP_TOTP_ISSUER = "CEGH index portal"
OTP_ADMIN_HIDE_SENSITIVE_DATA = True

# API

# Files and the API may be read from any site. Pages and the desk may not, and no cookie is sent.
CORS_URLS_REGEX = r"(?i)^/(api/|(?!admin/).*\.(csv|xlsx|json|ics|atom)$)"
CORS_ALLOW_ALL_ORIGINS = True
CORS_ALLOW_METHODS = ["GET", "HEAD", "OPTIONS"]
# By name too, since some clients and proxies know no wildcard.
CORS_ALLOW_HEADERS = [
    "Authorization",
    "If-Match",
    "If-None-Match",
    "If-Range",
    "Range",
    "Cache-Control",
    "Content-Type",
    "*",
]
CORS_EXPOSE_HEADERS = [
    "Accept-Ranges",
    "Content-Disposition",
    "Content-Range",
    "ETag",
    "Ledger-Entries",
    "Ledger-Head",
    "Link",
    "Retry-After",
]

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_THROTTLE_CLASSES": ["indices.api.throttle.PerAddressThrottle"],
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "CEGH index portal API",
    "DESCRIPTION": "Published index values with their versions and working. Read-only, no key.",
    "VERSION": "1",
    "OAS_VERSION": "3.1.0",
    "SERVE_INCLUDE_SCHEMA": False,
    "ENUM_NAME_OVERRIDES": {"IndexSlug": "indices.api.shapes.SLUGS"},
}

# Celery. Beat runs in UTC: a Vienna schedule would skip an hour each autumn.

CELERY_TIMEZONE = "UTC"
CELERY_BROKER_URL = REDIS_URL or "filesystem://localhost"
CELERY_BROKER_TRANSPORT_OPTIONS: dict[str, object]
if REDIS_URL:
    CELERY_BROKER_TRANSPORT_OPTIONS = {
        "socket_connect_timeout": 2,
        "socket_timeout": 2,
        "socket_keepalive": True,
        # For whoever sends a task: the next tick sends it again. Workers keep on trying.
        "max_retries": 0,
    }
else:
    CELERY_BROKER_TRANSPORT = "cegh_portal.server.broker:Transport"
    CELERY_WORKER_POOL = "cegh_portal.server.worker_pool:TaskPool"
    CELERY_BROKER_TRANSPORT_OPTIONS = {
        "data_folder_in": str(CEGH_DATA_DIR / "broker"),
        "data_folder_out": str(CEGH_DATA_DIR / "broker"),
        "control_folder": str(CEGH_DATA_DIR / "broker-control"),
    }
if REDIS_URL.lower().startswith("rediss:"):
    # Left to itself, Celery accepts any certificate.
    CELERY_BROKER_USE_SSL = {"ssl_cert_reqs": ssl.CERT_REQUIRED, "ssl_check_hostname": True}
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_TASK_IGNORE_RESULT = True
# A task that hangs would hold one of the worker's few processes for good.
CELERY_TASK_TIME_LIMIT = 2 * 3600
# In kB. Python keeps what an import once needed, so such a process is replaced after its task.
CELERY_WORKER_MAX_MEMORY_PER_CHILD = 150_000
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_BEAT_SCHEDULER = "cegh_portal.beat:Scheduler"
CELERY_BEAT_SCHEDULE_FILENAME = str(CEGH_DATA_DIR / "beat-schedule")
# A tick catches up on everything, so those that no worker took in time are dropped.
_every_tick = {"schedule": CEGH_TICK_SECONDS, "options": {"expires": 5 * CEGH_TICK_SECONDS}}
CELERY_BEAT_SCHEDULE = {
    "tick": {"task": "indices.tasks.tick", **_every_tick},
    "feeds": {"task": "indices.tasks.poll_feeds", **_every_tick},
    "news": {"task": "indices.tasks.send_news", **_every_tick},
    "nightly": {"task": "indices.tasks.nightly", "schedule": crontab(hour="1", minute="30")},
    # Each hour, so that a night's backup that failed or was lost is made up for.
    "backup": {"task": "cegh_portal.tasks.back_up", "schedule": crontab(minute="0")},
}

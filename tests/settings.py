"""The real settings, cut off from whatever the developer's environment configures."""

import atexit
import os
import shutil
import tempfile

from tests import services

for name in list(os.environ):
    if name.startswith("CEGH_") or name in {"DATABASE_URL", "REDIS_URL", "EMAIL_URL"}:
        del os.environ[name]
os.environ["CEGH_DATA_DIR"] = _folder = tempfile.mkdtemp(prefix="cegh-tests-")
atexit.register(shutil.rmtree, _folder, ignore_errors=True)
if services.ON_POSTGRESQL:
    os.environ["DATABASE_URL"] = services.POSTGRESQL_URL
# Playwright keeps an event loop in the main thread, which Django takes for asynchronous code.
os.environ["DJANGO_ALLOW_ASYNC_UNSAFE"] = "true"

from cegh_portal.settings import *  # noqa: E402, F403
from cegh_portal.settings import DATABASES  # noqa: E402

DATABASES["default"]["CONN_MAX_AGE"] = 0
DATABASES["default"]["TEST"] = {
    "NAME": f"cegh_test_{os.getpid()}" if services.ON_POSTGRESQL else f"{_folder}/test.sqlite3"
}
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]

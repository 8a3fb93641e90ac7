import os
import warnings

from celery import Celery
from celery.exceptions import SecurityWarning

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "cegh_portal.settings")
# `serve` says in one line that it runs as root. Celery takes eight, and quotes its own source.
warnings.filterwarnings("ignore", category=SecurityWarning, module=r"celery\.(platforms|apps)")

app = Celery("cegh_portal")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()

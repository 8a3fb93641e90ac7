"""The Celery app of beat alone. It sends tasks by name, so it need not load Django's apps."""

import os

from celery import Celery

app = Celery("cegh_portal", fixups=[], set_as_current=False)
app.config_from_object(os.environ["DJANGO_SETTINGS_MODULE"], namespace="CELERY")

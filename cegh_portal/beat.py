"""The Celery app of beat alone. It sends tasks by name, so it need not load Django's apps."""

import os
from datetime import timedelta
from typing import Any

from celery import Celery
from celery.beat import PersistentScheduler

app = Celery("cegh_portal", fixups=[], set_as_current=False)
app.config_from_object(os.environ["DJANGO_SETTINGS_MODULE"], namespace="CELERY")


class Scheduler(PersistentScheduler):
    """Celery's own would wait until the clock has reached a task's last run again."""

    def tick(self, *args: Any, **kwargs: Any) -> Any:
        now = self.app.now()
        for entry in self.schedule.values():
            if entry.last_run_at and entry.last_run_at > now:
                # Every task is due after a day, and none does harm by running once more.
                entry.last_run_at = now - timedelta(days=1)
                self.populate_heap()
        return super().tick(*args, **kwargs)

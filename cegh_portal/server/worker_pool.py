"""The worker's processes on the embedded broker, which Celery feeds through one shared pipe.

A process that is killed while it waits there takes the pipe's lock with it, and no task ever runs
again although the worker lives. So the worker ends too, and `serve` starts a new one.
"""

import logging
import os
from typing import Any

from celery.concurrency import prefork

logger = logging.getLogger(__name__)


class TaskPool(prefork.TaskPool):
    _is_ending_them = False

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, on_process_down=self._end_if_it_was_killed, **options)

    def on_terminate(self) -> None:
        self._is_ending_them = True
        super().on_terminate()

    def _end_if_it_was_killed(self, process: Any) -> None:
        was_killed = process.exitcode is not None and process.exitcode < 0
        if was_killed and not self._is_ending_them:
            logger.error("One of the worker's processes was killed, so the worker ends too.")
            os._exit(1)  # An orderly end would wait for that very lock.

"""The worker's processes on the embedded broker, which Celery feeds through one shared pipe.

A process that is killed while it waits there takes the pipe's lock with it, and no task ever runs
again although the worker lives. So the worker ends too, and `serve` starts a new one.
"""

import logging
import os
from typing import Any

from billiard.pool import Pool
from celery.concurrency import prefork

logger = logging.getLogger(__name__)


class _Pool(Pool):
    def _join_exited_workers(self, shutdown: bool = False) -> Any:
        statuses = super()._join_exited_workers(shutdown)  # type: ignore[misc]
        if not shutdown and any(status and status < 0 for status in statuses):
            logger.error("One of the worker's processes was killed, so the worker ends too.")
            os._exit(1)  # An orderly end would wait for that very lock.
        return statuses


class TaskPool(prefork.TaskPool):
    BlockingPool = _Pool

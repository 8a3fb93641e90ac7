"""The embedded broker: kombu's folder of files, made to outlive a crash or a full disk.

A transport has no other hooks than `_put`, `_get` and `_queue_bind`. So pyproject.toml holds kombu
to the releases with which they were tested.
"""

import logging
import time
import uuid
from pathlib import Path
from typing import Any

from kombu.exceptions import ChannelError
from kombu.transport import filesystem
from kombu.utils.json import dumps

logger = logging.getLogger(__name__)


class Channel(filesystem.Channel):
    def _put(self, queue: str, payload: Any, **kwargs: Any) -> None:  # type: ignore[override]
        # kombu writes in place, so that a worker can take the file while it is still empty.
        draft = Path(self.data_folder_out, f"{time.time_ns()}_{uuid.uuid4()}.draft")
        try:
            draft.write_text(dumps(payload))
            draft.replace(draft.with_suffix(f".{queue}.msg"))
        except OSError as error:
            draft.unlink(missing_ok=True)
            raise ChannelError(f"Cannot queue a task: {error}") from error

    def _get(self, queue: str, timeout: float | None = None) -> Any:
        while True:
            try:
                payload = super()._get(queue)  # Removes the file, whatever it holds.
                self.Message(payload, channel=self)
            except (ValueError, LookupError, TypeError, AttributeError) as error:
                # Nothing is lost: the database says what is due, and the next tick asks it.
                logger.warning("Dropped a damaged message: %r", error)
            else:
                return payload

    def get_table(self, exchange: str) -> Any:
        try:
            return super().get_table(exchange)
        except (ValueError, TypeError):
            # Celery sends straight to the queue without it, and writes it anew at each start.
            logger.warning("Dropped the damaged table of the exchange %r.", exchange)
            Path(self.control_folder, f"{exchange}.exchange").unlink(missing_ok=True)
            return []

    def _queue_bind(self, exchange: str, *binding: Any) -> None:
        self.get_table(exchange)
        super()._queue_bind(exchange, *binding)


class Transport(filesystem.Transport):
    Channel = Channel

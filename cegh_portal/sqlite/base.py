"""Django's SQLite backend, made to notice that its file is gone.

SQLite goes on reading and writing a deleted file for as long as it has it open, and a new
connection makes an empty one in its place. Work would be confirmed, and lost at the next start.
"""

import os
import sqlite3
from pathlib import Path
from typing import Any

from django.db import OperationalError
from django.db.backends.sqlite3 import base


class DatabaseWrapper(base.DatabaseWrapper):
    _opened_file: os.stat_result

    def create_file(self) -> None:
        """For `migrate`. Connecting never does it."""
        path = Path(self.settings_dict["NAME"])
        if not path.exists():
            path.touch(0o644)

    def get_new_connection(self, conn_params: dict[str, Any]) -> sqlite3.Connection:
        path = Path(conn_params["database"])
        try:
            self._opened_file = path.stat()
        except OSError as error:
            raise sqlite3.OperationalError(
                f"{path} cannot be opened ({error.strerror}). "
                "Is this a new installation? Run the migrate command first."
            ) from None
        existing = f"{path.absolute().as_uri()}?mode=rw"
        connection: sqlite3.Connection = super().get_new_connection(
            conn_params | {"database": existing}
        )
        return connection

    def create_cursor(self, name: str | None = None) -> Any:
        self._check_file()
        return super().create_cursor(name)

    def commit(self) -> None:
        self._check_file()
        super().commit()

    def is_usable(self) -> bool:
        """Django asks after a failed request, and connects anew for the next one if not."""
        try:
            return os.path.samestat(self._opened_file, os.stat(self.settings_dict["NAME"]))  # noqa: PTH116
        except OSError:
            return False

    def _check_file(self) -> None:
        if self.connection is not None and not self.is_usable():
            self.errors_occurred = True
            name = self.settings_dict["NAME"]
            raise OperationalError(f"{name} was removed or replaced while the portal had it open.")

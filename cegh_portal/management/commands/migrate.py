from typing import Any

from django.core.management.commands import migrate
from django.db import connections

from cegh_portal.ops import upgrades


class Command(migrate.Command):
    help = "Updates the database's tables, in one transaction. Waits for others that do the same."

    def execute(self, *args: Any, **options: Any) -> str | None:
        # Not `handle`, since Django's checks come before it and already read the database.
        self._connection = connections[options["database"]]
        with upgrades.migrating(self._connection, self._notify):
            return super().execute(*args, **options)

    def migration_progress_callback(
        self, action: str, migration: Any = None, fake: bool = False
    ) -> None:
        # PostgreSQL alters no table while checks of an earlier migration's rows are still put off.
        if action.endswith("apply_success") and self._connection.vendor == "postgresql":
            self._connection.check_constraints()
        super().migration_progress_callback(action, migration, fake)

    def _notify(self, message: str) -> None:
        self.stderr.write(message, self.style.NOTICE)

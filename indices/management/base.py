import contextlib
import sys
from collections.abc import Iterable
from typing import Any

from django.contrib.auth.models import User
from django.core.management import BaseCommand, CommandError
from django.db import DatabaseError, connection
from django.utils import timezone

from indices import roles
from indices.ledger import catalogue
from indices.methodology import AnyIndex
from indices.models import Version
from indices.publishing import four_eyes
from marketdata import clock
from marketdata.errors import Refusal


class PortalCommand(BaseCommand):
    """Ends a refusal with its cause and a non-zero status, not with a traceback."""

    requires_system_checks: list[str] = []
    trusts_the_clock = True

    def execute(self, *args: Any, **options: Any) -> str | None:
        try:
            # Before `migrate` there is no table to remember it in.
            with contextlib.suppress(DatabaseError):
                four_eyes.remember(timezone.now())
            with clock.trusted() if self.trusts_the_clock else contextlib.nullcontext():
                return super().execute(*args, **options)
        except Refusal as refusal:
            raise CommandError(str(refusal)) from None
        except BrokenPipeError:
            sys.exit(1)  # The reader, such as `head`, has had enough.
        except OSError as error:
            raise CommandError(f"{error.filename or ''}: {error.strerror}.".lstrip(": ")) from None
        except DatabaseError as error:
            raise CommandError(_explain(error)) from None

    def say(self, lines: Iterable[str]) -> None:
        for line in lines:
            self.stdout.write(line)

    def warn(self, lines: Iterable[str]) -> None:
        for line in lines:
            self.stderr.write(f"Warning: {line}", self.style.WARNING)


def _explain(error: DatabaseError) -> str:
    try:
        if Version._meta.db_table not in connection.introspection.table_names():
            return "The database is not set up yet. Run the migrate command first."
    except DatabaseError:
        pass
    return f"The database failed: {error}"


def index_named(slug: str) -> AnyIndex:
    if index := catalogue.find(slug.lower()):
        return index
    raise Refusal(f"There is no index {slug!r}. There are: {', '.join(catalogue.all_indices())}.")


def user_named(name: str | None) -> User | None:
    if name is None:
        return None
    if user := User.objects.filter(username=roles.stored_name(name), is_active=True).first():
        return user
    raise Refusal(f"There is no active user named {name!r}.")

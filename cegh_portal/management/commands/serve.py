import contextlib
import os
import secrets
from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.contrib.auth.models import User
from django.core.management import call_command
from django.db import DatabaseError, connection
from django.utils import timezone
from kombu.exceptions import OperationalError

from cegh_portal.ops import upgrades
from cegh_portal.server import processes
from indices import demo, tasks
from indices.management.base import PortalCommand
from indices.publishing import four_eyes
from marketdata.errors import Refusal

ADMIN = "admin"


class Command(PortalCommand):
    help = "Migrates, then runs the web server, a Celery worker and beat."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add = parser.add_argument
        add("--demo", action="store_true", help="serve made-up data, from a database of its own")
        add("--port", type=int, default=8000)
        add("--host", default="127.0.0.1")
        add("--only", choices=processes.ROLES, help="run one process, and do not migrate")

    def handle(self, *args: Any, host: str, port: int, only: str | None, **options: Any) -> None:
        if options["demo"] and not settings.CEGH_DEMO:
            raise Refusal("Write --demo in full, or set CEGH_DEMO.")
        roles = [only] if only else processes.ROLES
        if "web" in roles:
            processes.check_port_is_free(host, port)
        login = [] if only else self._prepare()
        try:
            connection.ensure_connection()
            four_eyes.follow_setting(timezone.now())
        except upgrades.NewerDatabase:
            raise
        except DatabaseError as error:
            # One process of several may well start before its database does.
            self.warn([f"the database failed, so four eyes stay as they were: {error}"])
        connection.close()
        if os.geteuid() == 0 and not settings.CEGH_DEMO:
            self.warn(["the portal runs as root. In production, give it a user of its own."])
        if "beat" in roles:
            # Beat's own first tick is a minute away.
            with contextlib.suppress(OperationalError):
                tasks.tick.apply_async(retry=False)

        address = f"http://{f'[{host}]' if ':' in host else host}:{port}"
        if "web" in roles:
            os.environ["CEGH_SERVED_AT"] = address

        def announce() -> bool:
            if "web" in roles and not processes.is_listening(host, port):
                return False
            if "web" in roles:
                self.say([f"The portal: {address}/", f"The desk:   {address}/admin/"])
            self.say([*login, "Stop it with Ctrl-C."])
            self.stdout.flush()
            return True

        processes.supervise({role: processes.command(role, host, port) for role in roles}, announce)

    def _prepare(self) -> list[str]:
        call_command("migrate", verbosity=0, interactive=False)
        # Cut off halfway, the demo would stay without its corrections and proposals for good.
        with upgrades.alone(connection, self._notify):
            return self._fill()

    def _notify(self, message: str) -> None:
        self.stderr.write(message, self.style.NOTICE)

    def _fill(self) -> list[str]:
        """The first login, and the demo's data. Returns what to say of the login."""
        if User.objects.exists() and not settings.CEGH_DEMO:
            return [f"For a new password: the changepassword command, e.g. changepassword {ADMIN}"]
        password = secrets.token_urlsafe(12)
        admin = User.objects.filter(username=ADMIN).first() or User.objects.create_superuser(ADMIN)
        admin.set_password(password)
        admin.save()
        if settings.CEGH_DEMO:
            self._notify("Making up market data, and publishing it…")
            demo.prepare(timezone.now(), admin)
        return [f"Login:      {ADMIN}", f"Password:   {password}"]

from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.core.management import call_command

from cegh_portal.ops import backups
from indices.management.base import PortalCommand


class Command(PortalCommand):
    help = "Restores a backup into an empty installation, and verifies its ledger."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        backups.restore(file)
        self.say([f"Restored {file}."])
        call_command("verify_ledger", stdout=self.stdout)

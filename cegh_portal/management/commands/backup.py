from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from cegh_portal.ops import backups
from indices.management.base import PortalCommand


class Command(PortalCommand):
    help = "Writes everything stored to one file. The portal can keep running."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *args: Any, file: Path, **options: Any) -> None:
        backups.write(file)
        self.say([f"Backed up to {file}."])

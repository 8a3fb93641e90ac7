from argparse import ArgumentParser
from typing import Any

from django.utils import timezone

from indices.ledger.verification import verify
from indices.management.base import PortalCommand
from marketdata.errors import Refusal, printable


class Command(PortalCommand):
    help = "Replays every version from its recorded inputs, and checks the hash chain."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--head", default="", help="a head noted earlier, which must be there")

    def handle(self, *args: Any, head: str, **options: Any) -> None:
        findings = verify(timezone.now(), head)
        self.say(map(printable, (*findings.notes, *findings.faults)))
        if findings.faults:
            raise Refusal(f"The ledger does not verify. The first fault: {findings.faults[0]}")
        self.say([f"{findings.checked} versions verified. Head: {findings.head.hash or 'none'}"])

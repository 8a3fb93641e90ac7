from argparse import ArgumentParser
from typing import Any

from django.utils import timezone

from indices.management.base import PortalCommand, user_named
from indices.publishing import clock_confirmation
from marketdata import vienna


class Command(PortalCommand):
    help = "Confirms that a clock which has jumped ahead is right, so that the scheduler goes on."
    trusts_the_clock = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--user", help="the approver who confirms it")

    def handle(self, *args: Any, user: str | None, **options: Any) -> None:
        now = timezone.now()
        clock_confirmation.confirm(now, user_named(user))
        self.say([f"Confirmed that it is {vienna.iso(now)}."])

from argparse import ArgumentParser
from datetime import date
from typing import Any

from django.conf import settings
from django.utils import timezone

from indices.intake import rules
from indices.management.base import PortalCommand
from marketdata import vienna
from marketdata.errors import Refusal
from marketdata.feeds import eex, eex_agenda
from marketdata.feeds.delivery import Delivery
from marketdata.feeds.download import without_secrets


class Command(PortalCommand):
    help = "Fetches a range of trading days from EEX DataSource."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("first", type=date.fromisoformat, help="such as 2026-01-01")
        parser.add_argument("last", type=date.fromisoformat, nargs="?", help="today by default")
        parser.add_argument(
            "--give-up",
            action="store_true",
            help="fetch nothing, and stop the feed from retrying what fails on these days",
        )

    def handle(
        self, *args: Any, first: date, last: date | None, give_up: bool = False, **options: Any
    ) -> None:
        now = timezone.now()
        today = vienna.day_of(now)
        if not settings.CEGH_EEX_TOKEN:
            raise Refusal("Set CEGH_EEX_TOKEN first.")
        if not first <= (last or today) <= today:
            raise Refusal("The range must run forwards, and end today at the latest.")
        if give_up:
            self.say([f"Parts given up: {eex_agenda.give_up(first, last or today)}"])
            return
        try:
            for report in eex.fetch(first, last or today, Delivery(rules.index_rules(), now)):
                self.warn(map(without_secrets, report.warning_lines()))
                self.say(map(without_secrets, report.summary()))
        except Refusal as refusal:
            raise Refusal(*map(without_secrets, refusal.lines)) from None

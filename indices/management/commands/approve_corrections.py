from argparse import ArgumentParser
from typing import Any

from django.utils import timezone

from indices.management.base import PortalCommand, user_named
from indices.methodology import INDICES
from indices.publishing import corrections
from marketdata.errors import Refusal


class Command(PortalCommand):
    help = "Publishes proposed corrections, each with the values that hang together with it."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add = parser.add_argument
        add("--reason", required=True, help="shown to the public")
        add("--index", choices=INDICES, help="only this index")
        add("--period", help="only this period, such as 2026-12-21, 2027-01 or 2027-Q1")
        add("--user", help="who decides; required with four eyes on")
        add("--reject", action="store_true", help="reject them instead")

    def handle(self, *args: Any, index: str | None, period: str | None, **given: Any) -> None:
        chosen = [
            proposal
            for proposal in corrections.pending()
            if index in (None, proposal.index) and period in (None, str(proposal.period))
        ]
        if period and not chosen:
            raise Refusal(f"No proposal waits for {period}. publish_due lists those that do.")
        decision = {"reason": given["reason"], "user": user_named(given["user"])}
        if given["reject"]:
            rejected = corrections.reject(chosen, now=timezone.now(), **decision)
            self.say(f"Rejected {each.index} {each.period}" for each in rejected)
        else:
            self.say(
                f"Published {each.index} {each.period} version {each.number}: "
                f"{each.value_text or each.basis}"
                for each in corrections.approve(chosen, now=timezone.now(), **decision)
            )
        if not chosen:
            self.say(["No proposal waits. publish_due makes them when inputs have changed."])

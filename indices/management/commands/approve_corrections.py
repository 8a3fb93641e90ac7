from argparse import ArgumentParser
from typing import Any

from django.utils import timezone

from indices.management.base import PortalCommand, index_named, user_named
from indices.publishing import corrections, four_eyes
from marketdata.errors import Refusal


class Command(PortalCommand):
    help = "Publishes proposed corrections, each with the values that hang together with it."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add = parser.add_argument
        add("--reason", required=True, help="shown to the public")
        add("--index", metavar="SLUG", help="only this index")
        add("--period", help="only this period, such as 2026-12-21, 2027-01 or 2027-Q1")
        add("--user", help="who decides; required with four eyes on")
        instead = parser.add_mutually_exclusive_group().add_argument
        instead("--reject", action="store_true", help="reject them instead")
        instead("--reopen", action="store_true", help="propose rejected values anew instead")

    def handle(self, *args: Any, index: str | None, period: str | None, **given: Any) -> None:
        index = index_named(index).slug if index is not None else None
        chosen = [
            proposal
            for proposal in (corrections.rejected() if given["reopen"] else corrections.pending())
            if index in (None, proposal.index) and period in (None, str(proposal.period))
        ]
        if not given["user"] and four_eyes.is_on():
            raise Refusal("Four eyes are on, so say who decides, with --user.")
        decision = {
            "reason": given["reason"],
            "user": user_named(given["user"]),
            "now": timezone.now(),
        }
        if given["reopen"]:
            if not chosen:
                raise Refusal("There is no such rejection. publish_due lists those that hold.")
            reopened = corrections.reopen(chosen, **decision)
            self.say(f"Reopened {each.index} {each.period}" for each in reopened)
            return
        if period and not chosen:
            raise Refusal(f"No proposal waits for {period}. publish_due lists those that do.")
        chosen = corrections.with_companions(chosen)
        if given["reject"]:
            rejected = corrections.reject(chosen, is_whole=True, **decision)
            self.say(f"Rejected {each.index} {each.period}" for each in rejected)
        else:
            self.say(
                f"Published {each.index} {each.period} version {each.number}: "
                f"{each.shown_value if each.value_text else each.basis}"
                for each in corrections.approve(chosen, is_whole=True, **decision)
            )
        if not chosen:
            self.say(["No proposal waits. publish_due makes them when inputs have changed."])

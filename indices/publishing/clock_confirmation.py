"""A person's word that a clock which has leapt ahead shows the right time."""

from datetime import datetime

from django.contrib.auth.models import User
from django.db import transaction
from django.utils.translation import gettext as _

from indices import roles
from indices.models import Event
from marketdata import clock, vienna
from marketdata.errors import Refusal


def confirm(now: datetime, user: User | None, *, shown_seconds: int | None = None) -> None:
    """`shown_seconds` is the size of the leap that the person saw. No other is confirmed."""
    if user and not user.has_perm(roles.APPROVE):
        raise Refusal(_("Only an approver may confirm the clock."))
    if not (leap := clock.leap(now)):
        raise Refusal(_("The clock is not in doubt, so there is nothing to confirm."))
    if shown_seconds is not None and abs(leap.seconds - shown_seconds) > clock.TOLERANCE_SECONDS:
        raise Refusal(_("The clock has jumped again since you saw it. Check it once more."))
    with transaction.atomic():
        clock.accept(now)
        note = f"{vienna.iso(leap.expected)} → {vienna.iso(now)}"
        Event.objects.create(kind=Event.Kind.CLOCK, happened_at=now, user=user, note=note)

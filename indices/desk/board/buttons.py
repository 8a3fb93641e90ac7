"""What one click on the board does."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.http import urlencode
from django.utils.translation import gettext as _

from indices import roles
from indices.desk.entry.entry_forms import CalendarDayForm
from indices.desk.pages import publish_and_go_on, require
from indices.notifications import digest
from indices.publishing import clock_confirmation, wording
from indices.publishing.risks import DOUBTFUL_DAYS
from marketdata import facts, vienna
from marketdata.calendars import Market
from marketdata.errors import Refusal
from marketdata.importing import entries
from marketdata.importing.staging import Author
from marketdata.snapshot import Snapshot


def decide_day(request: HttpRequest) -> HttpResponse:
    """Answers the board's question about 24 or 31 December. What may move a value is previewed."""
    user, now = require(request, "marketdata.add_calendarday"), timezone.now()
    form = CalendarDayForm(request.POST.dict() | {"reason": _("Answered on the board.")})
    if not form.is_valid():
        return redirect("admin:index")
    answer = facts.CalendarDay(*form.fact())
    calendar = Snapshot().calendar(Market(answer.market))
    changes_nothing = answer.is_open == calendar.is_open(answer.day)
    # Closing a day makes the values that read it due one Exchange Day earlier.
    is_far_ahead = vienna.day_of(now) < calendar.previous_open(answer.day)
    is_harmless = changes_nothing or (is_far_ahead and answer.day not in calendar.overrides)
    if (answer.day.month, answer.day.day) not in DOUBTFUL_DAYS or not is_harmless:
        query = urlencode({name: str(value) for name, value in answer._asdict().items()})
        return redirect(f"{reverse('admin:marketdata_calendarday_add')}?{query}")
    text = (
        _("%(market)s: %(day)s is open.") if answer.is_open else _("%(market)s: %(day)s is closed.")
    )
    market = _("Spot") if answer.market == "spot" else _("Futures")
    text %= {"market": market, "day": wording.name(answer.day)}
    try:
        entries.enter([answer], text, Author(form.origin, now, user, form.cleaned_data["reason"]))
    except Refusal as refusal:
        messages.error(request, str(refusal))
    else:
        return publish_and_go_on(request, text, text, reverse("admin:index"))
    return redirect("admin:index")


def confirm_clock(request: HttpRequest) -> HttpResponse:
    user, now = require(request, roles.APPROVE), timezone.now()
    seconds = request.POST.get("seconds", "")[:15]
    if seconds.isdecimal():
        try:
            clock_confirmation.confirm(now, user, shown_seconds=int(seconds))
        except Refusal as refusal:
            messages.error(request, str(refusal))
        else:
            messages.success(request, _("The clock is confirmed. The scheduler goes on."))
    return redirect("admin:index")


def test_mail(request: HttpRequest) -> HttpResponse:
    user = require(request, "indices.view_version")
    if request.method == "POST":
        try:
            addresses = ", ".join(digest.send_test(user, timezone.now()))
            messages.success(request, _("A test mail went to %(to)s.") % {"to": addresses})
        except Refusal as refusal:
            messages.error(request, str(refusal))
    return redirect("admin:index")

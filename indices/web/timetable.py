"""The publication calendar, as a page and for calendar programs."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from itertools import groupby
from typing import Any, NamedTuple

import icalendar
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils import timezone

from indices.exports import export_files
from indices.http import caching, context, shortcuts
from indices.ledger import catalogue
from indices.ledger.rulebook import Rulebook
from indices.methodology import AnyIndex
from indices.publishing import announcements
from indices.web import downloads
from marketdata import vienna
from marketdata.calendars import Market
from marketdata.periods import Frequency, Period
from marketdata.snapshot import Snapshot

YEAR = timedelta(days=366)
# The longest three months. A calendar program drops what the file no longer holds.
KEPT = timedelta(days=92)
DAILY_ON_THE_PAGE = timedelta(days=14)


@dataclass(frozen=True)
class Publication:
    due_at: datetime
    index: AnyIndex
    first: Period
    last: Period


class Subscription(NamedTuple):
    # To be pasted into a calendar program.
    address: str
    # Opens one, which then asks again and again, where a saved file would go out of date.
    webcal: str


def subscription(request: HttpRequest, slug: str = "") -> Subscription:
    address = context.absolute(request, reverse("calendar-file"))
    if slug:
        address += f"?index={slug}"
    return Subscription(address, "webcal://" + address.partition("://")[2])


def upcoming(
    snapshot: Snapshot, now: datetime, daily_reach: timedelta, back: timedelta = timedelta()
) -> list[Publication]:
    found = []
    for index in catalogue.all_indices().values():
        if index.is_imported:
            continue
        rulebook = Rulebook(index, snapshot)
        until = now + (daily_reach if index.frequency is Frequency.DAY else YEAR)
        periods = (rulebook.last_due(now - back) + 1).through(rulebook.last_due(until))
        due = [
            (rulebook.schedule(period).due_at, period)
            for period in periods
            if rulebook.covers(period)
        ]
        for due_at, pairs in groupby(due, lambda pair: pair[0]):
            together = [period for _due_at, period in pairs]
            found.append(Publication(due_at, index, together[0], together[-1]))
    return sorted(found, key=lambda publication: publication.due_at)


@shortcuts.page
def calendar_page(request: HttpRequest) -> HttpResponse:
    snapshot, now = Snapshot(), timezone.now()
    today = vienna.day_of(now)
    spot, futures = (snapshot.calendar(market) for market in (Market.SPOT, Market.FUTURES))
    special = [
        (day, *states)
        for day in vienna.days(today, today + YEAR)
        if set(states := (spot.is_open(day), futures.is_open(day))) != {day.weekday() < 5}
    ]
    found: dict[str, Any] = {
        "publications": upcoming(snapshot, now, DAILY_ON_THE_PAGE),
        "special_days": special,
        "subscription": subscription(request),
        "subscriptions": [
            (index, subscription(request, slug))
            for slug, index in catalogue.all_indices().items()
            if not index.is_imported
        ],
    }
    found["announcements"] = announcements.coming(snapshot, today)
    return render(request, "pages/calendar.html", found)


@downloads.download
def calendar_file(request: HttpRequest) -> HttpResponse:
    slugs, today = shortcuts.chosen_slugs(request), vienna.day_of(timezone.now())
    key = caching.request_key(request, ""), caching.state(), today
    if not (body := caching.store.get(key)):
        content = _calendar(request, slugs, today).to_ical()
        body = caching.store.put(key, caching.Body(content, "text/calendar; charset=utf-8"))
    stem = export_files.stem("publications", {"index": slugs} if "index" in request.GET else {})
    return downloads.attach(body.response(request), stem, "ics")


def _calendar(request: HttpRequest, slugs: list[str], today: date) -> icalendar.Calendar:
    calendar = icalendar.Calendar(prodid="-//CEGH index portal//EN", version="2.0")
    calendar.add("x-wr-calname", export_files.title(f"{shortcuts.name_of(slugs)} publications"))
    # How often a subscriber should ask: by RFC 7986, and as Outlook reads it.
    calendar.add("refresh-interval", icalendar.vDuration(vienna.DAY), {"VALUE": "DURATION"})
    calendar.add("x-published-ttl", "P1D")
    for publication in upcoming(Snapshot(), vienna.at(today, time.min), YEAR, KEPT):
        if publication.index.slug in slugs:
            calendar.add_component(_event(request, publication))
    for announcement in announcements.coming(Snapshot(), today - KEPT):
        if announcement.index.slug in slugs:
            calendar.add_component(_change_event(request, announcement))
    return calendar


def _change_event(
    request: HttpRequest, announcement: announcements.Announcement
) -> icalendar.Event:
    day = announcement.methodology.effective_date
    details = {
        "uid": f"{announcement.index.slug}-methodology-{day}@{request.get_host()}",
        "dtstamp": vienna.at(day, time.min) - YEAR,
        "dtstart": day,
        "transp": "TRANSPARENT",
        "summary": announcement.title,
        "description": "\n".join(announcement.sentences),
        "url": context.absolute(request, announcement.page),
    }
    return _event_with(details)


def _event(request: HttpRequest, publication: Publication) -> icalendar.Event:
    due_at, index, first, last = vars(publication).values()
    # The value's own page is a 404 until it is published; the index's says when that will be.
    page = f"{reverse('index', args=[index.slug])}?from={first}&to={last}"
    details = {
        "uid": f"{index.slug}-{first}@{request.get_host()}",
        # When it came into this file. A stamp that moved would make every event new each day.
        "dtstamp": due_at - YEAR,
        "dtstart": due_at,
        "duration": timedelta(minutes=15),
        "transp": "TRANSPARENT",
        "summary": f"{index.name} {first}" if first == last else f"{index.name} {first} to {last}",
        "url": context.absolute(request, page),
    }
    return _event_with(details)


def _event_with(details: dict[str, Any]) -> icalendar.Event:
    event = icalendar.Event()
    for name, detail in details.items():
        event.add(name, detail)
    return event

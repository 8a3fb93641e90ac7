import csv
import io

import pytest
from django.contrib.auth.models import Group, User
from django.utils import timezone

from indices import roles
from indices.ledger import events
from indices.models import Event
from indices.oversight.audit import trail
from indices.oversight.audit.entries import Filters
from marketdata.columns.questions import Given
from marketdata.errors import Refusal
from marketdata.importing import profiles
from marketdata.importing.staging import Author
from marketdata.models import Import, Settlement
from marketdata.models.answers import Answer
from tests.defining import define
from tests.indices.web.reading import text
from tests.market import AUGUST, AUGUST_CORRECTED, SETTLEMENTS, amendment, at, day

PAGE = "/admin/indices/event/"


def told(**filters):
    return [(each.user, each.action) for each in trail.entries(Filters(**filters))]


def test_one_timeline_says_who_did_what(portal, client, clerk, approver):
    minutes = iter(range(60))

    def later():
        portal.clock(f"2026-07-24 10:{next(minutes):02}")

    for deed in [
        lambda: portal.publish(AUGUST, user=clerk),
        lambda: portal.publish(AUGUST_CORRECTED, user=clerk),
        lambda: portal.approve("EEX said so.", user=approver),
        lambda: portal.retract(Settlement.objects.latest("pk"), clerk),
        lambda: (portal.tick(), portal.reject(approver)),
        lambda: portal.load(SETTLEMENTS + "2026-07-23,2026-09,0.01,1\n", feed=True),
        lambda: portal.accept(approver),
        lambda: portal.retract(Settlement.objects.earliest("pk").batch, clerk),
        lambda: portal.enter(amendment("2027-01-01", "20"), user=approver),
        lambda: define(template="vpi2020"),
    ]:
        later()
        deed()
    assert told(first=day("2026-07-24"))[::-1] == [
        ("clerk", "File imported"),
        ("clerk", "File imported"),
        ("approver", "Approved"),
        ("clerk", "Record voided"),
        ("approver", "Rejected"),
        ("", "Source added"),
        ("", "Delivered by a feed"),
        ("approver", "Held data accepted"),
        ("clerk", "Import withdrawn"),
        ("approver", "Methodology version added"),
        ("", "Index defined"),
    ]
    (defined,) = trail.entries(Filters(words="index defined"))
    assert defined.details[0] == "VPI 2020"
    assert told(last=day("2026-07-23")) == [("", "User added on the server")] * 2
    assert told(user="approver", topic="decision", words="eex SAID") == [("approver", "Approved")]

    later()
    client.force_login(clerk)
    for _double_click in range(2):
        page = text(client.post(PAGE, {"note": "=Ask <EEX>\r\nabout 10 July."}, follow=True))
    assert page.count("clerk Note =Ask <EEX> about 10 July.") == 1
    assert "FM 22 2026-08: 200.000 → 205.202" in page
    assert "Reference price (EUR/MWh): 20" in page
    rows = list(csv.reader(io.StringIO(client.get("/admin/audit-trail.csv?topic=note").text)))
    assert rows[1:] == [
        ["2026-07-24T10:10:00+02:00", "clerk", "note", "Note", "", "'=Ask <EEX>\nabout 10 July."]
    ]
    assert client.get("/admin/audit-trail.xlsx").content[:2] == b"PK"
    assert "is not a date" in text(client.get("/admin/audit-trail.csv?first=soon"))
    clerk.groups.clear()
    assert client.get("/admin/audit-trail.csv").status_code == 403
    with pytest.raises(Refusal, match="may not add notes"):
        events.add_note("Hello", user=User.objects.get(pk=clerk.pk), now=timezone.now())


def test_changes_to_users_and_roles_say_what_changed(portal, admin_client, clerk):
    approval = Group.objects.get(name=roles.APPROVAL)
    form = {"username": "clerk", "email": clerk.email, "is_staff": 1, "groups": approval.pk}
    admin_client.post(f"/admin/auth/user/{clerk.pk}/change/", form)
    admin_client.post(f"/admin/auth/group/{approval.pk}/change/", {"name": approval.name})
    admin_client.post(f"/admin/auth/user/{clerk.pk}/delete/", {"post": "yes"})
    deleted, role, changed = trail.entries(Filters(user="admin"))
    assert (deleted.action, deleted.subject) == ("User deleted", "clerk")
    assert "− approve" in role.details[0]
    assert changed.details == ("Roles: + Approval, − Data entry", "May log in: yes → no")


def test_a_long_trail_loses_and_repeats_nothing(portal, admin_client):
    Event.objects.bulk_create(
        Event(kind="note", happened_at=at(f"2026-07-0{1 + number // 150} 12:00"), note=str(number))
        for number in range(450)
    )
    notes = [each.details[0] for each in trail.entries(Filters(topic="note"))]
    assert notes == [str(number) for number in reversed(range(450))]
    last = admin_client.get(f"{PAGE}?topic=note&page=9")
    assert (len(last.context["entries"]), last.context["older"]) == (50, None)


def test_a_source_and_its_answers_are_told_in_words(portal, operator):
    series = "date,value\n2026-07-14,30.5\n"
    portal.load(series, user=operator, source="Broker", answers=[Given("index", "", "ceghix")])
    portal.clock("2026-07-23 09:00")
    author = Author(Import.Origin.MANUAL, timezone.now(), operator)
    profiles.revoke(Answer.objects.get(topic="index"), author)
    revoked, given, added = trail.entries(Filters(topic="source", user="operator"))
    assert [(each.action, each.subject) for each in (added, given, revoked)] == [
        ("Source added", "Broker"),
        ("Said how to read a source", "Broker"),
        ("Answer revoked", "Broker"),
    ]
    assert revoked.details[0].endswith("→ ceghix")

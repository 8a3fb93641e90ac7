"""Invitations, links to choose a password, and the last superuser."""

import re

import pytest
from django.contrib.auth.models import User
from django.test import Client
from django_otp.plugins.otp_totp.models import TOTPDevice

from indices.oversight.audit import trail
from indices.oversight.audit.entries import Filters
from tests.indices.web.reading import text
from tests.portal import PASSWORD

LINK = re.compile(r"/admin/password/[\w-]+/[\w-]+/")


def works(link):
    return "no longer works" not in text(Client().get(link, follow=True))


@pytest.fixture
def invitation(portal, admin_client):
    form = {"name": "Anna Huber", "email": "Anna.Huber@example.org", "approval": "on"}
    return admin_client.post("/admin/auth/user/invite/", form, follow=True)


def test_the_invited_spelling_logs_in_and_names_the_user(portal, invitation):
    anna = Client()
    page = anna.get(LINK.search(invitation.text)[0], follow=True).request["PATH_INFO"]
    anna.post(page, {"new_password1": PASSWORD, "new_password2": PASSWORD})
    (chosen,) = trail.entries(Filters(words="password set"))
    assert chosen.details == ("Chosen by whoever had the link.",)
    login = {"username": "Anna.Huber@example.org", "password": PASSWORD}
    assert anna.post("/admin/login/", login).status_code == 302
    assert not works(LINK.search(invitation.text)[0])
    portal.command("approve_corrections", "--reason", "None.", "--user", "ANNA.Huber@example.org")
    # Spellings share one count of failures, or each would give five more guesses.
    for name in "Anna.huber", "aNna.huber", "anNa.huber", "annA.huber", "anna.Huber":
        last = Client().post("/admin/login/", {"username": f"{name}@example.org", "password": "x"})
    assert last.status_code == 429


def test_only_the_newest_link_works(portal, admin_client, invitation, mailoutbox):
    page, first = invitation.request["PATH_INFO"], LINK.search(invitation.text)[0]
    portal.clock("2026-07-23 09:00")
    assert LINK.search(admin_client.get(page).text)[0] == first
    second = LINK.search(admin_client.post(page, {"new": ""}, follow=True).text)[0]
    assert (works(first), works(second)) == (False, True)

    Client().post("/admin/password_reset/", {"email": "Anna.Huber@example.org"})
    (mail,) = mailoutbox
    third = LINK.search(mail.body)[0]
    assert "invitation" in mail.subject
    assert (works(second), works(third)) == (False, True)
    portal.clock("2026-07-26 09:01")
    assert not works(third)


def test_the_last_superuser_stays_by_every_road(portal, admin_client, admin_user):
    # One who is only invited may never come.
    other = User.objects.create_superuser("other")
    own = f"/admin/auth/user/{admin_user.pk}"
    rights = {"username": "admin", "is_active": 1, "is_staff": 1, "is_superuser": 1}
    attempts = [
        *(
            (f"{own}/change/", {k: v for k, v in rights.items() if k != f})
            for f in list(rights)[1:]
        ),
        (f"{own}/delete/", {"post": "yes"}),
        (f"{own}/password/", {"usable_password": "false", "unset-password": "1"}),
        (
            "/admin/auth/user/",
            {"action": "delete_selected", "_selected_action": admin_user.pk, "post": "yes"},
        ),
    ]
    for address, form in attempts:
        assert "No superuser who can log in would be left" in text(admin_client.post(address, form))
    other.set_password(PASSWORD)
    other.save()
    assert admin_client.post(*attempts[2]).status_code == 302
    assert list(User.objects.filter(is_superuser=True)) == [other]


def test_the_table_of_authenticator_apps_is_in_german_and_removes_one(portal, admin_client, clerk):
    device = TOTPDevice.objects.create(user=clerk, name="app")
    table = "/admin/otp_totp/totpdevice/"
    for address in table, f"{table}add/", f"{table}{device.pk}/change/", "/admin/otp_totp/":
        page = text(admin_client.get(address, follow=True, headers={"Accept-Language": "de"}))
        assert "Authenticator-Apps" in page
        assert not re.search("(?i)totp|device|confirmed", page)
    admin_client.post(f"{table}{device.pk}/delete/")
    assert not TOTPDevice.objects.exists()

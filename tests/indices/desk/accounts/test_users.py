import re

import pytest
from axes.models import AccessAttempt
from django.contrib.auth.models import Group, User
from django.test import Client
from django_otp.oath import totp
from django_otp.plugins.otp_totp.models import TOTPDevice

from indices import roles
from indices.models.identity import Identity
from tests import services
from tests.portal import PASSWORD

pytestmark = [pytest.mark.one_database, pytest.mark.usefixtures("portal")]

INVITE, CODES = "/admin/auth/user/invite/", "/admin/second-factor/"
RESET, IMPRINT = "/admin/password_reset/", "/admin/indices/identity/"
NEWCOMER = {"name": "New Colleague", "email": "New@Example.org", "approval": "on"}
NEW_PASSWORD = "another long password"


def link_in(text):
    return re.search(r"http://testserver(/admin/password/[\w/-]+)", text)[1]


def choose_password(link, password=NEW_PASSWORD):
    client = Client()
    form = client.get(link, follow=True).request["PATH_INFO"]
    return client.post(form, {"new_password1": password, "new_password2": password}), client


def log_in(name="clerk", password=PASSWORD, client=None, **fields):
    fields |= {"username": name, "password": password}
    return (client or Client()).post("/admin/login/", fields)


@pytest.fixture
def recovery_codes(client, clerk):
    """The clerk has set up an app, and is logged in."""
    client.force_login(clerk)
    client.get(CODES)
    page = client.post(CODES, {"code": f"{totp(TOTPDevice.objects.get().bin_key):06}"})
    return codes_on(page)


def codes_on(page):
    return re.search(r'id="codes">([^<]*)', page.text)[1].split()


def test_an_invited_person_chooses_a_password_and_has_the_ticked_role(admin_client):
    link = link_in(admin_client.post(INVITE, NEWCOMER, follow=True).text)
    assert log_in("new@example.org", NEW_PASSWORD).status_code == 200
    choose_password(link)
    assert log_in("new@example.org", NEW_PASSWORD).status_code == 302
    person = User.objects.get(username="new@example.org")
    assert (person.get_full_name(), person.is_superuser) == ("New Colleague", False)
    assert [group.name for group in person.groups.all()] == [roles.APPROVAL]


def test_a_link_works_once_and_for_three_days(portal, admin_client):
    used = link_in(admin_client.post(INVITE, NEWCOMER, follow=True).text)
    old = link_in(admin_client.post(INVITE, NEWCOMER | {"email": "b@x.org"}, follow=True).text)
    choose_password(used)
    portal.clock("2026-07-26 07:59")
    assert "no longer works" in Client().get(used, follow=True).text
    assert "no longer works" not in Client().get(old, follow=True).text
    portal.clock("2026-07-26 08:01")
    assert "no longer works" in Client().get(old, follow=True).text


def test_a_weak_password_is_refused_and_the_link_still_works(admin_client):
    link = link_in(admin_client.post(INVITE, NEWCOMER, follow=True).text)
    assert "too short" in choose_password(link, "short")[0].text
    assert choose_password(link)[0].status_code == 302


def test_the_link_can_be_mailed_and_a_dead_mail_server_is_named(admin_client, mailoutbox, settings):
    page = admin_client.post(INVITE, NEWCOMER).url
    admin_client.post(page, {"language": "en"})
    assert mailoutbox[0].to == ["new@example.org"]
    assert choose_password(link_in(mailoutbox[0].body))[0].status_code == 302
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", services.free_port()
    assert "Copy the link instead" in admin_client.post(page, {"language": "en"}, follow=True).text


@pytest.mark.parametrize(
    ("change", "field"),
    [({"email": "CLERK@example.org"}, "email"), ({"email": "x"}, "email"), ({}, "approval")],
)
def test_a_bad_invitation_keeps_what_was_typed_and_makes_nobody(admin_client, clerk, change, field):
    Group.objects.filter(name=roles.APPROVAL).update(name="Renamed")
    page = admin_client.post(INVITE, NEWCOMER | change)
    assert field in page.context["form"].errors
    assert 'value="New Colleague"' in page.text
    assert User.objects.count() == 2


def test_only_a_superuser_invites_sees_links_and_sets_the_imprint(client, operator, admin_user):
    client.force_login(operator)
    for address in (INVITE, f"/admin/auth/user/{admin_user.pk}/link/", IMPRINT):
        assert client.get(address).status_code == client.post(address, NEWCOMER).status_code == 403


def test_a_reset_answers_the_same_for_known_and_unknown_addresses(clerk, mailoutbox):
    known, unknown = (
        Client().post(RESET, {"email": email}, follow=True)
        for email in ("Clerk@example.org", "nobody@example.org")
    )
    assert list(known.context["messages"]) == list(unknown.context["messages"]) != []
    (mail,) = mailoutbox
    choose_password(link_in(mail.body))
    assert log_in(password=NEW_PASSWORD).status_code == 302


def test_resets_are_limited_for_each_person_and_each_client(client, clerk, mailoutbox):
    statuses = [client.post(RESET, {"email": clerk.email}).status_code for _ in range(11)]
    assert (statuses, len(mailoutbox)) == ([302] * 10 + [429], 3)


def test_a_reset_does_not_go_round_the_second_factor(recovery_codes, mailoutbox):
    Client().post(RESET, {"email": "clerk@example.org"})
    _, client = choose_password(link_in(mailoutbox[0].body))
    assert client.get("/admin/").status_code == 302
    assert log_in(password=NEW_PASSWORD).status_code == 200


def test_a_recovery_code_works_once_however_it_is_typed(portal, recovery_codes):
    assert len(set(recovery_codes)) == 10
    log_in(client=(client := Client()), code=recovery_codes[0].upper().replace("-", " "))
    assert "9 left" in client.get("/admin/").text
    assert "used already" in log_in(code=recovery_codes[0]).text


def test_new_recovery_codes_take_the_password_and_end_the_old_ones(portal, client, recovery_codes):
    assert "not your password" in client.post(CODES, {"password": "wrong"}).text
    new = codes_on(client.post(CODES, {"password": PASSWORD}))
    assert log_in(code=new[0]).status_code == 302
    assert log_in(code=recovery_codes[1]).status_code == 200


def test_a_recovery_code_lets_its_owner_move_to_a_new_phone(recovery_codes):
    log_in(client=(client := Client()), code=recovery_codes[0])
    old_key = TOTPDevice.objects.get().key
    assert "QR code" in client.post(CODES, {"password": PASSWORD, "remove": ""}, follow=True).text
    assert TOTPDevice.objects.get().key != old_key


def test_deleting_the_app_lets_its_owner_in_although_recovery_codes_remain(recovery_codes):
    TOTPDevice.objects.all().delete()
    log_in(client=(client := Client()))
    assert client.get("/admin/").status_code == 200


def test_a_superuser_removes_a_lost_phone(recovery_codes, clerk, admin_client):
    admin_client.post("/admin/auth/user/", {"action": "remove_codes", "_selected_action": clerk.pk})
    assert log_in().status_code == 302


def test_wrong_codes_and_wrong_passwords_together_lock_the_name(portal, recovery_codes):
    log_in(password="wrong")
    log_in()  # A code that was left out is no guess.
    statuses = [log_in(code=code).status_code for code in ("000000", "1", "wrong-guess", "000001")]
    assert statuses == [200, 200, 200, 429]
    assert log_in(code=recovery_codes[0]).status_code == 429
    assert recovery_codes[0] not in AccessAttempt.objects.get().post_data
    portal.clock("2026-07-23 08:16")
    assert log_in(code=recovery_codes[0]).status_code == 302


def test_the_imprint_set_in_the_desk_shows_at_once_and_as_text(admin_client):
    Client().get("/about/")
    admin_client.post(IMPRINT, {"name": "Gas & Co", "imprint": "<i>Wien</i>", "terms": "Free."})
    page = Client().get("/about/").text
    assert all(part in page for part in ("Gas &amp; Co", "&lt;i&gt;Wien", "Free."))


def test_the_environment_wins_and_leaves_what_was_stored(admin_client, settings):
    admin_client.post(IMPRINT, {"name": "Desk", "terms": "Old."})
    settings.CEGH_OPERATOR_NAME = "Server"
    assert "CEGH_OPERATOR_NAME" in admin_client.get(IMPRINT).text
    admin_client.post(IMPRINT, {"name": "Ignored", "terms": "New."})
    assert (Identity.current().name, Identity.current().terms) == ("Server", "New.")
    settings.CEGH_OPERATOR_NAME = ""
    assert Identity.current().name == "Desk"


def test_an_imprint_typed_after_the_login_expired_comes_back_unsaved(client, admin_user):
    client.post(IMPRINT, {"imprint": "A long text."})
    client.force_login(admin_user)
    assert "A long text." in client.get(IMPRINT).text
    assert not Identity.objects.exists()


def test_a_persons_page_changes_the_roles_in_the_readers_words(admin_client, clerk):
    address, approval = f"/admin/auth/user/{clerk.pk}/change/", Group.objects.get(name="Approval")
    page = admin_client.get(address, headers={"accept-language": "de-AT"}).text
    assert re.search(rf'type="checkbox" name="groups" value="{approval.pk}"[^>]*>\s*Freigabe', page)
    ticked = {"groups": approval.pk, "is_active": "on", "is_staff": "on"}
    admin_client.post(address, {"username": "clerk"} | ticked)
    assert (list(clerk.groups.all()), log_in().status_code) == ([approval], 302)

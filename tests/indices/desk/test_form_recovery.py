import pytest
from django.test import Client

from indices.desk import form_recovery
from marketdata.models import Settlement
from tests.indices.web.reading import text
from tests.market import AUGUST_CORRECTED
from tests.portal import PASSWORD

pytestmark = pytest.mark.one_database
ADD = "marketdata/settlement/add/"
TYPED = {"trading_day": "2026-07-10", "contract": "2026-08", "price": "38,446"}


def test_an_edit_after_the_preview_is_previewed_and_says_so(desk):
    seal = desk.preview(ADD, **TYPED).context["seal"]
    page = desk.preview(ADD, save=seal, **TYPED | {"price": "39,5"})
    assert "You changed the form after the preview" in text(page)
    assert ('value="39,5"' in page.text, Settlement.objects.count()) == (True, 0)


def test_a_price_that_came_in_after_the_preview_is_not_overwritten_unseen(portal, desk):
    seal = desk.preview(ADD, **TYPED).context["seal"]
    portal.load(AUGUST_CORRECTED)
    page = text(desk.preview(ADD, save=seal, **TYPED))
    assert ("The stored data has changed" in page, "54.446 → 38.446" in page) == (True, True)
    assert Settlement.objects.count() == 1


def test_what_was_typed_outlasts_an_expired_login_and_is_not_saved_by_it(portal, desk, client):
    seal = desk.preview(ADD, **TYPED).context["seal"]
    portal.clock("2026-07-24 08:00")
    login = desk.preview(ADD, save=seal, **TYPED).url
    page = client.post(login, {"username": "operator", "password": PASSWORD}, follow=True)
    assert ('value="38,446"' in page.text, "has not been saved yet" in page.text) == (True, True)
    assert Settlement.objects.count() == 0
    assert "38,446" not in client.get(f"/admin/{ADD}").text


def test_a_password_is_never_kept(db, client):
    client.post("/admin/password_change/", {"old_password": PASSWORD})
    assert form_recovery.KEY not in client.session


def test_a_form_whose_token_went_stale_comes_back_but_a_forged_one_is_refused(portal, operator):
    (client := Client(enforce_csrf_checks=True)).force_login(operator)
    fields = TYPED | {"csrfmiddlewaretoken": "x" * 64}
    assert client.post(f"/admin/{ADD}", fields).status_code == 403
    client.get(f"/admin/{ADD}")
    assert 'value="38,446"' in client.post(f"/admin/{ADD}", fields, follow=True).text


@pytest.mark.parametrize(
    ("address", "fields", "field"),
    [
        ("marketdata/coverage/add/", {"day": "2026-07-23"}, "day"),
        ("official/adopt/", {"index": "fq22", "period": "soon", "value": "1"}, "period"),
        (
            "indices/amendment/add/?index=fm22",
            {"name": "N", "effective_date": "2026-10-01", "note": "N"}
            | {"reference_price": "20", "last_day": "25"},
            "last_day",
        ),
    ],
)
def test_a_cause_stands_beside_its_field(desk, address, fields, field):
    assert list(desk.preview(address, **fields).context["form"].errors) == [field]

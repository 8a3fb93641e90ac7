import re

import pytest
from django.contrib import admin
from django.urls import reverse

pytestmark = pytest.mark.one_database


def menus(client, address="/admin/"):
    return {str(menu.label): menu for menu in client.get(address).context["menus"]}


@pytest.mark.parametrize("who", ["clerk", "admin_user"])
def test_each_person_is_offered_only_pages_that_open(portal, client, request, who):
    client.force_login(request.getfixturevalue(who))
    found = menus(client)
    for link in [link for menu in found.values() for link in menu.links]:
        assert client.get(link.address, follow=True).status_code == 200, link
    assert ("Decide" in found) == (who == "admin_user")


def test_the_jobs_the_current_one_and_the_tables_out_of_the_way(portal, admin_client):
    found = menus(admin_client, "/admin/marketdata/import/add/")
    assert list(found) == ["Today", "Enter data", "Decide", "Look up", "Reports", "Settings"]
    assert [name for name, menu in found.items() if menu.is_current] == ["Enter data"]
    assert "/admin/axes/" not in admin_client.get("/admin/oversight/").text
    listed = set(re.findall(r'href="([^"]+)"', admin_client.get("/admin/tables/").text))
    for model in admin.site._registry:
        assert (
            reverse(f"admin:{model._meta.app_label}_{model._meta.model_name}_changelist") in listed
        )

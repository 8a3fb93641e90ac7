import html
import re
from urllib.parse import urljoin

from indices.models import Amendment
from tests.market import amendment


def test_correcting_a_methodology_version_starts_from_its_own_parameters(portal, desk, client):
    portal.enter(amendment("2026-07-23", "38.446"))
    portal.enter(amendment("2027-01-01", "40"))
    page = f"/admin/indices/amendment/{Amendment.objects.earliest('pk').pk}/change/"
    link = re.search(r'href="([^"]*add/\?[^"]*)"', client.get(page).text)[1]
    for address, expected in (
        (urljoin(page, html.unescape(link)), "38.446"),
        ("/admin/indices/amendment/add/?index=fm22", "40"),
    ):
        assert f'name="reference_price" value="{expected}"' in client.get(address).text
    broken = client.get("/admin/indices/amendment/add/?index=fm22&parameters=[")
    assert broken.status_code == 400

import re

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from tests.indices.web.reading import text

FORM = "/admin/indices/identity/"
LOGO = b'<?xml version="1.0"?>\n<svg xmlns="http://www.w3.org/2000/svg"></svg>'
OWN = {"title": "Gas & <Co>", "disclaimer": "We are Gas & Co.", "disclaimer_de": "Wir sind es."}


def test_title_logo_and_sentence_can_be_set_and_have_defaults(portal, admin_client):
    visitor = Client()
    assert "This portal is not CEGH or EEX." in text(visitor.get("/"))
    assert visitor.get("/logo").status_code == 404
    admin_client.post(FORM, OWN | {"new_logo": SimpleUploadedFile("logo.svg", LOGO)})
    for address in "/", "/indices/fm22/", "/indices/fm22/embed/", "/admin/login/", "/feed.atom":
        page = visitor.get(address).text
        assert "Gas &amp; &lt;Co&gt;" in page
        assert not re.search("CEGH index (portal|desk)|not CEGH or EEX", page), address
    assert "We are Gas & Co." in text(visitor.get("/"))
    assert "Wir sind es." in text(visitor.get("/", headers={"Accept-Language": "de"}))
    logo = visitor.get(re.search(r'<img src="(/logo[^"]*)"', visitor.get("/").text)[1])
    assert (logo.content, logo["Content-Type"]) == (LOGO, "image/svg+xml")
    assert "sandbox" in logo["Content-Security-Policy"]

    admin_client.post(FORM, OWN)
    assert visitor.get("/logo").status_code == 200
    portal.clock("2026-07-23 08:01")
    admin_client.post(FORM, {"removes_logo": "on"})
    assert visitor.get("/logo").status_code == 404
    assert "CEGH index portal" in text(visitor.get("/"))


@pytest.mark.one_database
@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"<html><svg>", "is no PNG"), (LOGO + b" " * 200_000, "larger than")],
    ids=["html", "large"],
)
def test_what_is_no_small_picture_is_refused(portal, admin_client, content, cause):
    answer = admin_client.post(FORM, OWN | {"new_logo": SimpleUploadedFile("logo.svg", content)})
    assert cause in text(answer)
    assert "Gas &amp;" not in Client().get("/").text

"""Each language has addresses of its own."""

import html
import re

import pytest

pytestmark = pytest.mark.one_database
GERMAN = {"headers": {"Accept-Language": "de"}}


def language(response):
    return re.search(r'<html lang="(\w+)', response.text)[1]


def test_the_address_wins_over_the_browser_and_the_switch_and_sets_no_cookie(db, client):
    assert language(client.get("/?lang=en", **GERMAN)) == "en"
    client.post("/language/", {"language": "en"})
    for address in ("/?lang=de", "/about/?lang=de-AT", "/nowhere/?lang=de"):
        page = client.get(address)
        assert (language(page), page["Content-Language"], page.cookies) == ("de", "de-at", {})
    refused = client.get("/?lang=fr")
    assert (refused.status_code, "“lang”" in refused.text) == (400, True)


@pytest.mark.parametrize("address", ["/", "/indices/fm22/", "/indices/fm22/2026-08/"])
def test_links_and_forms_stay_in_the_language_and_files_have_none(corrected, client, address):
    page = client.get(f"{address}?lang=de").text
    links = {html.unescape(each) for each in re.findall(r'<a [^>]*href="(/[^"#]*)', page)}
    of_pages = {link for link in links if re.match(r"(?!/api/v1/indices)[^?]*/(\?|$)", link)}
    assert {link for link in of_pages if link.count("lang=de") != 1} == {f"{address}?lang=en"}
    assert [link for link in links if re.search(r"(csv|xlsx|ics|atom|values/).*lang=", link)] == []
    forms = re.findall(r"<form class=\"inline[^>]*>(.{44})", page)
    assert set(forms) <= {'<input type="hidden" name="lang" value="de">'}
    assert len(forms) == page.count('<form class="inline')


def test_search_engines_and_the_switch_know_both_addresses(db, client):
    page = client.get("/indices/fm22/?view=eur").text
    assert 'hreflang="de" href="http://testserver/indices/fm22/?view=eur&amp;lang=de"' in page
    assert "/indices/fm22/?lang=de</loc>" in client.get("/sitemap.xml").text
    switched = client.post("/language/", {"language": "de-at", "next": "/about/?lang=en"})
    assert switched.url == "/about/?lang=de"


def test_the_other_language_of_a_mistyped_address_is_on_this_site(db, client):
    page = client.get("/", PATH_INFO="//indices/")
    assert (page.status_code, 'href="//' in page.text) == (404, False)

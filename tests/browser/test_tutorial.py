import re

from tests.browser import tutorial
from tests.services import ROOT


def test_the_tutorial_can_be_followed_and_shows_the_pictures_that_are_taken(browse, install):
    server, pictures = install(EMAIL_URL="dummymail://").serve(), []
    tutorial.walk(browse(server.url), server, pictures.append)
    assert pictures == re.findall(
        r"pictures/([\w-]+)\.png", (ROOT / "docs/tutorial.md").read_text()
    )

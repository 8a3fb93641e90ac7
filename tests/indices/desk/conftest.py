import re

import pytest

from tests.indices.web.reading import text


class Desk:
    def __init__(self, client, user=None):
        self.client, self.user = client, user

    def log_in(self):
        """Again, since a login does not outlast a jump of the clock."""
        self.client.force_login(self.user)

    def board(self):
        return text(self.client.get("/admin/"))

    def preview(self, address, **fields):
        return self.client.post(f"/admin/{address}", {"reason": "Checked."} | fields)

    def save(self, address, **fields):
        """Preview, then save. Returns the preview's text."""
        preview = self.preview(address, **fields)
        seal = re.search(r'name="save" value="(\w+)"', preview.text)
        assert seal, text(preview)
        assert self.preview(address, save=seal[1], **fields).status_code == 302
        return text(preview)


@pytest.fixture
def desk(portal, client, operator):
    client.force_login(operator)
    return Desk(client, operator)

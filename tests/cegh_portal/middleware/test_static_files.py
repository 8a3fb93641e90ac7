import gzip

import brotli
import pytest

from tests.services import ROOT

pytestmark = [pytest.mark.one_database, pytest.mark.usefixtures("db")]


@pytest.mark.parametrize("name", ["site.css", "chart.js"])
@pytest.mark.parametrize(
    ("accepted", "encoding", "unpack"),
    [
        ("gzip, deflate, br", "br", brotli.decompress),
        ("gzip", "gzip", gzip.decompress),
        ("br;q=0, gzip;q=0.5", "gzip", gzip.decompress),
        ("", None, bytes),
    ],
)
def test_styles_and_scripts_are_compressed_as_the_browser_asks(
    client, name, accepted, encoding, unpack
):
    answer = client.get(f"/static/{name}", headers={"Accept-Encoding": accepted})
    assert answer.get("Content-Encoding") == encoding
    assert unpack(content := answer.getvalue()) == (ROOT / "static" / name).read_bytes()
    assert int(answer["Content-Length"]) == len(content)
    assert "Accept-Encoding" in answer["Vary"]
    assert "max-age=31536000" in answer["Cache-Control"]


@pytest.mark.parametrize("name", ["site.css", "plotly.min.js"])
def test_each_encoding_has_a_tag_of_its_own(client, name):
    def ask(encoding, tag=None):
        headers = {"Accept-Encoding": encoding, "If-None-Match": tag or '"none"'}
        answer = client.get(f"/static/{name}", headers=headers)
        answer.getvalue()
        return answer

    tags = {encoding: ask(encoding)["ETag"] for encoding in ("br", "gzip", "identity")}
    assert len(set(tags.values())) == 3
    for encoding, tag in tags.items():
        same = ask(encoding, tag)
        assert (same.status_code, same["ETag"]) == (304, tag)
        assert "Accept-Encoding" in same["Vary"]
    assert ask("gzip", tags["br"]).status_code == 200
    assert ask("identity", tags["gzip"]).status_code == 200

import gzip

import pytest

from indices.http.delivery import Body

BODY = Body(b"0123456789", "text/csv")
pytestmark = pytest.mark.one_database


@pytest.mark.parametrize(
    ("wanted", "status", "content", "stated"),
    [
        ("bytes=0-0", 206, b"0", "bytes 0-0/10"),
        ("bytes=7-", 206, b"789", "bytes 7-9/10"),
        ("bytes=8-99", 206, b"89", "bytes 8-9/10"),
        ("bytes=-2", 206, b"89", "bytes 8-9/10"),
        ("Bytes=-99", 206, b"0123456789", "bytes 0-9/10"),
        ("bytes=10-", 416, b"", "bytes */10"),
        ("bytes=-0", 416, b"", "bytes */10"),
        *[
            (other, 200, b"0123456789", None)
            for other in ("bytes=5-2", "bytes=-", "bytes=0-1,4-5", "rows=0-1", "bytes=x-")
        ],
    ],
)
def test_a_range_is_answered_by_rfc_9110(rf, wanted, status, content, stated):
    answer = BODY.response(rf.get("/", headers={"Range": wanted}))
    assert (answer.status_code, answer.content) == (status, content)
    assert answer.get("Content-Range") == stated


@pytest.mark.parametrize(
    ("name", "tag", "status"),
    [
        ("If-Range", BODY.etag, 206),
        ("If-Range", f"W/{BODY.etag}", 200),
        ("If-Range", '"older"', 200),
        ("If-Range", "Mon, 21 Dec 2026 08:00:00 GMT", 200),
        ("If-Match", BODY.etag, 206),
        ("If-Match", '"older"', 412),
        ("If-None-Match", f'"older", W/{BODY.etag}', 304),
        ("If-None-Match", "*", 304),
        ("If-None-Match", '"older"', 206),
    ],
)
def test_parts_of_two_versions_are_never_joined(rf, name, tag, status):
    answer = BODY.response(rf.get("/", headers={"Range": "bytes=0-1", name: tag}))
    assert answer.status_code == status


def test_only_the_plain_bytes_have_the_strong_tag(rf):
    packed, plain = (
        BODY.response(rf.get("/", headers={"Accept-Encoding": codings}))
        for codings in ("br, gzip;q=0.5", "gzip;q=0")
    )
    assert gzip.decompress(packed.content) == plain.content == b"0123456789"
    assert packed["ETag"] == f"W/{plain['ETag']}"


def test_every_file_and_api_route_speaks_the_same_http(everything, client, settings):
    settings.CEGH_PUBLISH_INPUTS = True
    for address in [
        *(f"/indices/fm22.{kind}" for kind in ("csv", "xlsx", "datapackage.json")),
        *("/indices/fm22/2026-08/inputs.csv", "/calculator.csv", "/feed.atom", "/calendar.ics"),
        *(f"/api/v1/{part}/" for part in ("indices", "ledger", "ledger/entries", "schema")),
        *(f"/api/v1/indices/ceghix/{part}/" for part in ("values", "latest", "in-force")),
    ]:
        whole = client.get(address)
        size, tag = len(whole.content), whole["ETag"]
        part = client.get(address, headers={"Range": "bytes=1-", "Accept-Encoding": "gzip"})
        assert (part.status_code, part.content) == (206, whole.content[1:]), address
        assert client.head(address)["Content-Length"] == str(size)
        same = client.get(address, headers={"If-None-Match": tag})
        assert (same.status_code, same.get("Content-Type"), same["ETag"]) == (304, None, tag)
        assert same["Content-Length"] == str(size)

import pytest

pytestmark = [pytest.mark.one_database, pytest.mark.usefixtures("portal")]


def test_no_cache_may_keep_a_refusal_or_a_redirect_without_asking_again(client):
    for path, status in {
        "/indices/fm22/2026-08/": 404,
        "/api/v1/indices/fm22/latest/": 404,
        "/indices/nothing.csv": 404,
        "/static/nothing.css": 404,
        "/no/such/page/": 404,
        "/indices/fm22.csv?from=never": 400,
        "/indices/fm22": 301,
    }.items():
        answer = client.get(path)
        assert (path, answer.status_code, answer["Cache-Control"]) == (path, status, "no-cache")

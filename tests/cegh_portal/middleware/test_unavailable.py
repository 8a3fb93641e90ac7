import pytest
from django.db import IntegrityError, OperationalError, connection

from indices.http import request_queue

pytestmark = [pytest.mark.one_database, pytest.mark.usefixtures("portal")]


def failing_with(error):
    def fail(*arguments):
        raise error

    return connection.execute_wrapper(fail)


@pytest.mark.parametrize(
    ("path", "content_type"),
    [
        ("/", "text/html"),
        ("/calculator/", "text/html"),
        ("/no/such/page/", "text/html"),
        ("/indices/fm22.csv", "text/plain"),
        ("/indices/fm22.xlsx", "text/plain"),
        ("/calendar.ics", "text/plain"),
        ("/feed.atom", "text/plain"),
        ("/api/v1/indices/", "application/json"),
        ("/api/v1/indices/fm22/values/", "application/json"),
        ("/healthz", "application/json"),
    ],
)
def test_without_its_database_the_portal_says_when_to_come_back(client, path, content_type):
    client.raise_request_exception = False
    with failing_with(OperationalError("the server at db.internal is gone")):
        answer = client.get(path)
    assert (answer.status_code, answer["Retry-After"]) == (503, "30")
    assert answer["Content-Type"].startswith(content_type)
    assert "no-store" in answer["Cache-Control"]
    assert "db.internal" not in answer.text


def test_the_desk_warns_that_a_form_may_not_have_been_saved(client, operator):
    client.force_login(operator)
    client.raise_request_exception = False
    with failing_with(OperationalError()):
        answer = client.post("/admin/marketdata/import/add/")
    assert answer.status_code == 503
    assert "may not have been saved" in answer.text


def test_a_fault_of_our_own_is_no_outage_but_the_api_still_answers_in_json(client):
    client.raise_request_exception = False
    with failing_with(IntegrityError()):
        answer = client.get("/api/v1/indices/")
    assert (answer.status_code, answer.get("Retry-After")) == (500, None)
    assert "on our side" in answer.json()["detail"]


def test_with_the_line_full_costly_requests_are_put_off_and_cheap_ones_answered(
    client, monkeypatch
):
    monkeypatch.setattr(request_queue, "PLACES", 0)
    terms = "?index=fm22&base_price=5&base_value=100"
    for path in ("/calculator/", "/calculator.csv", "/api/v1/clause/"):
        answer = client.get(path + terms)
        assert (path, answer.status_code, answer["Retry-After"]) == (path, 429, "5")
    assert client.get("/indices/fm22.xlsx").status_code == 429
    for path in ("/", "/calculator/", "/indices/fm22.csv", "/admin/login/"):
        assert client.get(path).status_code == 200

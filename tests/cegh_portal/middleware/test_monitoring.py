import pytest

pytestmark = [pytest.mark.one_database, pytest.mark.usefixtures("portal")]


def test_only_health_and_metrics_answer_over_plain_http(client, settings):
    settings.SECURE_SSL_REDIRECT, settings.CEGH_METRICS_TOKEN = True, "token"
    directly = {"Host": "web:8000", "Authorization": "Bearer token"}
    assert client.get("/healthz", headers=directly).json()["database"] == "ok"
    assert client.get("/metrics", headers=directly).status_code == 200
    assert client.get("/metrics", headers={"Host": "web:8000"}).status_code == 401
    assert client.get("/", headers=directly).status_code == 400
    assert client.get("/")["Location"] == "https://testserver/"

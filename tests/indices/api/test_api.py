import jsonschema
import pytest

from indices.methodology import INDICES

API = "/api/v1/indices/"


def test_the_schema_is_valid_openapi(portal):
    assert "openapi: 3.1" in portal.command("spectacular", "--validate", "--fail-on-warn")


@pytest.mark.parametrize("publishes_inputs", [False, True])
def test_real_answers_fit_the_schema(everything, client, settings, publishes_inputs):
    settings.CEGH_PUBLISH_INPUTS = publishes_inputs
    schema = client.get("/api/v1/schema/?format=json").json()
    for shape in schema["components"]["schemas"].values():
        shape["additionalProperties"] = "properties" not in shape
    periods = "2027-03-23", "2026-06", "2026-08", "2027-02", "2027-Q2"
    statuses = set()
    for path, operations in schema["paths"].items():
        addresses = {path.format(slug=slug, period=at) for slug in INDICES for at in periods}
        for address in addresses:
            for query in ("", "versions=all&limit=1"):
                answer = client.get(f"{address}?{query}")
                statuses.add(answer.status_code)
                described = operations["get"]["responses"][str(answer.status_code)]["content"]
                shape = described[answer["Content-Type"]]["schema"]
                jsonschema.Draft202012Validator(schema | shape).validate(answer.json())
    assert statuses == {200, 400, 404} | (set() if publishes_inputs else {403})


def test_the_list_tells_latest_from_in_force(corrected, client):
    fm22 = client.get(API).json()["results"][1]
    assert (fm22["in_force"]["value"], fm22["latest"]["value"]) == ("190.000", "205.202")
    assert fm22["next_due_at"] == "2026-08-23T08:00:00+02:00"


def test_latest_and_one_value_as_they_stood(corrected, client):
    assert client.get(f"{API}fm22/latest/?as_of=2026-07-24").json()["value"] == "200.000"
    value = client.get(f"{API}fm22/values/2026-08/?as_of=2026-07-24").json()
    assert (value["working"]["gas"]["sum"], len(value["versions"])) == ("615.136", 1)


def test_a_publication_between_two_pages_cannot_shift_the_rows(portal, corrected, client):
    first = client.get(f"{API}fm22/values/?limit=1").json()
    portal.clock("2026-07-26 10:00")
    portal.publish("index,period,value\nfm22,2026-06,180\n", adopt=True)
    second = client.get(first["next"]).json()
    assert [page["results"][0]["period"] for page in (first, second)] == ["2026-07", "2026-08"]
    assert second["next"] is None


def test_it_is_open_to_other_sites_read_only_and_the_same_in_german(corrected, client):
    answer = client.get(API)
    assert answer["Access-Control-Allow-Origin"] == "*"
    assert client.get(API, headers={"If-None-Match": answer["ETag"]}).status_code == 304
    assert client.get(API, headers={"Accept-Language": "de"}).content == answer.content
    assert client.post(API).status_code == 405
    assert client.get("/api/v1/nope/").json()["detail"].startswith("There is no such address")


def statuses(client, *forwarded_for):
    return [
        client.get(API, headers={"X-Forwarded-For": each}).status_code for each in forwarded_for
    ]


def test_behind_a_proxy_the_throttle_counts_each_client(portal, client, settings):
    settings.CEGH_API_RATE, settings.CEGH_PROXY_COUNT = 1, 1
    one, other = "192.0.2.1", "192.0.2.2"
    assert statuses(client, one, other, f"{other}, {one}", f"192.0.2.9, {one}") == [
        *(200, 200, 429, 429)
    ]
    portal.clock("2026-07-23 08:01")
    assert statuses(client, one) == [200]


def test_without_a_proxy_the_header_is_not_believed(portal, client, settings):
    settings.CEGH_API_RATE = 1
    assert statuses(client, "192.0.2.1", "192.0.2.2") == [200, 429]

"""One `serve`, as a load balancer sees it, while its data folder is taken away."""

import shutil

import httpx

from tests.installation import eventually
from tests.market import AUGUST


def test_monitors_reach_it_by_any_name_and_learn_that_its_folder_is_gone(install):
    portal = install(CEGH_TICK_SECONDS="1", CEGH_METRICS_TOKEN="token")
    server = portal.serve()
    desk = server.log_in()

    def by_address(path):
        headers = {"Host": "192.0.2.10:8000", "Authorization": "Bearer token"}
        return httpx.get(server.url + path, headers=headers, timeout=60, trust_env=False)

    assert eventually(lambda: by_address("/healthz").status_code == 200)
    assert "cegh_heartbeat_age_seconds" in by_address("/metrics").text
    assert by_address("/").status_code == 400
    assert "SecurityWarning" not in server.output

    folder = portal.folder / "data"
    shutil.rmtree(folder.rename(portal.folder / "removed"), ignore_errors=True)
    upload = desk.post(
        "/admin/marketdata/import/add/",
        data={"csrfmiddlewaretoken": desk.cookies["csrftoken"]},
        files={"chosen": ("prices.csv", AUGUST)},
    )
    assert upload.status_code == 503
    for path in ("/healthz", "/", "/indices/fm22.csv") * 2:
        assert server.get(path).status_code == 503
    assert "was removed or replaced" in server.output
    assert eventually(lambda: "cannot be started" in server.output)
    assert not folder.exists()

    assert "Run the migrate command first" in portal.run("publish_due", fails=True)
    assert not (folder / "portal.sqlite3").exists()

"""The clients that people use, against the server that `serve` runs."""

import subprocess
import sys
from datetime import UTC, datetime
from decimal import Decimal

import duckdb
import frictionless
import httpx
import polars
import pytest
import requests_cache
from fsspec.implementations.http import HTTPFileSystem

from tests import services
from tests.indices.api.manual import recipe
from tests.indices.web.days import daily
from tests.installation import Installation
from tests.market import TRADES, curve, trade

DAYS = 600  # More than a page of the ledger.


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """FM 22 for 2024-08 is 200.000. CEGHIX is 30.125 on each of its days."""
    installation = Installation(
        tmp_path_factory.mktemp("clients"), CEGH_API_RATE="0", CEGH_PUBLISH_INPUTS="true"
    )
    files = {
        "days.csv": daily("2020-01-01", ["30.125"] * (DAYS - 1)),
        "trades.csv": TRADES + trade("2024-07-01", "2024-07-02", "30.125"),
        "prices.csv": curve("2024-07-01", "2024-07-22", {"2024-08": "38.446"}),
    }
    paths = [installation.folder / name for name in files]
    for path in paths:
        path.write_text(files[path.name])
    try:
        server = installation.serve()
        installation.run("import_marketdata", "--adopt", *paths)
        installation.run("publish_due")
        yield server
    finally:
        installation.stop()


@pytest.fixture(autouse=True)
def _no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")


@pytest.mark.parametrize(("library", "value"), [("pandas", 200.0), ("polars", Decimal("200.000"))])
def test_the_manuals_recipes_read_the_history(site, library, value):
    made = {}
    exec(recipe(f"import {library}").replace("http://127.0.0.1:8000", site.url), made)
    assert (list(made["history"]["period"]), list(made["history"]["value"])) == (
        ["2024-08"],
        [value],
    )


def test_polars_reads_a_long_file_and_a_view(site):
    assert polars.read_csv(f"{site.url}/indices/ceghix.csv").height == DAYS
    months = polars.scan_csv(f"{site.url}/indices/ceghix.csv?view=month&to=2020").collect()
    assert months["value"].to_list() == [30.125] * 12


class Web(HTTPFileSystem):
    """In place of DuckDB's own extension for HTTP, which it would fetch from the internet."""

    def modified(self, path):
        return datetime.now(UTC)


def test_duckdb_reads_it_in_ranges(site):
    database = duckdb.connect(config={"autoinstall_known_extensions": False})
    database.register_filesystem(Web(block_size=4096))
    query = f"SELECT count(*), max(value) FROM read_csv('{site.url}/indices/ceghix.csv')"
    assert database.sql(query).fetchall() == [(DAYS, 30.125)]


def test_a_cache_that_revalidates_still_holds_json(site):
    with requests_cache.CachedSession(backend="memory", always_revalidate=True) as session:
        first, again = (session.get(f"{site.url}/api/v1/indices/fm22/values/") for _ in range(2))
    assert (again.revalidated, again.json()) == (True, first.json())
    for name in ("Content-Type", "Content-Length"):
        assert again.headers[name] == first.headers[name]


@pytest.mark.parametrize(
    "address",
    [
        "/indices/ceghix.csv?view=week&last=9",
        "/indices/fm22.csv?dialect=excel",
        "/indices/fm22/2024-08/inputs.csv",
        "/indices/ceghix/2024-07-02/inputs.csv",
        "/calculator.csv",
    ],
)
def test_each_csv_names_its_terms_its_source_the_head_and_a_valid_description(site, address):
    file, head = site.get(address), site.get("/api/v1/ledger/").json()
    assert (file.headers["Ledger-Head"], file.headers["Ledger-Entries"]) == (head["hash"], "601")
    for relation in ("terms-of-service", "via"):
        assert httpx.get(file.links[relation]["url"]).status_code == 200
    report = frictionless.validate(file.links["describedby"]["url"])
    assert report.flatten(["message"]) == []
    assert report.task.stats["rows"] == len(file.text.splitlines()) - 1


def test_the_manuals_script_checks_the_chain_a_remembered_head_and_a_csv(site, tmp_path):
    def check(content, *remembered):
        (tmp_path / "file.csv").write_bytes(content)
        # Without site packages: it must need the standard library only.
        line = [sys.executable, "-IS", "-c", recipe("check.py"), site.url, tmp_path / "file.csv"]
        done = subprocess.run([*line, *remembered], capture_output=True, text=True)
        return done.returncode, (done.stdout + done.stderr).strip()

    file = site.get("/indices/ceghix.csv")
    earlier = site.get("/api/v1/ledger/entries/?offset=7&limit=1").json()["results"][0]["hash"]
    well = f"All is well. Remember this head: {file.headers['Ledger-Head']}"
    assert check(file.content, earlier) == (0, well)
    assert check(file.content, "0" * 64) == (1, "The remembered head is not in the chain.")
    altered = file.content.replace(b"30.125", b"30.126", 1)
    assert check(altered) == (1, "Not in the ledger: ceghix 2020-01-01.")


def test_the_schema_passes_schemathesis(site, tmp_path):
    line = [
        *(sys.executable, "-m", "schemathesis.cli"),
        *("--config-file", services.ROOT / "schemathesis.toml"),
        *("run", f"{site.url}/api/v1/schema/?format=json", "--checks", "all"),
        *("--phases", "fuzzing", "--max-examples", "10", "--generation-deterministic"),
    ]
    done = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, "Tested: 9" in done.stdout) == (0, True), done.stdout + done.stderr

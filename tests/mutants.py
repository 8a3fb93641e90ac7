"""python -m tests.mutants [PATTERN…]: mutmut over what decides what is stored, published, allowed.

It works on a copy in var/mutants, and there this module is also a pytest plugin.
"""

import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
LONGEST_TEST_SECONDS = 15
KILLERS = Path("killers.txt")
PUBLISHING = "assessment", "corrections", "four_eyes", "involvement", "publisher", "reach"
PUBLISHING_TESTS = "corrections", "four_eyes", "involvement", "publisher", "safeguards"
IMPORTING_TESTS = "importing", "rights", "recheck", "record_history", "suspects"
IMPORTING = "entries", "rights", "recheck", "staging", "record_history", "statements"
CONFIGURATION = {
    "source_paths": ["indices", "marketdata"],
    "only_mutate": [
        "indices/methodology/*",
        *(f"indices/ledger/{name}.py" for name in ("chain", "drafts", "rulebook", "verification")),
        *(f"indices/publishing/{name}.py" for name in PUBLISHING),
        *(f"marketdata/importing/{name}.py" for name in IMPORTING),
        "marketdata/snapshot.py",
    ],
    "also_copy": ["cegh_portal", "locale", "static", "templates"],
    # These mostly reword a message, or crash at once on a None.
    "disable_mutation_types": [
        *("string.wrap", "string.lower", "string.upper"),
        *("argument.keyword", "argument.removal", "assignment"),
    ],
    # The slowest tests are left out: each survivor would run them all.
    "pytest_add_cli_args": ["-p", "tests.mutants", "-k", "not whatever_happens and not any_write"],
    "pytest_add_cli_args_test_selection": [
        "tests/indices/methodology",
        "tests/indices/ledger/test_chain.py",
        *(f"tests/indices/publishing/test_{name}.py" for name in PUBLISHING_TESTS),
        *(f"tests/marketdata/importing/test_{name}.py" for name in IMPORTING_TESTS),
    ],
    "timeout_multiplier": 3.0,
    "timeout_constant": 10.0,
}


class MigratedOnce:
    """Each mutant has a process of its own. Migrating in each would take most of the time."""

    @pytest.fixture(scope="session")
    def django_db_setup(self, django_db_blocker, tmp_path_factory):
        from django.db import connection

        copy = tmp_path_factory.mktemp("database") / "copy"
        connection.settings_dict["NAME"] = shutil.copyfile(os.environ["MIGRATED_DATABASE"], copy)
        yield
        with django_db_blocker.unblock():
            connection.close()


def pytest_sessionstart(session):
    session.config.pluginmanager.register(MigratedOnce())


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    """Neighbours fall to the same tests, so the latest killers go first."""
    KILLERS.touch()
    turns = {name: turn for turn, name in enumerate(KILLERS.read_text().splitlines(), 1)}
    items.sort(key=lambda it: ("portal" in it.fixturenames, -turns.get(it.nodeid, 0)))


def pytest_runtest_setup():
    """A mutant that loops for ever dies of the alarm, long before mutmut's own limit."""
    signal.alarm(LONGEST_TEST_SECONDS)


def pytest_sessionfinish():
    signal.alarm(0)


def pytest_runtest_logreport(report):
    if report.failed:
        with KILLERS.open("a") as file:
            print(report.nodeid, file=file)


def main():
    folder, mutmut = ROOT / "var/mutants", [sys.executable, "-m", "mutmut"]
    for name in "tests", *CONFIGURATION["source_paths"], *CONFIGURATION["also_copy"]:
        shutil.rmtree(folder / name, ignore_errors=True)
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    table = "".join(f"{name} = {json.dumps(value)}\n" for name, value in CONFIGURATION.items())
    project = (ROOT / "pyproject.toml").read_text()
    (folder / "pyproject.toml").write_text(f"{project}\n[tool.mutmut]\n{table}")
    shutil.rmtree(folder / "data", ignore_errors=True)
    migrate = [sys.executable, ROOT / "manage.py", "migrate", "--verbosity", "0"]
    own = {name: text for name, text in os.environ.items() if not name.startswith("CEGH_")}
    own |= {"CEGH_DATA_DIR": str(folder / "data"), "DATABASE_URL": ""}
    subprocess.run(migrate, env=own, check=True)
    os.environ["MIGRATED_DATABASE"] = str(folder / "data/portal.sqlite3")
    subprocess.run([*mutmut, "run", *sys.argv[1:]], cwd=folder, check=True)
    results = subprocess.check_output([*mutmut, "results", "--all", "1"], cwd=folder, text=True)
    outcomes = dict(line.strip().split(": ") for line in results.splitlines() if ": " in line)
    tried = {name: outcome for name, outcome in outcomes.items() if outcome != "not checked"}
    alive = [name for name, outcome in tried.items() if outcome in ("survived", "no tests")]
    print(*alive, sep="\n")
    print(f"{len(tried) - len(alive)} of {len(tried)} mutants killed.")
    print(f"To see a survivor: cd {folder}, then mutmut show NAME.")


if __name__ == "__main__":
    main()

"""A program written against a release keeps working. Each list was taken from its release."""

import inspect
import re
from importlib import import_module
from pathlib import Path

import pytest

from cegh_portal.celery import app
from cegh_portal.compat.moved import MOVED
from indices.ledger import history
from indices.methodology import FM22
from indices.publishing import publisher
from marketdata.importing.report import Report
from marketdata.storage import bulk

LISTS = sorted(Path(__file__).parent.with_name("releases").glob("*.names.txt"))


def is_kept(line):
    module, name, arguments = re.fullmatch(r"([\w.]+):?(\w*)\(?(.*?)\)?", line).groups()
    try:
        found = getattr(import_module(module), name or "__name__")
    except (ImportError, AttributeError):
        return False
    if not arguments:
        return True
    old = [MOVED.get(f"{found.__module__}:{name}({each})", each) for each in arguments.split(", ")]
    now = inspect.signature(found).parameters
    return [each for each in now if each in old] == old


@pytest.mark.parametrize("names", LISTS, ids=lambda path: path.name)
def test_every_released_name_still_works(names, monkeypatch):
    assert [line for line in names.read_text().splitlines() if not is_kept(line)] == []
    app.loader.import_default_modules()
    tasks = "tick", "poll_feeds", "work_on_upload", "nightly"
    assert {f"indices.tasks.{name}" for name in tasks} <= app.tasks.keys()
    assert {kind.__name__ for kind in bulk.record_models()} >= {
        *("Settlement", "Trade", "OfficialValue", "EmissionFactor", "Coverage", "CalendarDay"),
        *("Amendment", "AcceptedGap"),
    }

    assert import_module("indices.history").Ledger is history.Histories
    monkeypatch.setattr(import_module("indices.publishing"), "PERIODS_AT_ONCE", 7)
    assert publisher.PERIODS_AT_ONCE == 7
    monkeypatch.undo()
    assert publisher.PERIODS_AT_ONCE == 100
    monkeypatch.setattr(FM22, "revision", 2)
    assert FM22.calculation_revision == 2
    assert type("Later", (type(FM22),), {"revision": 3})().calculation_revision == 3
    assert Report(batch="first").import_ == Report(import_="first").batch == "first"

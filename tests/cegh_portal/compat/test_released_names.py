"""A program written against a release keeps working. Each list was taken from its release."""

import inspect
import re
import subprocess
import sys
from importlib import import_module
from operator import attrgetter
from pathlib import Path
from types import SimpleNamespace

import pytest

from cegh_portal.celery import app
from cegh_portal.compat.moved import MOVED
from indices.ledger import history
from indices.methodology import FM22
from indices.publishing import publisher
from marketdata.importing.report import Report
from marketdata.storage import bulk
from tests.services import ROOT

LISTS = sorted(Path(__file__).parent.with_name("releases").glob("*.txt"))


def is_kept(line):
    module, name, arguments = re.fullmatch(r"([\w.]+):?([\w.]*)\(?(.*?)\)?", line).groups()
    try:
        found = attrgetter(name or "__name__")(import_module(module))
    except (ImportError, AttributeError):
        return False
    if not arguments or isinstance(found, property):
        return True
    renamed = f"{found.__module__}:{getattr(found, '__qualname__', name)}"
    old = [MOVED.get(f"{renamed}({each})", each) for each in arguments.split(", ")]
    now = inspect.signature(found).parameters
    if any(each.kind is each.VAR_KEYWORD for each in now.values()):
        old = [each for each in old if each in now]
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


def test_the_methods_that_1_1_0_lost_are_back():
    from indices.desk.ledger import CalculationAdmin

    from indices.desk.imports import ImportAdmin

    stored = SimpleNamespace(working={"sum": "<1>"}, inputs=[], report="a\nb", is_withdrawn=True)
    assert "&quot;sum&quot;: &quot;&lt;1&gt;&quot;" in CalculationAdmin.full_working(None, stored)
    assert ImportAdmin.findings(None, batch=stored) == "a<br>b"
    assert ImportAdmin.stands(None, batch=stored) is False


def test_old_names_work_without_django_and_start_no_celery():
    program = (
        "import sys, marketdata.importing.patches;"
        "from indices.facts import Amendment;"
        "assert 'celery' not in sys.modules;"
        "from cegh_portal import celery_app; print(celery_app.main)"
    )
    printed = subprocess.check_output([sys.executable, "-c", program], cwd=ROOT, text=True)
    assert printed == "cegh_portal\n"

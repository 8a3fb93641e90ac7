"""The files that release 1.0.0 misread, each against its expected result."""

import csv
import re

import pytest
from django.core.management import CommandError
from django.db import transaction

from indices.ledger import history
from marketdata import facts
from tests.services import shared

pytestmark = pytest.mark.one_database


def what_was_read(portal):
    portal.tick()
    rows = [(day, name, price) for day, name, price, *_ in portal.facts(facts.Settlement)]
    rows += [(name, day, value) for day, name, value, *_ in portal.facts(facts.OfficialValue)]
    found = [f"{first} {second} {figure:.3f}" for first, second, figure in rows]
    return found + [f"ceghix {day} {value}" for day, value in portal.values("ceghix").items()]


def complaint(portal, case):
    path = portal.file(shared(f"faults/{case['file']}").read_bytes())
    try:
        portal.command("import_marketdata", path, *case["options"].split())
    except CommandError as refusal:
        return None if case["cause"] and re.search(case["cause"], str(refusal), re.I) else refusal
    if not re.search(case["warning"], portal.warnings, re.I):
        return f"It warns only of: {portal.warnings}"
    found = what_was_read(portal)
    return None if found and case["read"] in ("*", "; ".join(found)) else found or "nothing"


def test_each_file_is_read_rightly_or_refused_for_its_cause(portal):
    complaints = {}
    for case in csv.DictReader(shared("faults/expected.csv").read_text().splitlines()):
        with transaction.atomic():
            complaints[case["file"]] = complaint(portal, case)
            transaction.set_rollback(True)
        history._kept.clear()
    assert len(complaints) == 35
    assert {name: found for name, found in complaints.items() if found} == {}

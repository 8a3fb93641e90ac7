"""The files that releases 1.0.0 and 1.1.0 misread, each against its expected result."""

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


def complaint(portal, folder, case):
    path = portal.file(shared(f"{folder}/{case['file']}").read_bytes())
    try:
        portal.command("import_marketdata", path, *case["options"].split())
    except CommandError as refusal:
        return None if case["cause"] and re.search(case["cause"], str(refusal), re.I) else refusal
    if not re.search(case["warning"], portal.warnings, re.I):
        return f"It warns only of: {portal.warnings}"
    found = what_was_read(portal)
    is_right = case["read"] == "*" or sorted(found) == sorted(case["read"].split("; "))
    return None if found and is_right else found or "nothing"


@pytest.mark.parametrize(("folder", "count"), [("faults", 35), ("faults-2", 22)])
def test_each_file_is_read_rightly_or_refused_for_its_cause(portal, folder, count):
    complaints = {}
    for case in csv.DictReader(shared(f"{folder}/expected.csv").read_text().splitlines()):
        with transaction.atomic():
            complaints[case["file"]] = complaint(portal, folder, case)
            transaction.set_rollback(True)
        history._kept.clear()
    assert len(complaints) == count
    assert {name: found for name, found in complaints.items() if found} == {}

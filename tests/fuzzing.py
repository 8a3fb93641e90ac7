"""Fuzzes the readers and layouts, which may only ever refuse. Not part of the test run.

python -m tests.fuzzing -max_total_time=900
"""

import csv
import gzip
import io
import json
import os
import sys
import tempfile
import zipfile
from datetime import date
from pathlib import Path

import atheris
import django

os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
with atheris.instrument_imports(
    include=[
        "marketdata.readers",
        "marketdata.cells",
        "marketdata.columns",
        "marketdata.layouts",
        "marketdata.tables",
    ]
):
    django.setup()
    from indices.intake.rules import series_of
    from indices.methodology import INDICES
    from marketdata.calendars import Calendar, Market
    from marketdata.columns.base import Context, Options
    from marketdata.errors import Refusal
    from marketdata.importing.file_reader import FileReader, Findings
    from marketdata.storage.source_files import Source

from tests.market import FACTOR
from tests.marketdata import eex, saving
from tests.marketdata.layouts import test_layouts
from tests.marketdata.tables import test_meaning

# Damaged bytes rarely survive a checksum, so these parts are packed after they were mutated.
PARTS = {
    1: (saving.xlsx, "xl/worksheets/sheet1.xml"),
    2: (saving.xlsx, "xl/styles.xml"),
    3: (saving.xlsx, "xl/workbook.xml"),
    4: (saving.ods, "content.xml"),
}
SHEETS = {"CEGH": [["Handelstag", "Kontrakt", "Preis"], [date(2026, 7, 1), "Aug 26", 31.5]]}
BOOKS = {first: zipfile.ZipFile(io.BytesIO(save(SHEETS))) for first, (save, _) in PARTS.items()}


def seeds():
    texts = [text for text, *_ in test_meaning.READ.values()]
    texts += [text for text, *_ in test_meaning.REFUSED.values()]
    texts += [FACTOR, test_layouts.DAY_AHEAD, test_layouts.END_OF_DAY, "2026-07-01;31,5\n"]
    texts += [json.dumps([row]) for row in (eex.spot(1, 30), eex.settlement(30), eex.statistic(1))]
    files = [text.encode() for text in texts]
    files += [save(SHEETS) for save in (saving.xlsx, saving.xls, saving.ods)]
    files += [gzip.compress(files[0]), saving.zipped({"a": files[0]})]
    files += [saving.xlsx({"a": list(csv.reader(FACTOR.splitlines()))})]
    yield from (b"\0" + file for file in files)
    yield from (bytes([first]) + BOOKS[first].read(part) for first, (_, part) in PARTS.items())


def read(data, path):
    first, content = data[0] if data else 0, data[1:]
    if book := BOOKS.get(first):
        parts = {name: book.read(name) for name in book.namelist()}
        content = saving.zipped(parts | {PARTS[first][1]: content})
    path.write_bytes(content)
    options = Options(index=["", "ceghix", "fm22"][len(data) % 3])
    context = Context(options, date(2026, 12, 1), series_of(INDICES), Calendar(Market.SPOT))
    reader = FileReader(Findings(), context, lambda share: None, is_feed=False)
    try:
        list(reader.read(Source("file", path), "file"))
    except Refusal:
        return


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, tempfile.NamedTemporaryFile() as file:
        for number, seed in enumerate(seeds()):
            Path(folder, str(number)).write_bytes(seed)
        arguments = [sys.argv[0], "-timeout=20", "-max_len=8000", *sys.argv[1:], folder]
        atheris.Setup(arguments, lambda data: read(data, Path(file.name)))
        atheris.Fuzz()

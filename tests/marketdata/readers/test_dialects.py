"""Random records, saved in random ways, must read back as they were."""

import csv
import io
import json
import re
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from random import Random

import pytest
import xlsxwriter
from django.db import transaction

from marketdata import facts
from marketdata.errors import Refusal
from tests.market import AUGUST, FACTOR, TRADES, at, day, trade
from tests.marketdata.eex import spot
from tests.marketdata.layouts.test_layouts import DAY_AHEAD, END_OF_DAY

pytestmark = pytest.mark.one_database

SPELLINGS = {
    "2027-01": ["2027-01", "Jänner 2027", "Jan27", date(2027, 1, 1)],
    "2028-Q2": ["2028-Q2", "Q2 2028", "Q2/28"],
    "2027-WIN": ["2027-WIN", "Winter 2027/28"],
    "ETS2-2028-12": ["ETS2-2028-12"],
}


def _price(chance):
    return Decimal(chance.randrange(-5_000, 320_000)) / 1000


def _days(chance):
    # The 13th shows whether a date starts with its day.
    return [day("2026-01-13") + timedelta(count) for count in [0, *chance.sample(range(1, 150), 5)]]


def settlements(chance):
    headers = "trading_day|Handelstag", "contract|Kontrakt", "settlement_price|Preis [EUR/MWh]"
    rows = [
        (on, chance.choice(list(SPELLINGS)), _price(chance), chance.randrange(2_000_000))
        for on in _days(chance)
    ]
    cells = [(on, chance.choice(SPELLINGS[name]), *rest) for on, name, *rest in rows]
    return facts.Settlement, [*headers, "volume_mwh|Volumen (MWh)"], cells, rows


def trades(chance):
    headers = [
        "delivery_start|Lieferbeginn",
        "trade_id|Geschäftsnummer",
        "product|Produkt",
        "delivery_end|Lieferende",
        "traded_at|Handelszeit",
        "price|Preis in €/MWh",
        "volume_mwh|Menge",
        "cancelled|Storniert",
    ]
    rows = []
    for number, on in enumerate(_days(chance)):
        instant = at(f"{on} 08:00") + timedelta(seconds=chance.randrange(36_000))
        figures = _price(chance), chance.randrange(1, 50_000), chance.random() < 0.3
        rows.append((on, f"T{number}", "DA", on, instant, *figures))
    return facts.Trade, headers, rows, rows


def official_values(chance):
    rows = [(on, "ceghix", _price(chance)) for on in _days(chance)]
    return facts.OfficialValue, ["period|Periode", "index", "value|Wert (EUR/MWh)"], rows, rows


def emission_factors(chance):
    headers = ["published_on|Veröffentlicht am", "t_co2_per_tj", "net_to_gross", "source|Quelle"]
    source = 'Zollamt Österreich; "Info", 2|3'
    rows = [
        (on, Decimal(chance.randrange(54_000, 57_000)) / 1000, Decimal("0.902"), source)
        for on in _days(chance)
    ]
    return facts.EmissionFactor, headers, rows, rows


class Dialect:
    def __init__(self, chance):
        self.chance = chance
        self.mark = chance.choice(".,")
        self.grouping = chance.choice(["", " ", "\xa0", "'", ".,".replace(self.mark, "")])
        self.dates = chance.choice(["%Y-%m-%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%d-%b-%y"])
        self.flags = chance.choice([("false", "true"), ("FALSCH", "WAHR"), ("0", "1")])
        self.has_noise = chance.random() < 0.3

    def text(self, cell):
        if isinstance(cell, bool):
            return self.flags[cell]
        if isinstance(cell, int):
            return f"{cell:,}".replace(",", self.grouping)
        if isinstance(cell, Decimal):
            return (f"{float(cell):.15f}" if self.has_noise else str(cell)).replace(".", self.mark)
        if isinstance(cell, datetime):
            local = cell.strftime(f"{self.dates} %H:%M:%S")
            return self.chance.choice([local, cell.isoformat(), cell.astimezone(UTC).isoformat()])
        return cell.strftime(self.dates) if isinstance(cell, date) else cell

    def table(self, headers, rows, title="Marktdaten für Österreich"):
        chance, case = self.chance, self.chance.choice([str, str.upper, str.lower])
        table = [[case(chance.choice(names.split("|"))) for names in headers], *map(list, rows)]
        if chance.random() < 0.3:
            table = [[*row, "checked" if number else "Note"] for number, row in enumerate(table)]
        order = chance.sample(range(len(table[0])), len(table[0]))
        table = [[row[position] for position in order] for row in table]
        for extra in ([], ["# A comment"], [""] * len(order)):
            if chance.random() < 0.3:
                table.insert(chance.randrange(len(table) + 1), extra)
        return [[title]] * (chance.random() < 0.3) + table

    def save(self, headers, rows):
        return self.write(self.table(headers, rows))

    def write(self, table):
        chance = self.chance
        if chance.random() < 0.25:
            return workbook(table)
        separator, text = chance.choice(",;\t|"), io.StringIO()
        text.write(f"sep={separator}\n" * (chance.random() < 0.2))
        quoting = chance.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
        ends = chance.choice(["\n", "\r\n", "\r"])
        writer = csv.writer(text, delimiter=separator, quoting=quoting, lineterminator=ends)
        writer.writerows(map(self.text, row) for row in table)
        return text.getvalue().encode(chance.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))


def workbook(table):
    options = {"default_date_format": "dd.mm.yyyy hh:mm", "remove_timezone": True}
    with xlsxwriter.Workbook(output := io.BytesIO(), options) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(table):
            sheet.write_row(number, 0, row)
    return output.getvalue()


@pytest.mark.parametrize("layout", [settlements, trades, official_values, emission_factors])
def test_random_records_in_random_dialects_read_back_the_same(portal, layout):
    for seed in range(150):
        chance = Random(seed)
        kind, headers, cells, expected = layout(chance)
        content = Dialect(chance).save(headers, cells)
        with transaction.atomic():
            portal.load(content)
            found = [row[: len(headers)] for row in portal.facts(kind)]
            assert found == sorted(expected), (seed, content)
            transaction.set_rollback(True)


# What a file may say of rows that are not ours, in a column and in a line. Some of it is invented.
FOREIGN = [
    (
        "Hub|Marktgebiet|Delivery area",
        "CEGH VTP|Austria",
        "TTF|THE|Slovak VTP|{name}",
        "{} settlement prices|Market: {}|Preise {}",
    ),
    (
        "Unit|Einheit",
        "EUR/MWh|€/MWh",
        "ct/kWh|p/th|USD/MMBtu|{name}/MWh",
        "All prices in {}|Einheit: {}",
    ),
    ("Price type|Preisart", "Settlement", "Bid|Prognose|{name}", "Price type: {}"),
]


def with_foreign_rows(chance, dialect, headers, cells, foreign_cells):
    """One file with our rows, if any, and with others that say what they are."""

    def pick(choices):
        name = "".join(chance.choices("bdfklmnr", k=1) + chance.choices("aiouxz", k=6)).title()
        return chance.choice(choices.split("|")).replace("{name}", name)

    heading, ours, other, line = map(pick, chance.choice(FOREIGN))
    if chance.random() < 0.4:
        rows = [(*row, ours) for row in cells] + [(*row, other) for row in foreign_cells]
        return dialect.write(dialect.table([*headers, heading], chance.sample(rows, len(rows))))
    own, foreign, said = (
        dialect.table(headers, cells),
        dialect.table(headers, foreign_cells, "Export"),
        [line.format(other)],
    )
    return dialect.write(
        chance.choice(
            [
                [said, *foreign],
                [*foreign, said],
                [*own, [], said, *foreign],
                [said, *foreign, [], [line.format(ours)], *own],
                [[line.format(ours)], *own, [], *foreign, said],
            ]
        )
    )


@pytest.mark.parametrize("layout", [settlements, trades, official_values])
def test_with_foreign_rows_mixed_in_the_result_is_the_true_data_a_refusal_or_a_quote(
    portal, layout
):
    refused = 0
    for seed in range(80):
        chance = Random(seed)
        kind, headers, cells, expected = layout(chance)
        # On other days, so that no clash of two rows gives them away.
        foreign = [(row[0] - timedelta(151), *row[1:]) for row in layout(chance)[2]]
        if layout is trades:
            foreign = [
                (on, f"F{name}", product, on, *rest) for on, name, product, _, *rest in foreign
            ]
        content = with_foreign_rows(chance, Dialect(chance), headers, cells, foreign)
        with transaction.atomic():
            try:
                unread = "\n".join(portal.load(content).warning_lines())
                found = [row[: len(headers)] for row in portal.facts(kind)]
                # Only an invented name, in a line of its own, can get other rows in.
                is_quoted = re.search(r"not read: .*\b[BDFKLMNR][aiouxz]{6}\b", unread)
                assert found == sorted(expected) or is_quoted, (seed, content)
            except Refusal:
                refused += 1
            transaction.set_rollback(True)
    assert 10 < refused < 50


def test_random_and_damaged_bytes_never_give_a_traceback(portal):
    portal.clock("2026-11-02 12:00")
    texts = AUGUST, FACTOR, DAY_AHEAD, END_OF_DAY, json.dumps([spot(1, 30.5)])
    samples = [text.encode() for text in (*texts, TRADES + trade("2026-07-14", "2026-07-15", 30))]
    samples += [AUGUST.encode("utf-16"), workbook(csv.reader(AUGUST.splitlines()))]
    chance, refused = Random(0), 0
    for _ in range(600):
        content = bytearray(chance.choice([*samples, chance.randbytes(chance.randrange(1, 300))]))
        for _ in range(chance.randrange(1, 4)):
            start = chance.randrange(len(content) + 1)
            junk = chance.choice([chance.randbytes(2), b"", b'"', b"9", b"\0", b"\n", b"-", b"e9"])
            content[start : start + chance.choice([0, 1, 9])] = junk
        try:
            portal.load(bytes(content), index=chance.choice(["", "ceghix"]), dry_run=True)
        except Refusal:
            refused += 1
    assert 200 < refused < 600

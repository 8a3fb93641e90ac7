"""Workbooks and archives, whole and damaged, and text that was damaged on its way."""

import gzip
import io
import zipfile
from datetime import date

import pytest
import xlsxwriter

from marketdata import facts, readers
from marketdata.errors import Refusal
from marketdata.importing import suspects
from marketdata.readers import limits, sheets
from marketdata.snapshot import Snapshot
from tests.market import FACTOR, SETTLEMENTS
from tests.marketdata.layouts.test_layouts import END_OF_DAY
from tests.marketdata.saving import ERROR, Percent, ods, xls, xlsx, zipped
from tests.marketdata.tables.test_meaning import AUGUST, DEAL, DEALS, PRICES, stored

pytestmark = pytest.mark.one_database
each_workbook = pytest.mark.parametrize("save", [xlsx, xls, ods])
HEAD, ROW = ["Handelstag", "Kontrakt", "Preis"], [date(2026, 7, 1), "Aug 26", 31.5]


def with_part(content, name, old, new):
    with zipfile.ZipFile(io.BytesIO(content)) as book:
        parts = {each: book.read(each) for each in book.namelist()}
    assert old in parts[name]
    return zipped(parts | {name: parts[name].replace(old, new)})


@each_workbook
def test_blank_and_hidden_sheets_are_left_out_and_the_hidden_named(portal, save):
    book = {"Preise": [HEAD, ROW], "Leer": [[" "]], "(alt)": [HEAD, [*ROW[:2], 99]]}
    assert portal.load(save(book)).warnings == [
        "file1 [(alt)] is a hidden sheet, and was left out."
    ]
    assert stored(portal) == AUGUST


@each_workbook
@pytest.mark.parametrize("heading", ["Volumen", "Status"])
def test_an_error_cell_is_not_empty(portal, save, heading):
    with pytest.raises(Refusal, match=f"Row 2, column {heading}: “#REF!” is an error"):
        portal.load(save({"Preise": [[*HEAD, heading], [*ROW, ERROR]]}))


@each_workbook
def test_a_percentage_is_read_as_it_is_shown(portal, save):
    portal.load(save({"Werte": [["Monat", "FM 22"], ["2026-08", Percent(1.705)]]}), index="fm22")
    assert stored(portal) == "2026-08-01 fm22 170.5"


@each_workbook
def test_a_workbook_that_breaks_off_is_refused(portal, save):
    with pytest.raises(Refusal, match="not a readable"):
        portal.load(save({"Preise": [HEAD, ROW]})[:600])


def test_a_formula_that_was_never_calculated_is_not_empty(portal):
    book = xlsx({"Preise": [HEAD, ROW]})
    with pytest.raises(Refusal, match="#CALC!"):
        portal.load(with_part(book, "xl/worksheets/sheet1.xml", b"<v>31.5</v>", b"<f>D2</f><v/>"))


def test_a_date_beyond_the_calendar_does_not_matter_in_an_unread_column(portal):
    book = xlsx({"Preise": [[*HEAD, "geprüft"], [*ROW, date(2026, 7, 2)]]})
    portal.load(with_part(book, "xl/worksheets/sheet1.xml", b"46205", b"1782950400000"))
    assert stored(portal) == AUGUST


def test_a_panic_of_the_workbook_library_is_a_refusal(portal, monkeypatch):
    def panic(cell):
        raise type("PanicException", (BaseException,), {})("out of range")

    monkeypatch.setattr(sheets, "text", panic)
    with pytest.raises(Refusal, match="out of range"):
        portal.load(xlsx({"Preise": [HEAD, ROW]}))


@pytest.mark.parametrize("number_format", ['General" p/therm"', "GENERAL\\ \\c\\t", '"$"General'])
def test_a_unit_beside_the_general_number_format_is_heeded(portal, number_format):
    with xlsxwriter.Workbook(content := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write_row("A1", HEAD)
        sheet.write_row("A2", ["2026-07-01", "Aug 26"])
        sheet.write("C2", 88.5, book.add_format({"num_format": number_format}))
    with pytest.raises(Refusal, match=r"88\.5 (p/therm|ct|\$)"):
        portal.load(content.getvalue())


def test_the_gap_to_a_stray_cell_is_not_filled(portal):
    with xlsxwriter.Workbook(content := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        sheet.write_row("B2", ["Monat", "FM 22"])
        sheet.write("B3", "2026-08")
        sheet.write("C3", 1.705, book.add_format({"num_format": "0.0%"}))
        sheet.write("S1048576", "x")
    (table,) = readers.tables(portal.file(content.getvalue()))
    rows = dict(table.rows())
    assert (len(rows), rows[3], rows[1_048_576]) == (7, ["2026-08", "170.5%", ""], ["", "", "x"])


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(PRICES.encode()),
        zipped({"a/prices": PRICES, "__MACOSX/a/._prices": "\0\5", "readme": "Have a nice day"}),
        zipped({"inner": gzip.compress(xlsx({"Preise": [HEAD, ROW]}))}),
    ],
    ids=["gzip", "zip", "nested"],
)
def test_an_archive_is_read_as_its_files(portal, content):
    portal.load(content)
    assert stored(portal) == AUGUST


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (gzip.compress(PRICES.encode())[:-9], "not a readable gzip"),
        (gzip.compress(b" " * 2001), "unpacks to more"),
        (zipped({"a": PRICES + " " * 1000, "b": " " * 1000}), "unpacks to more"),
        (gzip.compress(gzip.compress(gzip.compress(b"1"))), "nested too deeply"),
        (zipped({"a": PRICES, "b": PRICES.replace("31,5", "x")}), r"\[b\] Row 2"),
    ],
    ids=["cut", "large", "large together", "nested", "one bad file"],
)
def test_an_archive_is_refused_for_its_cause(portal, monkeypatch, content, cause):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 2000)
    with pytest.raises(Refusal, match=cause):
        portal.load(content)


FIRST = SETTLEMENTS + "2026-07-01,2026-08,31.500,7440\n"
DAMAGED = {
    "cut in a price": (PRICES.replace("31,5", "31,525") + "02.07.2026;Aug 26;31,7", "cut off"),
    "cut before a price": (PRICES + "02.07.2026;Aug 26;", "cut off"),
    "cut in a volume": (FIRST + "2026-07-02,2026-08,31.700,74", "cut off"),
    "a decimal comma": (FIRST + "2026-07-02,2026-08,31,725\n", "decimal comma"),
    "all with decimal commas": (SETTLEMENTS + "2026-07-02,2026-08,31,025\n", "decimal comma"),
    "a count of lines": (END_OF_DAY.replace("AL;12", "AL;14"), "14 lines, but it has 12"),
    "a count of rows": (PRICES + "Anzahl;4\n", "4 lines, but it has 1"),
    "a trade without a price": (
        f"{DEALS}\n{DEAL}\n8{DEAL[1:].replace('31,5', '')}\n",
        "without a price",
    ),
}


@pytest.mark.parametrize("case", DAMAGED)
def test_damage_is_named_and_holds_what_a_feed_delivers(portal, case):
    content, cause = DAMAGED[case]
    assert cause in portal.load(content, feed=True).warnings[0]
    records = portal.facts(facts.Settlement) + portal.facts(facts.Trade)
    assert {record.held for record in records} == {True}


@pytest.mark.parametrize(
    "content", [FIRST + "2026-07-02,2026-08,31.700,7440", PRICES + "1 rows\n", END_OF_DAY]
)
def test_what_is_whole_raises_no_doubt(portal, content):
    assert portal.load(content, feed=True).warnings == suspects.held(Snapshot()) == []


def test_a_feeds_factor_in_doubt_is_refused_since_it_cannot_be_held(portal):
    with pytest.raises(Refusal, match="in the future"):
        portal.load(FACTOR.replace("2025", "2052"), feed=True)


def read_cells(tmp_path, content):
    (path := tmp_path / "book").write_bytes(content)
    return [cells for _number, cells in readers.tables(path)[0].rows() if cells]


@pytest.mark.parametrize(
    ("shown", "read"),
    [
        ("88,5 p/therm", "88.5 p/therm"),
        ("ct/kWh 88,50", "88.5 ct/kWh"),
        ("GBp\u00a088.5", "88.5 GBp"),
        ("$88.50", "88.5 $"),
        ("88,50 €/MWh", "88.5"),
        ("€ 88,50", "88.5"),
        ("8,85E+01", "88.5"),
        ("No. 89", "88.5"),
    ],
)
def test_ods_keeps_the_unit_that_a_cell_shows(tmp_path, shown, read):
    book = with_part(ods({"A": [[88.5]]}), "content.xml", b">88.5<", f">{shown}<".encode())
    assert read_cells(tmp_path, book) == [[read]]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (b'o:value="31.5"', b'o:value="31.5" t:style-name="child"'),
        (
            b't:style-name="False">',
            b'><t:table-column t:number-columns-repeated="2"/>'
            b'<t:table-column t:default-cell-style-name="pence"/>',
        ),
    ],
    ids=["of the cell, inherited", "of the column"],
)
def test_ods_heeds_a_unit_that_only_the_number_format_has(portal, old, new):
    styles = (
        b'<n:number-style xmlns:n="urn:oasis:names:tc:opendocument:xmlns:datastyle:1.0" '
        b's:name="N1"><n:number/><n:text> p/therm</n:text></n:number-style>'
        b'<s:style s:name="pence" s:family="table-cell" s:data-style-name="N1"/>'
        b'<s:style s:name="child" s:family="table-cell" s:parent-style-name="pence"/>'
        b"</o:automatic-styles>"
    )
    book = with_part(ods({"A": [HEAD, ROW]}), "content.xml", b"</o:automatic-styles>", styles)
    with pytest.raises(Refusal, match="p/therm"):
        portal.load(with_part(book, "content.xml", old, new))


def test_an_ods_formula_without_a_result_is_not_empty(tmp_path):
    cell = b'o:value-type="float" o:value="7"><x:p>7</x:p>'
    book = with_part(ods({"A": [[7]]}), "content.xml", cell, b't:formula="of:=3+4">')
    assert read_cells(tmp_path, book) == [["#CALC!"]]


@pytest.mark.parametrize("mode", ["auto", "manual"])
def test_the_zero_in_place_of_a_formulas_result_is_no_zero(portal, tmp_path, mode):
    with xlsxwriter.Workbook(content := io.BytesIO()) as book:
        book.set_calc_mode(mode)
        sheet = book.add_worksheet()
        sheet.write_row("A1", [*HEAD, "Volumen"])
        sheet.write_row("A2", ["01.07.2026", "Aug 26", 31.5, "=31*24"])
        sheet.write_row("A3", ["02.07.2026", "Aug 26", 31.5, 0])
        sheet.write_row("A4", ["03.07.2026", "Aug 26"])
        sheet.write_array_formula("C4:D4", "{=C2:D2}", None, 31.5)
    figures = [cells[2:] for cells in read_cells(tmp_path, content.getvalue())[1:]]
    assert figures == [["31.5", "#CALC!"], ["31.5", "0"], ["31.5", "#CALC!"]]
    with pytest.raises(Refusal, match=r"Row 2, column Volumen: .* Recalculate the workbook"):
        portal.load(content.getvalue())


def test_a_formula_that_was_calculated_may_give_zero(tmp_path):
    book = with_part(xlsx({"A": [["=1-1"]]}), "xl/workbook.xml", b' fullCalcOnLoad="1"', b"")
    assert read_cells(tmp_path, book) == [["0"]]

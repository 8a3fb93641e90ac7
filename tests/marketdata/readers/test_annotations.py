"""Text beside the cells is unread, and a footnote's mark is no digit."""

import io
import zipfile

import pytest
import xlsxwriter

from marketdata import facts, readers
from marketdata.cells import clean
from marketdata.errors import Refusal
from marketdata.importing import suspects
from marketdata.snapshot import Snapshot

pytestmark = pytest.mark.one_database


def workbook(annotate):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["Handelstag", "Kontrakt", "Abrechnungspreis"])
        sheet.write_row(1, 0, ["09.06.2026", "Juli 2026", 31.25])
        annotate(book, sheet)
    return content.getvalue()


def annotated(book, sheet):
    sheet.write_comment("C1", "in centesimi")
    sheet.insert_textbox("E1", "Mercato italiano")
    sheet.set_header('&L&"Arial,Bold"&12Prezzi <di prova>&RPage &P of &N')
    book.add_worksheet().insert_textbox("A1", "Bozza")


def unread(report):
    return [text for texts in report.unread.values() for text in texts]


def test_comments_text_boxes_and_margins_are_quoted_and_hold_a_feed(portal):
    report = portal.load(workbook(annotated), feed=True)
    expected = {"“in centesimi”", "“Mercato italiano”", "“Prezzi <di prova>”", "“Bozza”"}
    assert set(unread(report)) == expected
    assert suspects.held(Snapshot())


def test_they_are_confirmed_for_a_source_like_other_text(portal):
    assert unread(portal.load(workbook(annotated), source="Rossi"))
    assert not unread(portal.load(workbook(annotated), source="Rossi"))


def test_a_page_number_holds_nothing(portal):
    content = workbook(lambda book, sheet: sheet.set_footer('&L&A&C&"Arial"&12Seite &P&R&D'))
    assert not unread(portal.load(content, feed=True))
    assert not suspects.held(Snapshot())


def test_a_comment_in_an_ods_sheet_is_no_part_of_its_cell(tmp_path):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    with zipfile.ZipFile(tmp_path / "sheet", "w") as archive:
        archive.writestr(
            "content.xml",
            f"<table:table {spaces}><table:table-row><table:table-cell>"
            "<office:annotation><text:p>in centesimi</text:p></office:annotation>"
            "<text:p>Preis</text:p></table:table-cell></table:table-row></table:table>",
        )
    (table,) = readers.tables(tmp_path / "sheet")
    assert (list(table.rows()), table.annotations) == ([(1, ["Preis"])], ("in centesimi",))


def test_a_sign_among_figures_that_are_not_needed_is_unread(portal):
    table = "Handelstag;Kontrakt;Preis;Last Price\n09.06.2026;Juli 2026;31,5;{}\n"
    assert not unread(portal.load(table.format("31,6 €")))
    assert unread(portal.load(table.format("3,2 ¢"))) == ["“3,2 ¢” in column “Last Price”"]


def test_a_footnote_mark_never_becomes_a_digit(portal):
    for cells in ("31,5¹;240", "¹31,5;240", "31,5;240²", "31,5①;240", "31,5¹²;240"):
        with pytest.raises(Refusal, match="is not a number"):
            portal.load(f"Handelstag;Kontrakt;Preis;Volumen\n09.06.2026;Juli 2026;{cells}\n")
    assert not portal.facts(facts.Settlement)
    assert clean("t CO₂ je m³") == "t CO2 je m3"

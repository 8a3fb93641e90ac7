"""A row that a workbook hides or strikes through is quoted, and holds a feed."""

import io

import pytest
import xlsxwriter
import xlwt

from marketdata import facts
from tests.marketdata.readers.test_annotations import unread
from tests.marketdata.saving import zipped

pytestmark = pytest.mark.one_database

ROWS = [
    ["Handelstag", "Kontrakt", "Preis"],
    ["09.06.2026", "Juli 2026", "31,5"],
    ["10.06.2026", "Juli 2026", "31,6"],
    ["11.06.2026", "Juli 2026", "31,7"],
]
HIDDEN = "that the row “09.06.2026; Juli 2026; 31,5” is hidden (it is read like any other)"
STRUCK = "that the row “{}” has text struck through (it is read like any other)"


def xlsx(struck=2, *, in_part=False):
    with xlsxwriter.Workbook(content := io.BytesIO()) as book:
        sheet, line = book.add_worksheet(), book.add_format({"font_strikeout": True})
        for at, row in enumerate(ROWS):
            sheet.write_row(at, 0, row)
        sheet.set_row(1, options={"hidden": True})
        sheet.write_blank(0, 3, None, line)
        if in_part:
            sheet.write_rich_string(struck, 1, line, "Juli", " 2026")
        else:
            sheet.write(struck, 2, ROWS[struck][2], line)
    return content.getvalue()


def xls():
    book = xlwt.Workbook()
    sheet, line = book.add_sheet("Sheet1"), xlwt.easyxf("font: struck_out on")
    for at, row in enumerate(ROWS):
        for column, cell in enumerate(row):
            sheet.write(at, column, cell, line if at == 2 else xlwt.Style.default_style)
    sheet.row(1).hidden = True
    book.save(content := io.BytesIO())
    return content.getvalue()


def ods():
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("table", "text", "style")
    )
    styles = (
        '<style:style style:name="old" style:family="table-cell">'
        '<style:text-properties style:text-line-through-style="solid"/></style:style>'
        '<style:style style:name="ce2" style:family="table-cell" style:parent-style-name="old"/>'
    )
    rows = ""
    for at, row in enumerate(ROWS):
        rows += f'<table:table-row table:visibility="{"filter" if at == 1 else "visible"}">'
        for cell in row:
            rows += f'<table:table-cell table:style-name="ce{at}"><text:p>{cell}</text:p>'
            rows += "</table:table-cell>"
        rows += "</table:table-row>"
    return zipped({"content.xml": f"<all {spaces}>{styles}<table:table>{rows}</table:table></all>"})


@pytest.mark.parametrize("save", [xlsx, lambda: xlsx(in_part=True), xls, ods])
def test_they_are_quoted_and_hold_a_feed(portal, save):
    report = portal.load(save(), feed=True)
    assert unread(report) == [HIDDEN, STRUCK.format("10.06.2026; Juli 2026; 31,6")]
    assert [price.held for price in portal.facts(facts.Settlement)] == [True] * 3


def test_confirming_one_row_does_not_confirm_the_next(portal):
    portal.load(xlsx(), source="Rossi")
    report = portal.load(xlsx(struck=3), source="Rossi")
    assert unread(report) == [STRUCK.format("11.06.2026; Juli 2026; 31,7")]

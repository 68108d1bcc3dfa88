"""What xlsx, Strict OOXML, xls and ods have in common: the same sheet gives the same table."""

import datetime
import re
import zipfile

import openpyxl
import pytest
import xlwt

from clustermi_framework import InputError

DAY = datetime.datetime(2024, 1, 5)
# Rows of a title, the names and four cases; the ranges (top, bottom, left, right) that are merged; formats by column.
ROWS = [
    ["Results of the trial"],
    ["code", "dose", "left", "right", "share", "seen"],
    [7, 2.5, 1.5, 3.5, 0.07, DAY],
    [8, None, 4.5, None, 0.5, DAY.replace(day=6)],
    [9, None, 6.5, 7.25, 0.125, DAY.replace(day=7)],
    [10, 40, 8.5, 9.5, 0.25, DAY.replace(day=8)],
]
MERGES = [(0, 0, 0, 5), (2, 4, 1, 1), (3, 3, 2, 3)]
FORMATS = {0: "000", 4: "0.0%", 5: "yyyy-mm-dd"}
CELLS = [(i, j, value) for i, row in enumerate(ROWS) for j, value in enumerate(row) if value is not None]


def as_xlsx(path):
    book = openpyxl.Workbook()
    for i, j, value in CELLS:
        book.active.cell(i + 1, j + 1, value).number_format = FORMATS.get(j, "General")
    for top, bottom, left, right in MERGES:
        book.active.merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
    book.save(path)


def edit(path, pattern, replacement):
    with zipfile.ZipFile(path) as archive:
        parts = {name: re.sub(pattern, replacement, archive.read(name)) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)


def as_strict(path):
    as_xlsx(path)
    usual = rb"http://schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006/"
    edit(path, usual, rb"http://purl.oclc.org/ooxml/\1/")


def as_xls(path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("data")
    for i, j, value in CELLS:
        sheet.write(i, j, value, xlwt.easyxf(num_format_str=FORMATS.get(j, "General")))
    for merge in MERGES:
        sheet.merge(*merge)
    book.save(path)


def write_ods(path, rows):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
    )
    table = f'<office:spreadsheet><table:table table:name="data">{rows}</table:table></office:spreadsheet>'
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("content.xml", f"<office:document-content {spaces}>{table}</office:document-content>")


def as_ods(path):
    def cell(i, j, value):
        if value is None:
            return "<table:covered-table-cell/>"
        kind = "string" if i < 2 else {4: "percentage", 5: "date"}.get(j, "float")
        stored = {"string": "", "date": f'office:date-value="{value!s:.10}"'}.get(kind, f'office:value="{value}"')
        for top, bottom, left, right in MERGES:
            if (top, left) == (i, j):
                stored += (
                    f' table:number-rows-spanned="{bottom - i + 1}" table:number-columns-spanned="{right - j + 1}"'
                )
        text = f"{value:03}" if i > 1 and j == 0 else value
        return f'<table:table-cell office:value-type="{kind}" {stored}><text:p>{text}</text:p></table:table-cell>'

    edge = '<table:table-cell table:number-columns-repeated="16000"/>'
    rows = ["".join(cell(i, j, value) for j, value in enumerate(row)) for i, row in enumerate(ROWS)]
    below = f'<table:table-row table:number-rows-repeated="1048000">{edge}</table:table-row>'
    write_ods(path, "".join(f"<table:table-row>{row}{edge}</table:table-row>" for row in rows) + below)


@pytest.mark.parametrize("write", [as_xlsx, as_strict, as_xls, as_ods])
def test_merged_cells_percentages_codes_and_dates(write, read, shown, tmp_path):
    write(tmp_path / "book")
    dataset = read(tmp_path / "book", id="code", kinds={"dose": "numeric"})
    assert dataset.ids == ("007", "008", "009", "010")
    assert shown(dataset) == {
        "dose": [2.5, 2.5, 2.5, 40],
        "left": [1.5, 4.5, 6.5, 8.5],
        "right": [3.5, 4.5, 7.25, 9.5],
        "share": [7, 50, 12.5, 25],
    }
    assert ["title" in dataset.warnings[0], "dates" in dataset.warnings[1]] == [True, True]
    assert shown(read(tmp_path / "book", kinds={"seen": "numeric"}))["seen"] == [19727, 19728, 19729, 19730]


def test_a_merged_header_of_two_rows_and_a_merged_note(read, shown, tmp_path):
    book = openpyxl.Workbook()
    cases = [[f"P{i}", 1.5 * i, 9.25 - i] for i in range(8)]
    for row in [["id", "Blood"], [None, "Na", "K"], *cases, ["Measured in the morning, before breakfast"]]:
        book.active.append(row)
    for cells in ("A1:A2", "B1:C1", "A11:C11"):
        book.active.merge_cells(cells)
    book.save(tmp_path / "book.xlsx")
    found = shown(read(tmp_path / "book.xlsx"))
    assert found == {"Blood - Na": [case[1] for case in cases], "Blood - K": [case[2] for case in cases]}


def test_escapes_are_decoded_once(read, shown, tmp_path):
    book = openpyxl.Workbook()
    for row in [["two_x000D_\nlines", "b"], ["yes_x000D_", 1.5], ["yes", 2.5], ["a_x005F_x000D_", 3.5]]:
        book.active.append(row)
    book.save(tmp_path / "book.xlsx")
    assert shown(read(tmp_path / "book.xlsx"))["two lines"] == ["yes", "yes", "a_x000D_"]


def test_a_small_file_that_repeats_a_cell_beyond_memory(read, tmp_path):
    cell = '<table:table-cell office:value-type="float" office:value="1" table:number-columns-repeated="900"/>'
    write_ods(tmp_path / "a.ods", f'<table:table-row table:number-rows-repeated="{10**12}">{cell}</table:table-row>')
    with pytest.raises(InputError, match="GB of memory"):
        read(tmp_path / "a.ods")

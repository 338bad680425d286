"""Workbooks for tests."""

import zipfile

import openpyxl


def workbook(path, rows, formats=None, merged=(), title="list"):
    book = openpyxl.Workbook()
    sheet = book.active
    sheet.title = title
    for row in rows:
        sheet.append(row)
    for address, code in (formats or {}).items():
        sheet[address].number_format = code
    for span in merged:
        sheet.merge_cells(span)
    book.save(path)
    return path


def with_sheet_xml(path, rows_xml, prologue=""):
    """A workbook whose one sheet is written by hand, as openpyxl would not write it."""
    with zipfile.ZipFile(workbook(path, [["a"]])) as packed:
        parts = {name: packed.read(name) for name in packed.namelist()}
    parts["xl/worksheets/sheet1.xml"] = f"{prologue}<worksheet><sheetData>{rows_xml}</sheetData></worksheet>"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as packed:
        for name, content in parts.items():
            packed.writestr(name, content)
    return path

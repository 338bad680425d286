"""A sheet gives what its CSV would, whichever program wrote it."""

import datetime
import random
import zipfile
from pathlib import Path

import openpyxl
import pytest

from optdesign.core.errors import InstanceError
from optdesign.core.quantities import AVAILABILITY, DURATION, MONEY, NUMBER, RATE
from optdesign.io.tables import read_table
from tests.sheets import with_sheet_xml, workbook

SAVED = Path(__file__).parent / "workbooks"  # one sheet of invented figures, saved by LibreOffice in three formats
HEADER = '<row><c t="inlineStr"><is><t>a</t></is></c></row>'


@pytest.mark.parametrize("ending", ["xlsx", "xls", "ods"])
def test_every_kind_of_workbook_keeps_its_formats(ending):
    table = read_table(SAVED / f"formats.{ending}", expect=["Tag", "MTTR"])
    assert (table.sheet, table.row_number(0), table.require("Tag").texts()) == ("list", 4, ["P-0007", "P-0007"])
    assert table.require("availability").numbers(AVAILABILITY).tolist() == [0.995, 0.995]
    assert table.require("MTTR").numbers(DURATION).tolist() == [72, 6]
    assert table.require("elapsed").numbers(DURATION).tolist() == [36, 6]
    assert table.require("cost").numbers(MONEY).tolist() == [42000, 68500]
    assert table.require("formula").numbers(NUMBER).tolist() == [6, 5]
    assert list(table.require("date").cells) == [datetime.datetime(2024, 2, 29, 13, 45), datetime.datetime(2024, 3, 1)]
    for header, message in (("price", "also holds EUR"), ("error", "holds the error #")):
        with pytest.raises(InstanceError, match=message):
            table.require(header).values()
    if ending == "xls":
        assert "has raised text" in table.notices[0]
    else:
        assert table.require("marked").values() == [72, 48]


@pytest.mark.parametrize("ending", ["xls", "ods"])
def test_a_damaged_workbook_is_refused_or_read_but_never_crashes(tmp_path, ending):
    whole, rng, refused = (SAVED / f"formats.{ending}").read_bytes(), random.Random(1), 0
    for trial in range(60):
        content = bytearray(whole if trial % 4 else whole[: rng.randrange(8, len(whole))])
        for _ in range(3):
            content[rng.randrange(8, len(content))] = rng.randrange(256)
        (file := tmp_path / f"t.{ending}").write_bytes(content)
        try:
            read_table(file)
        except InstanceError:
            refused += 1
    assert refused >= 15


@pytest.mark.parametrize(
    ("header", "stored", "code", "quantity", "value"),
    [
        ("cost [k$]", 42500, "#,##0,", MONEY, 42500),
        ("cost [MUSD]", 42.5e6, "0.0,,", MONEY, 42.5e6),
        ("cost [k$]", 42500, '$#,##0,"k"', MONEY, 42500),
        ("cost", 4.2e6, '$0.0,,"M"', MONEY, 4.2e6),
        ("cost", 42500, '[>=1000000]0.0,,"M";[>=1000]0.0,"K";0', MONEY, 42500),
        ("cost", 42, '"k$ "0', MONEY, 42000),
        ("cost", 4.2, '0.0" Mio. €"', MONEY, 4.2e6),
        ("cost [k$]", 42, '_($* #,##0_);_($* (#,##0);_($* "-"_);_(@_)', MONEY, 42000),
        ("cost", 42, '#,##0.00" "', MONEY, 42),
        ("time", 3, '0\\ "jours"', DURATION, 72),
        ("time", 3, 'General" Std."', DURATION, 3),
        ("time", 1.5, "h:mm", DURATION, 36),
        ("time", 3.25, "dd:hh:mm", DURATION, 78),
        ("time [d]", 0.25, "h:mm", DURATION, 6),
        ("time (000 h)", 17520, "0.0,", DURATION, 17520),
        ("rate", 1e-4, '0.0E+00" /h"', RATE, 0.876),
        ("area", 12, '0" m²"', NUMBER, 12),
    ],
)
def test_number_formats(tmp_path, header, stored, code, quantity, value):
    table = read_table(workbook(tmp_path / "t.xlsx", [[header], [stored]], {"A2": code}))
    assert (table.columns[0].numbers(quantity), table.notices) == (pytest.approx([value]), ())


def test_a_scale_that_no_unit_explains_is_a_warning_and_an_unknown_unit_an_error(tmp_path):
    table = read_table(workbook(tmp_path / "t.xlsx", [["cost", "time"], [42000, 3]], {"A2": "0,", "B2": '0" shifts"'}))
    assert table.columns[0].values() == [42000]
    assert "42000 is shown as 42" in table.notices[0]
    with pytest.raises(InstanceError, match="'shifts' is not a unit of time"):
        table.columns[1].numbers(DURATION)


@pytest.mark.parametrize(("code", "text"), [("0000", "0712"), ('"K-"00\\-00"A"', "K-07-12A"), ("0.00", "712")])
def test_a_tag_reads_as_it_is_shown(tmp_path, code, text):
    assert read_table(workbook(tmp_path / "t.xlsx", [["tag"], [712]], {"A2": code})).columns[0].texts() == [text]


def rich(*runs):
    texts = "".join(f"<r><rPr>{style}</rPr><t>{text}</t></r>" for text, style in runs)
    return f'{HEADER}<row><c t="inlineStr"><is>{texts}</is></c></row>'


UP = '<vertAlign val="superscript"/>'


@pytest.mark.parametrize(
    ("runs", "value"),
    [
        ([("72", ""), ("a", UP)], 72),
        ([("72 h", ""), ("(2)", UP)], "72 h"),
        ([("7", "<b/>"), ("2", "")], 72),
        ([("2×10", ""), ("4", UP)], 20000),
        ([("5 per 10", ""), ("6", UP), (" h", "")], "5 per 10⁶ h"),
    ],
)
def test_rich_text(tmp_path, runs, value):
    assert read_table(with_sheet_xml(tmp_path / "t.xlsx", rich(*runs))).columns[0].values() == [value]


def test_struck_and_hidden_cells_are_not_passed_over_in_silence(tmp_path):
    with pytest.raises(InstanceError, match="partly struck through"):
        read_table(with_sheet_xml(tmp_path / "t.xlsx", rich(("72", "<strike/>"), ("48", "")))).columns[0].values()
    book = openpyxl.load_workbook(workbook(file := tmp_path / "t.xlsx", [["a"], [1], [2], [3]]))
    book.active["A3"].font = openpyxl.styles.Font(strike=True)
    book.active.row_dimensions[4].hidden = True
    book.save(file)
    hidden, struck = read_table(file).notices
    assert "hidden are read like any other (row 4)" in hidden
    assert "struck through are read like any other (row 3)" in struck


def test_a_zero_among_calculated_formulas_is_read(tmp_path):
    rows = f"{HEADER}<row><c><f>1-1</f><v>0</v></c></row><row><c><f>1+1</f><v>2</v></c></row>"
    assert read_table(with_sheet_xml(tmp_path / "t.xlsx", rows)).columns[0].values() == [0, 2]


@pytest.mark.parametrize("rename", [str.upper, lambda name: name.replace("/", "\\"), "/{}".format])
def test_parts_under_any_spelling(tmp_path, rename):
    with zipfile.ZipFile(SAVED / "formats.xlsx") as source, zipfile.ZipFile(tmp_path / "t.xlsx", "w") as target:
        for name in source.namelist():
            target.writestr(rename(name), source.read(name))
    assert read_table(tmp_path / "t.xlsx").require("MTTR").numbers(DURATION).tolist() == [72, 6]

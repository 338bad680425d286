import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from optdesign import InstanceError
from optdesign.core.quantities import DURATION, MONEY, RATE
from optdesign.io.output import write_rows
from optdesign.io.tables import Table, grid, read_table, xlsx
from tests.sheets import with_sheet_xml, workbook


def refusal(call, *arguments, **keywords):
    with pytest.raises(InstanceError) as caught:
        call(*arguments, **keywords)
    return str(caught.value)


def last_column(write, text):
    return read_table(write(text, "t.csv")).columns[-1]


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("12", 12.0),
        ("12,5 d", "12.5 d"),
        ("0,850 /yr", "0.850 /yr"),
        ("1,5E+03", 1500.0),
        ("$1,200.50", 1200.5),
        ("1.200,50 €", 1200.5),
        ("1\u202f200\xa0000", 1.2e6),
        ("CHF 1'200", 1200.0),
        ("₹1,20,000", 120000.0),
        ("1.200.000", 1.2e6),
        ("($1,200.00)", -1200.0),
        ("−3,5", -3.5),
        ("12,5 %", "12.5%"),
        ("USD 1.5 million", "1.5 million"),
        ("42 k€", "42 k"),
        ("１．５", 1.5),
        *((text, text) for text in ("2x100%", "101_CT_1", "2020-01-02", "01.02.2020", "1,2,3", "nan", "P 1,5")),
    ],
)
def test_a_cell_as_the_instance_file_would_write_it(write, cell, value):
    assert last_column(write, f"a\tb\nx\t{cell}\n").values() == [value]


@given(st.lists(st.integers(-(10**12), 10**12), min_size=1, max_size=4), st.sampled_from([",.", ".,", " ,", "'."]))
def test_any_amount_in_any_convention(cents, marks):
    cells = [f"{amount / 100:,.2f}".translate(str.maketrans(",.", marks)) for amount in cents]
    table = Table([("cost", cells)], range(len(cells)), "t", point="unknown")
    assert table.columns[0].values() == [amount / 100 for amount in cents]


@pytest.mark.parametrize(
    ("text", "first", "is_noted"),
    [
        ('a,b\nx,"1,200"\ny,3.5', 1200, False),
        ("a;b\nx;1,200\ny;3,5", 1.2, False),
        ("a;b\nx;1.200\ny;3,5", 1200, False),
        ("a,b\nx,1.200", 1.2, False),
        ("a;b\n0,5;1.200", 1200, True),
        ('a,b\n0.5,"1,200"', 1200, True),
        ('a,b\nx,"$1,200"', 1200, True),
        ("a;b\nx;1.200 €", 1200, True),
    ],
)
def test_other_numbers_settle_a_separator(write, text, first, is_noted):
    table = read_table(write(text, "t.csv"))
    assert table.columns[-1].values()[0] == first
    assert bool(table.notices) == is_noted


@pytest.mark.parametrize(
    "text",
    [
        'a,b\nx,"1,200"',
        "a;b\nx;1,200",
        "a;b\nx;1.200",
        "a\tb\nx\t1.200 h",
        "a;b\nx;1,200 €",
        "a;b\n1.1;1.200",
        "a;b\nx;1,200\ny;1.5\nz;1,5",
    ],
)
def test_an_ambiguous_cell_is_refused_with_both_readings(write, text):
    message = refusal(last_column(write, text).values)
    assert all(part in message for part in ("t.csv: row 2, column 'b'", "ambiguous", "write 1200 or 1.2"))


def test_a_stated_decimal_mark_settles_it(write):
    file = write("a;b\nx;1,200", "t.csv")
    assert [read_table(file, decimal=mark).columns[1].values() for mark in ".,"] == [[1200], [1.2]]


def test_units_in_headers_serve_cells_that_have_none(write):
    table = read_table(write(" Mean_Time  [days] ,cost ($000),rate (failures/yr)\n2,5,0.5\n3 h,,1 /h\n", "t.csv"))
    time = table.require("MEAN TIME")
    assert (time.header, time.name, time.unit) == ("Mean_Time [days]", "Mean_Time", "days")
    assert time.numbers(DURATION).tolist() == [48, 3]
    np.testing.assert_array_equal(table.require("cost").numbers(MONEY), [5000, np.nan])
    assert table.require("rate").numbers(RATE, 8000).tolist() == [0.5, 8000]
    assert "did you mean 'cost'" in refusal(table.require, "cots")


def test_bad_rows_are_named_as_the_user_counts_them(write):
    table = read_table(write('Title\n\na,t\n"two\nlines",-1\n,\nx,-2\nx,-3\nx,4\nx,soon\n', "t.csv"))
    negative, wordy = refusal(table.require("t").numbers, DURATION).split("\n")
    assert "rows 4, 6-7, column 't': found '-1', '-2', '-3': must not be negative" in negative
    assert "row 9, column 't': found 'soon'" in wordy
    assert (len(table), table.row_number(1)) == (5, 6)


def test_one_column_of_decimal_commas_is_not_split(write):
    assert last_column(write, "time\n12,5\n13,5\n").values() == [12.5, 13.5]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("a,b\nx,1,200\n", "row 2: has 3 cells under 2 headers"),
        ("a,b,c\nx,1,200,\ny,5,\n", "row 2: has 4 cells under 3 headers"),
        ('a,b\n"x,1\ny,2\n', "row 2: a quote"),
        ('a,b\n"x,1\n"y",2\n', "row 2: a quote"),
        ("a,b,B\n1,2,3\n", "have one name"),
        ("a,b\nx,$5\ny,€5\n", "one currency"),
        (b"\xd0\xcf\x11\xe0 old", "save it as .xlsx"),
        (b"PK\x03\x04 cut short", "damaged"),
        (bytes(range(256)), "not UTF-8"),
    ],
)
def test_broken_tables(write, content, message):
    assert message in refusal(lambda: read_table(write(content, "t.csv")).require("b").values())


def test_our_own_csv_reads_back(tmp_path):
    write_rows(tmp_path / "t.csv", [{"name": "=SUM(1)", "x": -1.125}, {"name": 'a, "b"', "x": 2}])
    name, x = read_table(tmp_path / "t.csv").columns
    assert (name.texts(), x.values()) == (["=SUM(1)", 'a, "b"'], [-1.125, 2])


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp1252", ["Kühler", "Pompe à vide"]),
        ("cp1250", ["Pompa zasilająca główna", "Sprężarka wstępna", "Chłodnica międzystopniowa"]),
        ("cp1251", ["Питательный насос", "Компрессор первой ступени", "Теплообменник"]),
        ("cp932", ["給水ポンプ", "圧縮機の第一段", "熱交換器"]),
    ],
)
def test_a_code_page_is_guessed_aloud_or_stated(write, page, names):
    file = write("".join(f"{name},1\r\n" for name in ["stage", *names]).encode(page), "t.csv")
    guessed, stated = read_table(file), read_table(file, encoding=page)
    assert guessed.columns[0].texts() == stated.columns[0].texts() == names
    assert (f"is a guess: {page}" in guessed.notices[0], stated.notices) == (True, ())


def test_utf8_with_a_stray_byte_is_not_taken_for_a_code_page(write):
    assert "t.csv:3: is not UTF-8" in refusal(read_table, write("a,b\nKühler,1\n".encode() + b"\xe9,2\n", "t.csv"))


def test_workbook_cells_mean_what_they_show(tmp_path):
    moment = datetime.datetime(2024, 2, 29, 13, 45, 10)
    cells = [0.07, 1.5, 1.125, 42, 42000, 1200.5, moment, True, " _x0041_ "]
    codes = ["0%", "[h]:mm", '0.0 "d"', '0 "k$"', '0,"k"', "#,##0.00 [$$-409]"]
    formats = {f"A{row}": code for row, code in enumerate(codes, 2)}
    (column,) = read_table(workbook(tmp_path / "t.xlsx", [["a"], *zip(cells)], formats)).columns
    assert column.values() == ["7%", "36 h", "1.125 d", "42 k", 42000, 1200.5, "2024-02-29 13:45:10", "true", "A"]
    assert (column.cells[0], column.cells[6], column.cells[7]) == (0.07, moment, True)


@pytest.mark.parametrize("is_1904", [False, True])
def test_a_workbook_reads_as_openpyxl_reads_it(tmp_path, is_1904):
    book = openpyxl.Workbook()
    if is_1904:
        book.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904
    rng = np.random.default_rng(1)
    choices = [None, "<a & b>", "é", 1e-9, -3, False, datetime.datetime(1999, 12, 31, 23, 59, 59)]
    book.active.append([f"c{n}" for n in range(30)])
    for _ in range(20):
        book.active.append([choices[n] for n in rng.integers(len(choices), size=30)])
    book.save(tmp_path / "t.xlsx")
    expected = list(openpyxl.load_workbook(tmp_path / "t.xlsx").active.iter_cols(min_row=2, values_only=True))
    assert [tuple(column.cells) for column in read_table(tmp_path / "t.xlsx").columns] == expected


def test_formulas_give_their_stored_value_or_name_their_cell(tmp_path):
    header = '<row><c t="inlineStr"><is><r><t>co</t></r><r><t>st</t></r><rPh><t>x</t></rPh></is></c></row>'
    good = '<row><c><f>1+1</f><v>2</v></c></row><row><c t="str"><f>""</f><v></v></c></row>'
    assert read_table(with_sheet_xml(tmp_path / "t.xlsx", header + good)).require("cost").values() == [2]
    bad = '<row><c><f>1+1</f></c></row><row><c t="e"><f>1/0</f><v>#DIV/0!</v></c></row>'
    column = read_table(with_sheet_xml(tmp_path / "t.xlsx", header + bad)).require("cost")
    for read in (column.values, column.texts):
        unsaved, error = refusal(read).split("\n")
        assert "sheet 'list', row 2, column 'cost'" in unsaved
        assert "no stored value" in unsaved
        assert "row 3, column 'cost': holds the error #DIV/0!" in error


def test_the_sheet_is_found_by_its_headers_or_named(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    for name in ("2023", "2024"):
        sheet = book.create_sheet(name)
        sheet.append(["time"])
        sheet.append([int(name)])
    book.save(file := tmp_path / "t.xlsx")
    table = read_table(file, expect=["time"])
    assert (table.columns[0].values(), table.notices) == ([2023], (f"{file}: read the sheet '2023', and not '2024'",))
    assert read_table(file, sheet="2024").columns[0].values() == [2024]
    assert "did you mean '2024'" in refusal(read_table, file, sheet="y2024")


def test_a_frame():
    frame = pd.DataFrame({"tag": ["a", "b"], "n": pd.array([1, None], "Int64"), "t": pd.to_timedelta([1, 36], "h")})
    table = read_table(frame.set_index("tag"))
    assert [column.values() for column in table.columns] == [["a", "b"], [1, None], ["1.0 h", "36.0 h"]]


@pytest.mark.parametrize(
    ("rows_xml", "prologue", "message"),
    [
        (lambda: "<row></row>" * (grid.ROWS + 1), "", "250,000 rows"),
        (lambda: '<row><c r="XFD1"><v>1</v></c></row>', "", "1,000 columns"),
        (lambda: '<row><c r="ALL1"><v>1</v></c></row>' * 2501, "", "2,500,000 cells"),
        (lambda: "<a>" * 2000, "", "damaged"),
        (lambda: "&a;", '<!DOCTYPE x [<!ENTITY a "a">]>', "damaged"),
    ],
)
def test_limits_on_workbooks(tmp_path, rows_xml, prologue, message):
    assert message in refusal(read_table, with_sheet_xml(tmp_path / "t.xlsx", rows_xml(), prologue))


def test_limit_on_unpacked_size(tmp_path):
    file = with_sheet_xml(tmp_path / "t.xlsx", " " * xlsx.UNPACKED_BYTES)
    assert file.stat().st_size < 1_000_000
    assert "limit of 80 MB" in refusal(read_table, file)


@pytest.mark.parametrize(
    ("text", "message"),
    [(lambda: "a\n" + "1\n" * (grid.ROWS + 1), "250,000 rows"), (lambda: "a," * 1001, "1,000 columns")],
)
def test_limits_on_text(write, text, message):
    assert message in refusal(read_table, write(text(), "t.csv"))

from dataclasses import replace

import openpyxl
import pytest

import optdesign
from optdesign.cli.delivery import describe_choice
from optdesign.io import result_workbook
from optdesign.io.output import write_figure
from optdesign.io.result_workbook import write_result_workbook
from optdesign.view import plot_style as style
from tests.analysis.pages import MARKUP, awkward_plant


def book_of(result, folder):
    write_result_workbook(folder / "result.xlsx", result, describe_choice)
    return openpyxl.load_workbook(folder / "result.xlsx")


def records(sheet):
    header, *rows = sheet.values
    return [dict(zip(header, row, strict=True)) for row in rows]


def test_a_workbook_holds_the_result_to_the_last_digit(ethylene, tmp_path):
    result = optdesign.solve(ethylene, top=3)
    book = book_of(result, tmp_path)
    summary = {key.value: value for key, value in book["summary"].iter_rows(min_row=2)}
    assert (summary["iroi"].value, summary["base.anp"].value) == (result.iroi, result.base.anp)
    assert summary["clears_hurdle"].value is True
    assert [summary[key].number_format for key in ("value", "availability", "anp")] == ["0.00%", "0.00%", "#,##0"]
    assert records(book["table"]) == result._rows()
    assert [row["value"] for row in records(book["alternatives"])] == [other.value for other in result.alternatives]
    assert records(book["alternatives"])[0]["design"].startswith("stage 1: 1x100% standard; stage 2: ")
    assert "design" not in book.sheetnames  # the main table is that


def test_statistics_get_a_sheet_and_a_long_seed_stays_whole(pdh, tmp_path):
    result = optdesign.robust(pdh, samples=10, seed=2**63 + 1)
    book = book_of(result, tmp_path)
    assert {row["name"]: row["p95"] for row in records(book["statistics"])}["npv"] == result.statistics["npv"].p95
    assert len(records(book["table"])) == 10
    assert dict(book["summary"].values)["seed"] == str(2**63 + 1)


def test_no_name_becomes_a_formula_or_breaks_a_sheet(tmp_path):
    plant = awkward_plant()
    path = next(path for path in plant.uncertain if path.startswith("stages"))
    for result in (
        replace(optdesign.solve(plant), warnings=("#N/A", "x" * 40_000, "a\x01b")),
        optdesign.sweep(plant, {path: "20:200:14"}),
        optdesign.frontier(plant),
    ):
        book = book_of(result, tmp_path)
        cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
        assert {cell.data_type for cell in cells} <= {"s", "n", "b"}
        assert dict(book["summary"].values)["name"] == f"=n {MARKUP}"
        assert max(len(str(cell.value)) for cell in cells) < 32_767
        assert max(map(len, book.sheetnames)) <= 31


def test_a_result_too_large_for_a_workbook_is_refused(ethylene, tmp_path, monkeypatch):
    monkeypatch.setattr(result_workbook, "MOST_CELLS", 20)
    with pytest.raises(optdesign.InstanceError, match="write CSV or JSON"):
        book_of(optdesign.solve(ethylene), tmp_path)


@pytest.mark.parametrize(("name", "start"), [("a.png", b"\x89PNG"), ("a.SVG", b"<?xml"), ("a.pdf", b"%PDF")])
def test_the_ending_picks_the_figures_format(tmp_path, name, start):
    write_figure(tmp_path / name, style.new_axes(size=(1, 1)).figure)
    assert (tmp_path / name).read_bytes().startswith(start)


def test_a_figure_that_fails_halfway_leaves_the_old_file(tmp_path):
    class Failing:
        def savefig(self, path, **_):
            path.write_bytes(b"half")
            raise OSError(28, "No space left on device")

    (tmp_path / "a.png").write_bytes(b"old")
    with pytest.raises(optdesign.InstanceError, match="No space"):
        write_figure(tmp_path / "a.png", Failing())
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]

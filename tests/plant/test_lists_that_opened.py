"""A list with its required columns under the keys' own names opens whatever else it holds, and keeps every row."""

import pytest

import optdesign

ROWS = ("pump,2,72", "fan,4,24", "drum,8,48")
AVAILABILITY = 17520 / 17592 * 35040 / 35064 * 70080 / 70128


@pytest.fixture
def load(write):
    return lambda text: optdesign.load({"objective": "availability", "stages": str(write(text, "list.csv"))})


def with_column(header, cells, head="stage,MTBF [yr],MTTR [h]"):
    return "\n".join([f"{head},{header}", *(f"{row},{cell}" for row, cell in zip(ROWS, cells.split("|"), strict=True))])


@pytest.mark.parametrize(
    ("header", "cells", "doubt"),
    [
        ("Price", "100|200|TBD", "row 4, column 'Price'"),
        ("Price", "$100|€200|300", "one currency"),
        ("Price (M$)", "1|2|3", "the whole column is left out"),
        ("OPEX", "1|2|n/a", "found 'n/a'"),
        ("Impact", "50%|20%|high", "found 'high'"),
        ("In series", "yes|no|yes", "the whole column is left out"),
        ("Tie-in cost", "1|2|tbd", "found 'tbd'"),
        ("MDT max", "100|100|100", "'MTTR [h]' gives `mttr`"),
        ("Config", "2x3|8x10|4x6", "ignored the column 'Config'"),
        ("Parent", "|pump|pump", "every row counts as a stage in series"),
        ("Within", "Area 1|Area 1|Area 2", "every row counts as a stage in series"),
        ("Remarks", "MTTR in days||", "row 2, column 'Remarks'"),
    ],
)
def test_an_extra_column_that_cannot_be_read_is_left_and_named(load, header, cells, doubt):
    plant = load(with_column(header, cells))
    result = optdesign.evaluate(plant)
    assert (result.availability, plant.stages[0].grades[0].cost) == (pytest.approx(AVAILABILITY), None)
    assert doubt in "\n".join(result.warnings)


@pytest.mark.parametrize(
    "text",
    [
        with_column("Cost", "100|200|TBD"),
        with_column("impact", "50%|20%|TBD"),
        with_column("Redundancy", "2x100%|1oo2|TBD"),
        with_column("OPEX", "1|2|TBD", head="Tag,MTTF [yr],MDT [h]"),
    ],
)
def test_a_column_that_is_plainly_meant_is_still_refused(load, text):
    with pytest.raises(optdesign.InstanceError, match="found 'TBD'"):
        load(text)


def test_a_price_that_the_objective_needs_is_refused_at_its_cell(write):
    text = "stage,arrangements,MTBF [yr],MTTR [h],Price\npump,1x100% 2x100%,2,72,TBD\nfan,,4,24,9\ndrum,,8,48,5"
    economics = {"revenue": 9e8, "variable_cost": 2e7, "total_capital": 4e7, "life": 15, "tax_rate": 0.25}
    with pytest.raises(optdesign.InstanceError, match="found 'TBD'"):
        optdesign.load({"objective": "profit", "economics": economics, "stages": str(write(text, "list.csv"))})


@pytest.mark.parametrize("name", ["#3 pump", "Source water pump", "1) pump", "NB compressor"])
def test_equipment_is_no_footnote(load, name):
    plant = load(f"stage,MTBF,MTTR\n{name},2 yr,72 h\nfan,4 yr,24 h\nSource: OREDA, 6th edition")
    assert [stage.name for stage in plant.stages] == [name, "fan"]


@pytest.mark.parametrize(
    ("title", "cost", "right", "doubt"),
    [
        ("MTBF: yrs,MTTR: days", "cost", (17520, 72, 60), "from 'MTTR: days'"),
        ("MTBF in years / MTTR in days", "cost", (17520, 72, 60), "from 'MTBF in years'"),
        ("MTBF figures are thousands of hours", "cost", (2000, 3, 60), "'thousand hours'"),
        ("Costs in k$", "cost [USD]", (2, 3, 60), "is read by its header alone"),
    ],
)
def test_a_title_reaches_only_its_own_column(load, title, cost, right, doubt):
    plant = load(f"{title}\nstage,MTBF,MTTR,{cost}\npump,2,3,60")
    grade = plant.stages[0].grades[0]
    assert (grade.mtbf, grade.mttr, grade.cost) == right
    assert doubt in "\n".join(optdesign.evaluate(plant).warnings)


def test_a_total_may_be_labelled_under_the_sections(load):
    plant = load("section,stage,MTBF [yr],MTTR [h],cost\nfeed,pump,2,72,5\nfeed,fan,4,24,7\nTotal,,6,96,12")
    assert [stage.name for stage in plant.stages] == ["pump", "fan"]

"""Trains, branches and demand curves in equipment lists and workbooks."""

import math

import openpyxl
import pandas as pd
import pytest

import optdesign
from tests.nested_plants import nested_plant, uncertain_nested_plant
from tests.plant.test_lists import changed, errors, notices, plant
from tests.plant.test_round_trip import NAMES, listed, through
from tests.plants import one_stage

LIST = """\
stage,within,grade,arrangements,size,optional,availability,impact,in series,max units
compression,,,1x100% 2x50%,,,,,,
scrubber,compression,,,,,0.99,,2,
compressor,compression,old,1x100% 2x100%,,,0.9,,,
,,new,,,,0.95,,,
power,,,,,,,,,
grid,power,,,100%,,,,,
line,grid,,,,,0.98,,,
turbine,power,,,60%,yes,,,,
engine,turbine,,,,,0.8,,,
cooler,,,,,,0.9,30%,,
boilers,,large,,85%,,0.9,,,3
"""


def stage(name, availability, **keys):
    return {"name": name, "grades": [{"name": "standard", "availability": availability}], **keys}


OLD_AND_NEW = [{"name": "old", "availability": 0.9}, {"name": "new", "availability": 0.95}]
WRITTEN_OUT = [
    {
        "name": "compression",
        "arrangements": ["1x100%", "2x50%"],
        "train": [
            stage("scrubber", 0.99, in_series=2),
            {"name": "compressor", "arrangements": ["1x100%", "2x100%"], "grades": OLD_AND_NEW},
        ],
    },
    {
        "name": "power",
        "branches": [
            {"name": "grid", "size": "100%", "stages": [stage("line", 0.98)]},
            {"name": "turbine", "size": "60%", "optional": "yes", "stages": [stage("engine", 0.8)]},
        ],
    },
    stage("cooler", 0.9, impact="30%"),
    {"name": "boilers", "max_units": 3, "grades": [{"name": "large", "size": "85%", "availability": 0.9}]},
]
HOT = {f"stages.{name}.standby": "hot" for name in ("compressor", "boilers")}
LINES = LIST.splitlines()


@pytest.mark.parametrize(
    "text",
    [
        LIST,
        changed(LIST, "within", "Part of", "stage,", "Tag,"),
        "\n".join(LINES[row] for row in (0, 2, 3, 4, 7, 9, 1, 5, 6, 8, 10, 11)),
        changed(LIST, "scrubber,compression", "scrubber,COMPRESSION", "cooler,,", "cooler,-,"),
    ],
)
def test_a_list_gives_the_nested_plant(write, text):
    assert plant(write(text, "list.csv"), HOT).to_dict() == plant(WRITTEN_OUT, HOT).to_dict()


def test_units_listed_directly_among_branches(write):
    """Two 40 MW sets and one of 30 MW, each 97% available, serve 99.873% of a 70 MW load."""
    rows = "".join(f"G{number},station,{size / 70},0.97\n" for number, size in enumerate((40, 40, 30)))
    station = plant(write(f"stage,within,size,availability\nstation\n{rows}", "list.csv"))
    assert optdesign.evaluate(station).availability == pytest.approx(0.99873, abs=5e-6)


def test_the_kind_is_asked_where_the_rows_do_not_tell(write):
    text = "stage,within,availability,kind\npair,,,{}\na,pair,0.9,\nb,pair,0.8,"
    (error,) = errors(write(text.format(""), "list.csv"))
    assert "row 2, column 'kind': are the rows within 'pair' in series, as a train, or in parallel" in error
    for kind, availability in (("Train", 0.72), ("branches", 0.98)):
        answer = optdesign.evaluate(plant(write(text.format(kind), "list.csv")))
        assert answer.availability == pytest.approx(availability)


@pytest.mark.parametrize(
    ("pairs", "message"),
    [
        (("line,grid", "line,gird"), "row 8, column 'within': found 'gird': no row has this name"),
        (("power,,", "power,grid,"), "rows 6-7, 9, column 'within'"),
        (("engine,", "line,"), "rows 8, 10, column 'within': found 'grid', 'turbine': 'line' cannot be in two"),
        (("2x50%,,,", "2x50%,,,0.9"), "row 2, column 'availability': found '0.9': belongs to equipment"),
        (("2x50%", "2x40%"), "row 2, column 'arrangements': stages.compression.arrangements.1: found"),
        (("0.8,", "1.8,"), "row 10, column 'availability': stages.power.branches.turbine.stages.engine.grades."),
        (("60%", "-60%"), "row 9, column 'size': stages.power.branches.turbine.size: found '-60%'"),
        (("cooler,,,,,", "cooler,,,,,yes"), "row 11, column 'optional': found 'yes': only a branch can be optional"),
        (("compression,,,", "compression,,big,"), "row 2, column 'grade': found 'big': a block has no grades"),
    ],
)
def test_a_mistake_names_its_cell(write, pairs, message):
    assert message in "\n".join(errors(write(changed(LIST, *pairs), "list.csv"), HOT))


def test_everyday_headers_over_other_things_are_left(write):
    file = write("stage,availability,Size,Impact,Kind,Train,Optional\npump,0.9,6 inch,high,pump,A,yes", "list.csv")
    assert plant(file).to_dict()["stages"] == [stage("pump", 0.9)]
    assert "ignored the columns" in notices(file)


@pytest.mark.parametrize("seed", range(15))
def test_random_nested_plants_keep_every_digit(tmp_path, seed):
    make = nested_plant if seed % 3 else uncertain_nested_plant
    data = {"format": 1, "name": "p"} | make(seed, most_designs=40)[0]
    assert listed(through(data, tmp_path, "xlsx")) == listed(data)


def test_the_keys_of_an_existing_plant(write, tmp_path):
    text = """\
stage,within,kind,grade,availability,existing,tie-in cost [k$],cost [k$],upgrade cost [k$]
feed,,train,,,true,,,
pump,feed,,old,0.99,,15,100,
,,,new,0.999,,,120,30
"""
    listed_plant = plant(write(text, "list.csv"))
    (train,) = listed_plant.stages
    assert (train.existing, train.train[0].tie_in_cost, train.train[0].grades[1].upgrade_cost) == (True, 15e3, 30e3)
    data = {"format": 1, "name": "p"} | listed_plant.to_dict()
    assert through(data, tmp_path, "xlsx") == data


def test_any_name_can_be_a_block(tmp_path):
    stages = [{"name": name, "train": [stage(f"in {index}", 0.99)]} for index, name in enumerate([*NAMES, "Total"])]
    data = {"format": 1, "name": "p", "objective": "availability", "stages": stages}
    assert through(data, tmp_path, "xlsx") == data


def test_a_workbook_shows_the_blocks_and_a_year_of_hourly_demand(tmp_path):
    demand = [{"rate": 0.7 + 0.3 * math.sin(hour / 3.82)} for hour in range(8760)]
    data = {"format": 1, "name": "p", "objective": "availability", "demand": demand, "stages": WRITTEN_OUT[:1]}
    data = optdesign.load(data, {"stages.compressor.standby": "hot"}).to_dict()
    assert listed(through(data, tmp_path, "xlsx")) == listed(data)
    book = openpyxl.load_workbook(tmp_path / "saved.xlsx")
    assert [row[:3] for row in book["stages"].values][:3] == [
        ("stage", "within", "kind"),
        ("compression", None, "train"),
        ("scrubber", "compression", None),
    ]
    assert (book["demand"].max_row, book["demand"]["A2"].value, "continued" in book) == (8761, 0.7, False)
    book["demand"]["A500"] = "120%"
    book.save(tmp_path / "edited.xlsx")
    with pytest.raises(optdesign.InstanceError, match="sheet 'demand', row 500, column 'rate'"):
        optdesign.load(tmp_path / "edited.xlsx")


@pytest.mark.parametrize(
    "text",
    [
        "rate,share\n100%,0.75\n0.6,0.25",
        "Load (%),Hours\n100,6570\n60,2190\nTotal,8760",
        "Hour,Demand %\n1,100\n2,60\n3,100\n4,100",
    ],
)
def test_demand_from_a_table(write, text):
    file = write(text, "load.csv")
    for source in (file, {"file": pd.read_csv(file)}):
        assert optdesign.load(one_stage() | {"demand": source}).demand_curve.mean == pytest.approx(0.9)
    assert optdesign.load(optdesign.load(one_stage()), {"demand": file}).demand_curve.mean == pytest.approx(0.9)

import codecs
import json
import pickle

import jsonschema
import pandas as pd
import pytest

import optdesign
from optdesign.core.distributions import Distribution
from optdesign.io.document import read_document
from optdesign.plant.json_schema import instance_schema
from tests.plants import INSTANCES, one_stage
from tests.sheets import workbook

CLEAN = """\
stage,grade,mtbf,mttr,cost,arrangements,common_cause
Kühler,standard,12500,36.5,1200.5,1x100% 2x100%,0.025
Kühler,premium,20000,24,45000,1x100% 2x100%,0.025
pump,standard,8000,12,1250000,2x50%,
"""
WRITTEN_OUT = [
    {
        "name": "Kühler",
        "arrangements": ["1x100%", "2x100%"],
        "common_cause": 0.025,
        "grades": [
            {"name": "standard", "mtbf": 12500, "mttr": 36.5, "cost": 1200.5},
            {"name": "premium", "mtbf": 20000, "mttr": 24, "cost": 45000},
        ],
    },
    {
        "name": "pump",
        "arrangements": ["2x50%"],
        "grades": [{"name": "standard", "mtbf": 8000, "mttr": 12, "cost": 1.25e6}],
    },
]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def plant(stages, overrides=None):
    return optdesign.load({"objective": "availability", "stages": stages}, overrides)


def notices(stages):
    return "\n".join(optdesign.evaluate(plant(stages)).warnings)


def errors(stages, overrides=None):
    with pytest.raises(optdesign.InstanceError) as caught:
        plant(stages, overrides)
    return str(caught.value).split("\n")


def changed(text, *pairs):
    for old, new in zip(pairs[::2], pairs[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    return text


FORMS = {
    "clean": CLEAN,
    "utf-8 with a mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf-16, big end first": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "utf-16 with no mark": CLEAN.encode("utf-16-le"),
    "windows code page": CLEAN.encode("cp1252"),
    "accents apart": CLEAN.replace("ü", "u\u0308", 1),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "declared delimiter": "sep=;\n" + GERMAN,
    "decimal commas": GERMAN,
    "decimal commas in quotes": changed(CLEAN, "36.5", '"36,5"', "1200.5", '"1200,5"', "0.025", '"0,025"'),
    "thousands commas": changed(CLEAN, "1200.5", '"1,200.5"', "45000", '"45,000"', "12500,", '"12,500",'),
    "thousands points": changed(GERMAN, "1200,5", "1.200,5", "45000", "45.000", "12500;", "12.500;"),
    "thousands spaces": changed(GERMAN, "1250000", "1\xa0250\xa0000", "45000", "45 000"),
    "dollar signs": changed(CLEAN, "1200.5", '"$1,200.50"', "45000", '" $ 45,000 "'),
    "euro signs": changed(GERMAN, "1200,5", "1.200,50 €", "45000", "45.000 €").encode("cp1252"),
    "percent cells": changed(GERMAN, "0,025", "2,5 %"),
    "percent header": changed(CLEAN, "0.025", "2.5", "common_cause", "Common cause (%)"),
    "case and spaces": changed(CLEAN, "stage,grade,mtbf", " STAGE , Grade\xa0,MTBF (h) ", "pump,", " pump , "),
    "title rows": "Equipment list, rev. 3\nStage gate 2,,,,,,\n\n" + CLEAN,
    "row of units": CLEAN.replace("\n", "\n,,h,[hours],$,,-\n", 1),
    "empty rows and columns": "".join(f",{line},\n\n,,,\n" for line in CLEAN.splitlines()),
    "repeated header": changed(CLEAN, "pump", CLEAN.split("\n")[0] + "\npump"),
    "merged stage cells": changed(
        CLEAN, "Kühler,premium,20000,24,45000,1x100% 2x100%,0.025", ",premium,20000,24,45000"
    ),
    "a heading row a stage": changed(CLEAN, "pump,standard", "pump,,,,,2x50%\n,standard", "1250000,2x50%", "1250000,"),
    "rows of a stage apart": "\n".join(CLEAN.splitlines()[row] for row in (0, 1, 3, 2)),
    "spaced arrangements": changed(CLEAN, "1x100% 2x100%", "1 x 100 % 2 X 100 %"),
    "times signs": changed(CLEAN, "1x100% 2x100%", '"1×100%, 2×100%"'),
    "a dash for nothing": changed(CLEAN, "2x50%,", "2x50%,-"),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_plant_as_written_out(write, form):
    assert plant(write(FORMS[form], "list.csv")).stages == plant(WRITTEN_OUT).stages


def test_a_workbook_with_a_title_merged_cells_and_formats(tmp_path):
    rows = [
        ["Equipment list"],
        [],
        ["Stage", "Grade", "MTBF", "MTTR", "Cost", "Arrangements", "Common cause"],
        ["Kühler", "standard", 12500, 36.5, 1200.5, "1 x 100 %\n2×100%", 0.025],
        [None, "premium", "20000", 1, 45000],
        [],
        ["pump", "standard", 8000, "0,5 d", 1250000, "2x50%"],
    ]
    formats = {"G4": "0.0%", "E4": '"$"#,##0.00', "D5": "[h]:mm"}
    file = workbook(tmp_path / "list.xlsx", rows, formats, ["A1:G1", "A4:A5", "F4:F5", "G4:G5"])
    assert plant(file).stages == plant(WRITTEN_OUT).stages


def test_a_list_is_relative_to_its_plant_and_paths_reach_into_it(write, tmp_path):
    (tmp_path / "data").mkdir()
    write(CLEAN, "data/list.csv")
    file = write("objective: availability\nstages: data\\list.csv\n")
    loaded = optdesign.load(file, {"stages.pump.grades.standard.mttr": "2 d"})
    assert loaded.stages[1].grades[0].mttr == 48
    assert pickle.loads(pickle.dumps(loaded)).to_dict() == loaded.to_dict()
    assert optdesign.load(file).to_dict()["stages"] == WRITTEN_OUT
    other = write("stage,mtbf,mttr\nfan,100,1", "other.csv")
    assert optdesign.load(file, {"stages": "other.csv"}).stages == optdesign.load(loaded, {"stages": other}).stages


def test_a_frame_alone_or_with_its_headers_mapped(write):
    frame = pd.read_csv(write(CLEAN, "list.csv"))
    renamed = {"file": frame.rename(columns={"stage": "Tag"}), "columns": {"stage": "Tag"}}
    assert plant(frame).stages == plant(renamed).stages == plant(WRITTEN_OUT).stages
    assert errors(frame.assign(mttr=[1, -1, 1]))[0].startswith("DataFrame: row 1, column 'mttr'")


@pytest.mark.parametrize(
    ("headers", "cells", "mttr"),
    [
        ("MTTR [days]", "2", 48),
        ("mttr_days", "2", 48),
        ("MTTR in weeks", "2", 336),
        ("mttres (min)", "30", 0.5),
        ("mttr,mttr unit", "2,d", 48),
        ("mttr min,mttr_mode,Max MTTR", "1,2,6", ("triangular", (1, 2, 6))),
        ("MTTR (min),MTTR (mode),MTTR (max)", "1,2,6", ("triangular", (1, 2, 6))),
        ("mttr [d],mttr min,mttr max", "2,1,6", ("triangular", (24, 48, 144))),
        ("mttr.min [d],mttr.max [weeks]", "1,1", ("uniform", (24, 168))),
        ("mttr low,mttr most likely,mttr high,mttr distribution", "1,2,6,PERT", ("pert", (1, 2, 6))),
        ("mttr min,mttr mode,mttr max", ",2,", 2),
        ("mttr", '"{normal: {mean: 9, sd: 1}}"', ("normal", (9, 1))),
    ],
)
def test_units_and_ranges(write, headers, cells, mttr):
    value = plant(write(f"stage,mtbf,{headers}\ns,1000,{cells}", "list.csv")).stages[0].grades[0].mttr
    assert ((value.family, value.parameters) if isinstance(value, Distribution) else value) == mttr


def test_a_header_of_two_rows(tmp_path):
    rows = [["Stage", "MTBF", "MTTR [d]"], [None, "yr", "Min", "Mode", "Max"], ["s", 2, 1, 2, 6]]
    grade = plant(workbook(tmp_path / "list.xlsx", rows, merged=["A1:A2", "C1:E1"])).stages[0].grades[0]
    assert (grade.mtbf, grade.mttr.parameters) == (17520, (24, 48, 144))


@pytest.mark.parametrize(
    ("header", "hours"), [("Days to repair", 48), ("repair_weeks", 336), ("Repair (min)", 1 / 30), ("Min repair", 2)]
)
def test_the_unit_of_a_mapped_header(write, header, hours):
    source = {"file": write(f"stage,mtbf,{header}\ns,1000,2", "list.csv"), "columns": {"mttr": header}}
    assert plant(source).stages[0].grades[0].mttr == pytest.approx(hours)


def test_a_list_with_its_decimal_mark_left_open_or_stated(write):
    file = write("stage;mtbf;mttr\ns;1.200;2", "list.csv")
    assert 'decimal: "."' in errors(file)[0]
    assert plant({"file": file, "decimal": ","}).stages[0].grades[0].mtbf == 1200


def test_any_other_key_is_a_column(write):
    text = """\
stage;grade;failure rate [1/yr];mttr;like;failure factor;cost.b;cost.n;cost.size [kW];cost.factor;\
annual cost [k$/yr];resources.Plot area [m2];base grade;standby;mix grades;arrangements
s;1.10;0,5;9;;;20;0,6;800;1,5;3;12;no;cold, hot;yes;2x100%
s;no;;;1.10;60%;;;;;;;;;;3x33,3%
s;heir;;;no;;;;;;;;;;;2x100%
"""
    stage = plant(write(text, "list.csv")).stages[0]
    first, second, third = stage.equipment
    assert (first.name, first.failure_rate, first.annual_cost, first.resources) == (
        "1.10",
        0.5,
        3000,
        {"Plot area": 12},
    )
    assert (first.cost.b, first.cost.size, first.cost.factor, second.failure_factor) == (20, 800, 1.5, 0.6)
    assert (stage.base.grade, stage.standby, stage.mix_grades) == (("no",), ("cold", "hot"), True)
    offered = [str((grade.arrangements or stage.arrangements)[0]) for grade in (first, second, third)]
    assert offered == ["2x100%", "3x33.3%", "2x100%"]


def test_other_peoples_headers(write):
    file = write("Tag,Stage,MTTF Hr,Repair Days,Price,Availability,Comon cause\nP-1,2,900,2,5,0.95,0.1", "list.csv")
    columns = {"stage": "tag", "mtbf": "MTTF Hr", "mttr": "Repair Days", "cost [k]": "Price", "availability": None}
    source = {"file": file, "columns": columns}
    (stage,) = plant(source).stages
    assert (stage.name, stage.grades[0].mtbf, stage.grades[0].mttr, stage.grades[0].cost) == ("P-1", 900, 48, 5000)
    assert "ignored the columns 'Comon cause' (did you mean 'common_cause'?), 'Stage', 'Availability'" in notices(
        source
    )
    assert "column 'Repair Days': its unit is taken to be 'Days'" in notices(source)


@pytest.mark.parametrize(
    ("text", "notice"),
    [
        (CLEAN.encode("cp1252"), "code page is a guess: cp1252, which gives 'Kühler'"),
        (changed(CLEAN, "Kühler,premium", "KÜHLER,premium"), "are read as two stages"),
        (CLEAN + "Total,,40500,72.5,1296200.5,,", "left out as a total: 'Total'"),
        (changed(CLEAN, "1200.5,1x100% 2x100%", "1200.5,"), "applies to its own grade only"),
        (CLEAN.replace("common_cause", ""), "having no header: column 7"),
    ],
)
def test_no_guess_is_silent(write, text, notice):
    assert notice in notices(write(text, "list.csv"))
    assert notices(write(CLEAN, "list.csv")) == ""


def test_many_rows_with_one_fault_make_one_message(write):
    rows = [f"G{n},{0 if n % 500 < 2 else 900},{0 if n % 500 < 2 else 50}" for n in range(1000)]
    source = {"columns": {"stage": "UID", "mtbf": "MTTF Hr", "mttr": "MTTR Hr"}}
    file = write("\n".join(["UID,MTTF Hr,MTTR Hr", *rows]), "gen.csv")
    assert errors(source | {"file": file}) == [
        f"{file}: rows 2-3, 502-503, columns 'MTTF Hr' and 'MTTR Hr': found '0': must be above zero "
        "(in G0, G1, G500, G501)"
    ]
    write("\n".join(["UID,MTTF Hr,MTTR Hr", *rows[2:9]]), "gen.csv")
    assert optdesign.evaluate(plant(source | {"file": file})).availability == pytest.approx((900 / 950) ** 7)


@pytest.mark.parametrize(
    ("pairs", "message"),
    [
        ((",24,", ",-24,"), "row 3, column 'mttr': stages.Kühler.grades.premium.mttr: found '-24': must not be"),
        (("2x50%", "2x40%"), "row 4, column 'arrangements': stages.pump.arrangements.0: found '2x40%': totals 80%"),
        ((",8000,", ",,"), "row 4: stages.pump.grades.standard: has no failure data"),
        (("premium", "standard"), "row 3, column 'grade': stages.Kühler.grades.standard.name: found 'standard': this"),
        (("0.025\npump", "0.03\npump"), "row 3, column 'common_cause': found '0.03': applies to the whole stage"),
        (("Kühler,premium", "Kühler,"), "row 3, column 'grade': its stage has several rows"),
        (("Kühler,standard", ",standard"), "row 2, column 'stage': is empty"),
        (("mttr", "mtr"), "has no column 'mttr'; did you mean 'mtr'?"),
        (("stage", "what"), "columns: {stage: HEADER}"),
        (("cost", "MTTR [d]"), "the columns 'mttr' and 'MTTR [d]' hold one key"),
        (("mttr", "mttr min"), "rows 2-4, column 'mttr min': found '36.5', '24', '12': a range needs both"),
        (("cost", "cost [M$]", "1200.5", "", "45000", ""), "M can mean thousand or million"),
    ],
)
def test_a_mistake_names_its_row_and_column(write, pairs, message):
    (error,) = errors(file := write(changed(CLEAN, *pairs), "list.csv"))
    assert error.startswith(f"{file}: ")
    assert message in error


def test_unreadable_cells_come_in_one_list_with_other_mistakes(tmp_path):
    rows = [["stage", "mtbf", "mttr", "extra"], ["a", "1,200", 1, "=1"], ["b", "=B2*2", 1], ["c", 900, -1]]
    ambiguous, formula, negative = errors(workbook(tmp_path / "list.xlsx", rows))
    assert "sheet 'list', row 2, column 'mtbf': found '1,200': is ambiguous" in ambiguous
    assert "sheet 'list', row 3, column 'mtbf': is a formula with no stored value" in formula
    assert "sheet 'list', row 4, column 'mttr'" in negative


def test_rows_stay_right_when_an_override_removes_a_stage(write):
    file = write(changed(CLEAN, ",12,", ",-12,"), "list.csv")
    assert "row 4, column 'mttr'" in errors(file, {"stages.Kühler": None})[0]
    assert errors(file, {"stages.pump.grades.standard.mttr": -1})[0].startswith("override")


@pytest.mark.parametrize(
    ("stages", "message"),
    [
        ("gone.csv", "plant.yaml:2: stages: found 'gone.csv': there is no file"),
        ("{file: list.csv, colums: {}}", "plant.yaml:2: stages.colums: unknown key; did you mean 'columns'"),
        ("{file: list.csv, columns: {mtbff: a}}", "plant.yaml:2: stages.columns.mtbff: is not a key"),
        ("{file: list.csv, columns: {mtbf: MTTF}}", "list.csv: has no column 'MTTF'"),
        ("{file: list.csv, encoding: klingon}", "not known; write one such as cp1252"),
        ("{file: list.csv, sheet: a}", "has no sheets"),
        ("{name: a}", "plant.yaml:2: stages: must be a list"),
        ("gone.csv\nformat: 2", "upgrade"),
    ],
)
def test_a_bad_reference_to_a_list(write, stages, message):
    write(CLEAN, "list.csv")
    with pytest.raises(optdesign.InstanceError, match=message):
        optdesign.load(write(f"objective: availability\nstages: {stages}"))


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("name", ["plant.yaml", "plant.json"])
def test_yaml_and_json_in_any_encoding(write, name, encoding, line_end):
    data = one_stage(name="Kühler") | {"name": "€"}
    text = json.dumps(data, indent=1, ensure_ascii=False).replace("\n", line_end)
    document = read_document(write(text.encode(encoding), name))
    assert (document.data, bool(document.notices)) == (data, encoding == "cp1252")


def test_the_example_and_the_schema():
    example = INSTANCES / "equipment-list.yaml"
    assert optdesign.solve(optdesign.load(example)).status == "optimal"
    checker = jsonschema.Draft202012Validator(instance_schema())
    checker.validate(read_document(example).data)
    checker.validate({"stages": {"file": "a.xlsx", "sheet": "b", "columns": {"stage": "Tag", "cost": None}}})
    assert not checker.is_valid({"stages": {"sheet": "b"}})

import json

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from ruamel.yaml import YAML

import optdesign
from optdesign.io.document import document_in
from optdesign.io.yaml import inline, parse_value, parse_yaml, yaml_text
from optdesign.plant.save import save
from optdesign.plant.spreadsheets.reading import read_spreadsheet
from optdesign.plant.spreadsheets.writing import workbook_bytes
from tests.plants import INSTANCES, ROOT, one_stage, random_plant

PLANTS = [file for file in sorted(INSTANCES.glob("*.yaml")) if "\nstages:" in file.read_text("utf-8")]
NAMES = [
    *("1.10", "no", "null", "true", "007", "1e3", "1,200", "50%", "2024-01-02", "-", "h", "Stage", "min"),
    *("=SUM(1)", "+1", "@a", "'a", '"a"', "#N/A", "[bold]a", "{a}", "a: b", "a #b", "<a&b>", "_x0041_", "a.b"),
    *("$5", "é", "e\u0301", "泵", "😀", "\uffff", "[continued 1]", "x" * 500),
]


def listed(data):
    """`standby: hot` and `standby: [hot]` are one value."""
    if isinstance(data, dict):
        return {key: listed(value) for key, value in data.items()}
    if isinstance(data, list):
        return listed(data[0]) if len(data) == 1 else list(map(listed, data))
    return data


def through(data, folder, *endings):
    plant = optdesign.load(data)
    for ending in endings:
        save(plant, folder / f"saved.{ending}")
        plant = optdesign.load(folder / f"saved.{ending}")
    return plant.to_dict()


@pytest.mark.parametrize("seed", range(20))
def test_random_plants_keep_every_digit(tmp_path, seed):
    data = {"format": 1, "name": "p"} | random_plant(seed, most_designs=60)[0]
    assert listed(through(data, tmp_path, "yaml", "xlsx", "json")) == listed(data)


@pytest.mark.parametrize("file", PLANTS, ids=lambda file: file.stem)
def test_the_examples(tmp_path, file):
    data = optdesign.load(file).to_dict()
    assert listed(through(data, tmp_path, "xlsx", "yaml")) == listed({"format": 1} | data)


@pytest.mark.parametrize("names", [NAMES, *([name] for name in ("1.10", "=SUM(1)", "a.b", "min", '"a"', "-"))], ids=len)
def test_names_stay_text_wherever_they_stand(tmp_path, names):
    def stage(name):
        parent = {"name": name, "mtbf": 0.1 + 0.2, "mttr": "1.125 d", "cost": "1,200,000", "resources": {name: 1}}
        return {"name": name, "section": name, "base": {"grade": name}, "grades": [{"name": "b", "like": name}, parent]}

    products = {name: {"rate": 1, "price": 2} for name in names}
    economics = {"products": products, "total_capital": 1e17, "life": 5, "tax_rate": "7.25%"}
    data = {"format": 1, "name": names[0], "economics": economics, "stages": list(map(stage, names))}
    assert through(data, tmp_path, "xlsx", "yaml", "json") == data
    assert YAML(typ="safe").load(tmp_path / "saved.yaml") == data
    assert json.loads((tmp_path / "saved.json").read_bytes()) == data
    cells = [cell for sheet in openpyxl.load_workbook(tmp_path / "saved.xlsx") for row in sheet for cell in row]
    assert {cell.data_type for cell in cells} <= {"s", "n"}


@pytest.mark.parametrize(
    "grade",
    [
        {"failure_rate": {"pert": [1, 2, 3], "unit": "/1e6 h"}, "mttres": {"uniform": ["1 h", "1.500 d"]}},
        {"mtbf": {"gamma": {"shape": 2, "rate": 1e-3}}, "mttr": {"triangular": {"min": 1, "mode": 1, "max": 2}}},
        {"availability": {"triangular": ["90%", 0.95, "99.5 %"]}, "resources": {}},
        {"availability": "0.9", "cost": {"b": {"uniform": [1, 2], "unit": "k"}, "n": 1, "size": 2, "factor": 3}},
        {"availability": 1, "cost_factor": 2, "like": "b", "resources": {f"r{n}": n for n in range(1200)}},
    ],
)
def test_every_shape_of_value(tmp_path, grade):
    data = {"format": 1, "name": "p"} | one_stage(grade, mix_grades=False, base={})
    data["stages"][0]["grades"].append({"name": "b", "availability": 0.5, "cost": 1})
    assert through(data, tmp_path, "xlsx", "yaml") == data


KEYS = st.text(max_size=6).filter(lambda key: key not in ("name", "like", "grade", "stage", "section", "currency"))
VALUES = st.recursive(
    st.booleans()
    | st.integers(-(10**15), 10**15)
    | st.floats(allow_nan=False, allow_infinity=False)
    | st.text()
    | st.sampled_from(NAMES),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner, max_size=3),
    max_leaves=8,
)


@given(VALUES)
def test_yaml_holds_any_value(value):
    assert parse_value(inline([value])) == [value]
    data = {"a": value, "b": [{"c": [{"d": value}] * 2}, [value, "x" * 120]]}
    assert parse_yaml(yaml_text(data))[0] == data


@given(VALUES)
def test_a_workbook_holds_keys_of_any_shape(value):
    """So a key that the schema gains needs nothing new here."""
    data = {"format": 1, "later": value} | one_stage({"mtbf": 1, "mttr": 1, "repair_cost": value}, crews=value)
    document = read_spreadsheet(document_in(workbook_bytes(data), ROOT / "plant.xlsx"))
    assert (document.data, document.problems) == (data, ())


def test_a_workbook_edited_by_hand(tmp_path, ethylene):
    save(ethylene, file := tmp_path / "plant.xlsx")
    book = openpyxl.load_workbook(file)
    settings = {key.value: value for key, value, _ in book["plant"]}
    assert (settings["format"].value, settings["economics.tax_rate"].value) == (1, 0.3)
    settings["constraints.budget"].value = "12,5 million"
    book["plant"].append(["Economics.Salvage share", "5 %"])
    headers = [cell.value for cell in book["stages"][1]]
    book["stages"].append([{"stage": "fan", "mtbf": "2 yr", "mttr": 8}.get(header) for header in headers])
    book.save(file)
    plant = optdesign.load(file)
    assert (plant.constraints.budget, plant.economics.salvage_share) == (12.5e6, 0.05)
    assert (plant.stages[:4], plant.stages[4].grades[0].mtbf) == (ethylene.stages, 15840)

    for value, message in [("1,200", "is ambiguous"), ("=B3", "no stored value"), ("soon", "finite number")]:
        settings["constraints.budget"].value = value
        book.save(file)
        with pytest.raises(optdesign.InstanceError, match=message) as caught:
            optdesign.load(file)
        places = [problem.place for problem in caught.value.problems]
        assert places == [f"sheet 'plant', row {settings['constraints.budget'].row}, column 'value'"]

    settings["format"].value = 2
    del book["stages"]
    book.save(file)
    with pytest.raises(optdesign.InstanceError, match="upgrade"):
        optdesign.load(file)


def test_a_file_that_would_not_read_back_is_not_written(tmp_path, ethylene, monkeypatch):
    monkeypatch.setattr("optdesign.plant.save.yaml_text", lambda data: yaml_text(data).replace("309", "310"))
    with pytest.raises(optdesign.InstanceError, match="`stages` would change"):
        save(ethylene, tmp_path / "plant.yaml")
    assert not list(tmp_path.iterdir())

"""The keys of stops and overhauls in files, lists and designs, and what is said of them."""

import json
import pickle

import pytest

import optdesign
from optdesign.cli.app import run
from optdesign.plant.warnings import not_honoured, plant_warnings

PLAN = {"every": ["never", "2 yr", "4 yr"], "duration": "10 d", "cost": "600 k"}
MODE = {
    "name": "m",
    "time_to_failure": {"weibull": {"shape": 3, "scale": "3 yr"}},
    "time_to_repair": {"exponential": {"mean": "40 d"}},
}
WORN = {"name": "a", "modes": [MODE], "cost": 1e6, "overhaul": PLAN}
STEADY, UNTIMED = {"name": "b", "mtbf": "1 yr", "mttr": 24, "cost": 1}, {"name": "c", "availability": 0.99}


def stage(*grades, name="s", **keys):
    return {"name": name, "grades": list(grades), **keys}


def load(*stages, **keys):
    return optdesign.load({"objective": "availability", "stages": list(stages), **keys})


@pytest.mark.parametrize(
    ("entry", "top", "message"),
    [
        (stage(UNTIMED | {"overhaul": PLAN}), {}, "grades.c.overhaul: an overhaul needs a time scale"),
        (stage(UNTIMED, restart=2), {}, "grades.c: `restart` needs a time scale"),
        (stage(UNTIMED, changeover=2, arrangements="2x100%"), {}, "`changeover` needs a time scale"),
        (stage(UNTIMED), {"trip_cost": 1}, "exempt the stage from the default with `trip_cost: 0`"),
        (stage(WORN | {"overhaul": PLAN | {"every": [0]}}), {}, "must be above zero"),
        (stage(WORN | {"overhaul": PLAN | {"every": ["1 yr", 8760]}}), {}, "twice"),
        (stage(WORN | {"overhaul": PLAN | {"every": {"uniform": [1, 2]}}}), {}, "must be one number"),
        (stage(WORN | {"overhaul": {"every": "1 yr"}}), {}, "duration"),
        (stage(WORN, restart="-1 h"), {}, "must not be negative"),
        (stage(WORN, base={"overhaul_every": "3 yr"}), {}, "on offer are: never, 17,520 h, 35,040 h; add 26,280 h"),
        (stage(WORN, STEADY | {"overhaul": PLAN | {"every": "1 yr"}}, mix_grades=True), {}, "the same `every` as 'a'"),
        (stage(WORN, arrangements="40x5%", changeover=1), {}, "past the limits of 600"),
    ],
)
def test_mistakes_are_named(entry, top, message):
    with pytest.raises(optdesign.InstanceError) as error:
        load(entry, **top)
    assert message in str(error.value)


@pytest.mark.parametrize(
    ("stages", "message", "is_left_to_simulation"),
    [
        ([stage(STEADY, changeover=1)], "s.changeover: has no effect", False),
        ([stage(STEADY, impact=0.3)], "takes the default `restart`", False),
        ([stage(STEADY | {"overhaul": PLAN})], "prevents no failure", False),
        ([stage(WORN | {"overhaul": PLAN | {"every": 2}})], "a bare number is hours", False),
        ([stage(WORN | {"overhaul": PLAN | {"duration": "3 months"}})], "over 10% of its interval", True),
        ([stage(WORN, restart="6 months")], "over 10% of its MTBF", True),
        ([stage(WORN), stage(WORN, name="t")], "fall due together (in s, t)", True),
        (
            [{"name": "t", "arrangements": "2x100%", "train": [stage(WORN)]}],
            "beside a spare train or branch (in s)",
            True,
        ),
        (
            [{"name": "t", "arrangements": "2x100%", "standby": "cold", "changeover": 1, "train": [stage(STEADY)]}],
            "t.changeover: not honoured",
            True,
        ),
    ],
)
def test_doubts_are_named(stages, message, is_left_to_simulation):
    plant = load(*stages, restart=1)
    (warning,) = (each for each in plant_warnings(plant) if message in each)
    assert (warning in not_honoured(plant)) == is_left_to_simulation


@pytest.mark.parametrize("keys", [{"arrangements": ["1x100%", "3x50%"]}, {"max_units": 3}])
@pytest.mark.parametrize("mixes", [False, True])
def test_every_option_is_counted_and_found_again_from_its_json(keys, mixes):
    grades = WORN, STEADY, {"name": "d", "like": "a"}
    (block,) = load(stage(*grades, mix_grades=mixes, standby=["cold", "hot"], **keys)).stages
    choices = [block.choice(option) for option in range(len(block.options.listed))]
    assert block.option_count == len({choice.label for choice in choices}) == len(choices)
    assert [block.find(json.loads(json.dumps(choice._asdict()))) for choice in choices] == list(range(len(choices)))
    assert all(choice.overhaul_every is None for choice in choices if set(choice.grades) == {"b"})


@pytest.mark.parametrize(
    ("entry", "hours"),
    [
        ({}, 32000),
        ({"overhaul_every": "2 yr"}, 16000),
        ({"overhaul_every": None}, None),
        ({"overhaul_every": "never"}, None),
        ({"grades": "b"}, None),
    ],
)
def test_a_design_keeps_the_bases_interval_unless_it_names_one(entry, hours):
    plant = load(
        stage(WORN, STEADY, arrangements=["1x100%", "2x100%"], base={"overhaul_every": "4 yr"}), hours_per_year=8000
    )
    result = optdesign.evaluate(plant, [{"stage": "s", "arrangement": "2x100%", **entry}])
    assert (result.base.design[0].overhaul_every, result.to_dict()["design"][0]["overhaul_every"]) == (32000, hours)


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("overhaul.every", "never, 2 yr, 4 yr"),
        ("Overhaul interval", "never; 2; 4 yr"),
        ("overhaul every [yr]", "never, 2 or 4"),
        ("overhaul every [yr]", "[never, 2, 35040 h]"),
    ],
)
def test_a_list_gives_each_interval_its_unit(tmp_path, header, cell):
    headers = f"stage,mtbf,mttr,Change-over [h],restart [d],trip cost,{header},overhaul duration"
    (tmp_path / "list.csv").write_text(f'{headers}\ns,900,9,2,1,40 k,"{cell}",9 d')
    (read,) = optdesign.load(tmp_path / "list.csv", {"objective": "availability"}).stages
    assert (read.changeover, read.restart, read.trip_cost) == (2, 24, 40000)
    assert read.grades[0].overhaul.intervals == (None, 17520, 35040)


def test_the_keys_reach_the_terminal_the_workbook_and_the_report(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    stages = [
        stage(WORN, restart={"uniform": ["1 d", "3 d"]}),
        stage(STEADY, name="t", arrangements="2x100%", changeover="2 h"),
    ]
    (tmp_path / "a.yaml").write_text(
        json.dumps({"name": "a", "objective": "availability", "trip_cost": "5 k", "stages": stages})
    )
    assert run(["convert", "a.yaml", "a.xlsx"]) == run(["solve", "a.xlsx", "--xlsx", "out.xlsx"]) == 0
    assert optdesign.load("a.xlsx").stages == optdesign.load("a.yaml").stages
    assert run(["report", "a.yaml", "-o", "a.html", "--samples", "20", "--runs", "0"]) == 0
    for text in (capsys.readouterr().out, (tmp_path / "a.html").read_text("utf-8")):
        assert all(words in text for words in ("overhaul every 2 yr", "Change-over", "Cost of trips a year"))
    from openpyxl import load_workbook

    assert "downtime.stages" in load_workbook("out.xlsx").sheetnames


@pytest.mark.parametrize(("every", "words"), [("2 yr", "2 yr"), ("24months", "24 months"), (16000, "16,000 h")])
def test_an_interval_prints_as_it_was_written_and_is_stored_in_hours(every, words):
    stages = [stage(WORN | {"overhaul": PLAN | {"every": every}})]
    result = optdesign.evaluate(optdesign.load({"objective": "availability", "hours_per_year": 8000, "stages": stages}))
    assert pickle.loads(pickle.dumps(result.design[0])).label.endswith(f"overhaul every {words}")
    stored = result.to_dict()["design"][0]["overhaul_every"]
    assert stored == 16000 and type(stored) is float

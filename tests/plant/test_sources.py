"""A grade's `source` is text that changes no figure, in whichever kind of file it stands."""

import csv
import io

import pytest

import optdesign
from optdesign.app.draft import Draft

TEXTS = ["OREDA 2015, table 4.2", "2019-2024", "4.10", "=1+1", "[3] p. 7", '"a" b', "{x: 1}", "50%", "3 d", "x" * 600]
TEXTS += ["true", "Total", "<b>&", '"a": b', "1,234"]


def plant_of(grades):
    return optdesign.load({"objective": "availability", "stages": [{"name": "pump", "grades": grades}]})


def sources(plant):
    return [grade.source for stage in plant.stages for grade in stage.equipment]


def load_list(write, rows):
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return optdesign.load({"objective": "availability", "stages": str(write(text.getvalue(), "list.csv"))})


def test_it_is_inherited_only_with_the_failure_rate():
    grades = [
        {"name": "a", "mtbf": 900, "mttr": 9, "source": "log"},
        {"name": "b", "like": "a", "failure_factor": 0.5},
        {"name": "c", "like": "a", "mtbf": 2000},
        {"name": "d", "like": "a", "source": "vendor"},
    ]
    assert sources(plant_of(grades)) == ["log", "log", None, "vendor"]


@pytest.mark.parametrize("suffix", ["xlsx", "yaml", "json"])
def test_it_survives_a_round_trip(tmp_path, suffix):
    plant = plant_of([{"name": f"g{n}", "mtbf": 900, "mttr": 9, "source": text} for n, text in enumerate(TEXTS)])
    optdesign.save(plant, tmp_path / f"plant.{suffix}")
    assert sources(optdesign.load(tmp_path / f"plant.{suffix}")) == TEXTS
    assert sources(Draft.of(plant.to_dict()).plant()) == TEXTS  # through the page's grid


def test_yaml_keeps_its_digits(write):
    text = "objective: availability\nstages: [{name: p, grades: [{name: a, mtbf: 900, mttr: 9, source: 4.10}]}]"
    assert sources(optdesign.load(write(text, "plant.yaml"))) == ["4.10"]


def test_a_list_takes_any_text(write):
    rows = [(f"item {n}", 900, 9, text) for n, text in enumerate([*TEXTS, "two\nlines", "-", "", "#REF!"])]
    plant = load_list(write, [("stage", "mtbf", "mttr", "Source"), *rows])
    assert sources(plant)[:-1] == [*TEXTS, "two lines", None, None]
    assert optdesign.evaluate(plant).availability == pytest.approx((900 / 909) ** len(rows))


@pytest.mark.parametrize("headers", [("Source", "other"), ("Source", "source"), ("Source (MTBF)", "Source (MTTR)")])
def test_it_turns_no_other_row_into_equipment(write, headers):
    rows = [
        ("pump", "", "", "", "a heading's source", ""),
        ("", "old", 900, 9, "log", "x"),
        ("", "", "", "", "second line of it", ""),
        ("fan", "", 1900, 100, "", ""),
        ("", "", "", "", "Total", ""),
        ("Figures are from the plant's own log", "", "", "", "OREDA", ""),
    ]
    plant = load_list(write, [("stage", "grade", "mtbf", "mttr", *headers), *rows])
    assert [[grade.name for grade in stage.grades] for stage in plant.stages] == [["old"], ["standard"]]
    assert optdesign.evaluate(plant).availability == pytest.approx(900 / 909 * 0.95)
    assert sources(plant) == ["log" if headers[0] == "Source" else None, None]

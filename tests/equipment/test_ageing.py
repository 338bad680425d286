import json
import pickle

import jsonschema
import pytest

import optdesign
from tests.ageing_plants import grade, mode, plant, stage, weibull

PUMP = stage(grade(mode(weibull(2, 900), 10), age=100), arrangements=["1x100%", "2x100%"])
PLANNED = {
    "crews": 1,
    "phases": [{"name": "refit", "stage": "s", "unit": 2, "start": "1 yr", "duration": "2 weeks"}],
    "turnarounds": [{"every": "4 yr", "duration": "10 d", "renews": ["s"]}],
}


@pytest.mark.parametrize(
    ("distribution", "message"),
    [
        ("24 h", "write {exponential: {mean: 24 h}} or {fixed: 24 h}"),
        ({"weibul": {}}, "did you mean 'weibull'"),
        ({"weibull": {"shape": 2}}, "weibull takes {shape, scale, shift}"),
        (weibull(-2, 5), "weibull shape: must not be negative"),
        (weibull(2, 5) | {"unit": "km"}, "'km' is not a unit of time"),
        ({"exponential": {"rate": 0.5}}, "a rate needs its unit"),
        ({"lognormal": {"mu": 3, "sigma": 1}}, "needs its unit beside it"),
        ({"lognormal": {"mu": 3, "sd": 1}}, "lognormal takes"),
        ({"loglogistic": {"mu": 3, "sigma": 1}, "unit": "h"}, "the mean is infinite"),
        ({"fixed": 1} | weibull(1, 1), "give one distribution"),
    ],
)
def test_a_bad_time_gives_its_path_and_a_hint(distribution, message):
    with pytest.raises(optdesign.InstanceError) as raised:
        plant(stage(grade(mode(1, 1) | {"time_to_repair": distribution})))
    (problem,) = raised.value.problems
    assert problem.path == "stages.s.grades.a.modes.wear.time_to_repair"
    assert message in problem.message


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"phases.refit.stage": "t"}, "phases.refit.stage: the plant has no stage 't'"),
        ({"phases.refit.grade": "b"}, "the stage has no grade 'b'"),
        ({"phases.refit.unit": 3}, "give a number from 1 to 2"),
        ({"turnarounds.0.every": 4}, "the plant would never run"),
        ({"turnarounds.0.every": None}, "has no date"),
        ({"turnarounds.0.renews": "t"}, "the plant has no stage 't'"),
        ({"stages.s.grades.a.renewal": "minimum"}, "did you mean 'minimal'"),
        ({"stages.s.grades.a.modes": [mode(1, 1), mode(2, 2)]}, "two entries named 'wear'"),
        ({"stages.s.grades.a.modes": [mode(1, 1)], "stages.s.grades.a.renewal": "minimal"}, "power-law process"),
        ({"stages.s.grades": [{"name": "a", "mtbf": 9, "mttr": 1, "age": 5}]}, "age: means nothing at a constant"),
    ],
)
def test_keys_that_do_not_fit_the_plant(overrides, message):
    with pytest.raises(optdesign.InstanceError, match=message):
        optdesign.load(plant(PUMP, **PLANNED).to_dict(), overrides)


@pytest.mark.parametrize("study", [optdesign.solve, optdesign.evaluate])
def test_the_chains_say_what_they_leave_out(study):
    loaded = plant(PUMP, **PLANNED)
    left_out = study(loaded).warnings[0]
    assert "not honoured here: `phases`, `turnarounds`, the plant's shared `crews`" in left_out
    assert not any("optdesign simulate" in warning for warning in optdesign.simulate(loaded).warnings)


def test_the_keys_pickle_fit_the_schema_and_pass_through_a_workbook(cli, write, tmp_path):
    loaded = plant(PUMP, **PLANNED)
    assert pickle.loads(pickle.dumps(loaded)).stages == loaded.stages
    jsonschema.validate(loaded.to_dict(), optdesign.Plant.model_json_schema())
    assert cli("convert", write(json.dumps(loaded.to_dict()), "plant.json"), "plant.xlsx").status == 0
    again = optdesign.load(tmp_path / "plant.xlsx")
    assert (again.stages, again.phases, again.turnarounds) == (loaded.stages, loaded.phases, loaded.turnarounds)

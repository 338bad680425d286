"""Checks are skipped for keys that a stage lacks, and shared among stages that repeat them. None may be lost."""

import pytest

import optdesign
from optdesign.core.errors import InstanceError

SOUND = {"mtbf": 1000, "mttr": 10}


def plant_of(*stages):
    return {"objective": "availability", "stages": [{"name": f"s{n}"} | stage for n, stage in enumerate(stages)]}


@pytest.mark.parametrize(
    ("grade", "words"),
    [
        (SOUND | {"age": 5}, "means nothing at a constant failure rate"),
        (SOUND | {"renewal": "minimal"}, "means nothing at a constant failure rate"),
        (SOUND | {"upgrade_cost": 5}, "has an `upgrade_cost` but no `cost`"),
        (SOUND | {"hazard": 5}, "has no `hazard`, unlike another grade"),
        (SOUND | {"parts": {"rotor": 0.1}}, "no such spare part"),
        (SOUND | {"protection": {}}, "needs `disruption`"),
        (SOUND | {"mttr": None}, "no repair time"),
        ({"availability": 0.9, "repair_cost": 5}, "`repair_cost` needs the number of repairs"),
        ({"availability": 0.9, "overhaul": {"every": "1 yr", "duration": 5}}, "needs a time scale"),
        ({"mtbf": 1000}, "no repair time"),
    ],
)
def test_a_mistake_in_only_a_later_grade_is_found_in_every_stage_that_repeats_it(grade, words):
    sound, faulty = ({"grades": [{"name": "a"} | SOUND, {"name": "b"} | own]} for own in (SOUND, grade))
    with pytest.raises(InstanceError) as raised:
        optdesign.load(plant_of(sound, faulty, sound, faulty))
    assert [problem.path.split(".")[1] for problem in raised.value.problems if words in problem.message] == ["s1", "s3"]


def test_repeated_arrangements_keep_their_own_spelling_and_their_mistakes():
    def stages(*lists):
        return plant_of(*({"arrangements": each, "grades": [{"name": "a"} | SOUND]} for each in lists))

    plant = optdesign.load(stages(["3x33%"], ["3x33.3%"], ["3x33%"]))
    assert [stage.choice(0).arrangement for stage in plant.stages] == ["3x33%", "3x33.3%", "3x33%"]
    with pytest.raises(InstanceError) as raised:
        optdesign.load(stages(["3x33%", "3x33.3%"], ["3x33%"], ["3x33%", "3x33.3%"]))
    assert [problem.path for problem in raised.value.problems] == ["stages.s0.arrangements", "stages.s2.arrangements"]

import random

import numpy as np
import pytest

import optdesign
from optdesign.core.values import NOMINAL
from tests.equipment.unit_states import Unit, UnitStates
from tests.plants import one_stage


def table_of(data):
    plant = optdesign.load(data)
    return plant, plant.stages[0].group(plant.stages).table(plant.conditions, NOMINAL)


@pytest.mark.parametrize("seed", range(12))
def test_the_stop_rate_is_the_flow_down_across_each_level(seed):
    rng = random.Random(seed)
    rates = {name: (rng.uniform(0.5, 9), rng.uniform(10, 90)) for name in "ab"}
    rules = {"crews": rng.randint(1, 2), "switch_success": 0.9, "common_cause": 0.1}
    rules = {key: value for key, value in rules.items() if rng.random() < 0.4}
    grades = [{"name": name, "mtbf": 7920 / up, "mttr": 7920 / down} for name, (up, down) in rates.items()]
    keys = {"arrangements": ["1x100%", "2x100%", "3x50%", "4x40%"], "standby": ["cold", "warm", "hot"]}
    plant, table = table_of(one_stage(grades=grades, mix_grades=True, warm_factor=0.3, **keys, **rules))
    for option in range(plant.stages[0].option_count):
        _, arrangement, names, mode = plant.stages[0].choice(option)
        size = float(arrangement[2:-1]) / 100
        chain = UnitStates(
            [Unit(name, size, *rates[name]) for name in sorted(names, key=rates.get)],
            {"cold": 0, "warm": 0.3}.get(mode, 1),
            rules.get("crews"),
            1 if mode == "hot" else rules.get("switch_success", 1),
            rules.get("common_cause", 0),
        )
        assert table.stop_rate[0, :, option] == pytest.approx([chain.stop_rate(level) for level in plant.levels], 1e-9)


def test_an_availability_alone_gives_no_stop_rate_unless_it_never_fails():
    grades = [{"name": "a", "availability": 0.9}, {"name": "b", "availability": 1}]
    _, table = table_of(one_stage(grades=[*grades, {"name": "c", "mtbf": 3960, "mttr": 9}]))
    np.testing.assert_allclose(table.stop_rate[0, 0], [np.nan, 0, 2])

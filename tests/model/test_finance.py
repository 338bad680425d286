"""The years of a plant's tables equal tables that end with each year."""

import numpy as np
import pytest

import optdesign
from optdesign.model import finance
from optdesign.model.designs import read_design
from optdesign.model.evaluator import measures
from optdesign.model.tabulate import tabulate
from tests.plants import INSTANCES

TANK = {"name": "tank", "tank": {"sizes": [0, "2 d"], "catch_up": 0.2, "cost": 1e5, "annual_cost": 1e4}}
DEMAND = [{"rate": 1, "share": 0.7}, {"rate": 0.8, "share": 0.3}]


@pytest.mark.parametrize("has_parts", [True, False])
@pytest.mark.parametrize("layout", ["series", "trains", "tank"])
def test_each_year_gains_what_its_own_tables_give(monkeypatch, layout, has_parts):
    data = optdesign.load(INSTANCES / "compressor.yaml", {"economics.life": 3.5, "demand": DEMAND}).to_dict()
    if not has_parts:
        del data["spare_parts"], data["stages"][0]["grades"][0]["parts"]
    if layout == "trains":
        data["stages"] = [{"name": "trains", "arrangements": ["1x100%", "2x50%"], "train": data["stages"]}]
    data["stages"] += [TANK] * (layout == "tank")
    plant, gains = optdesign.load(data), []
    monkeypatch.setattr(finance, "payback", lambda _, found: gains.extend(found))
    last = [block.choice(block.option_count - 1)._asdict() for block in plant.decisions]
    tables, design = tabulate(plant), read_design(plant, last)
    finance.finance(plant, tables, design, measures(tables, design))
    so_far = [plant.periods[:count] for count in range(1, 5)]  # a year's waits for parts began in those before it
    totals = [finance.measures_over(plant, design, years)["delta_anp"][0] * years[-1].end for years in so_far]
    alone = (np.diff(totals, prepend=0) / np.diff(plant.periods)[:, 0]).tolist()
    assert len(set(alone)) == 4 and [gain[2] for gain in gains] == pytest.approx(alone, rel=1e-9)

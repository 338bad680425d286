"""`constraints.pinned`, against the best of all designs that take the pinned option."""

import itertools
import random

import numpy as np
import pytest

import optdesign
from optdesign.analysis.nominal.stage_options import pin_of
from optdesign.model.designs import choices_of
from optdesign.model.evaluator import measures
from optdesign.model.tabulate import tabulate
from tests import tank_plants
from tests.nested_plants import nested_plant
from tests.plants import INSTANCES, random_plant
from tests.spared_plants import spared_plant

PLANTS = {
    "series": lambda seed: random_plant(seed, 300, constrained=False)[0],
    "nested": lambda seed: nested_plant(seed, 300, constrained=False)[0],
    "parts": lambda seed: spared_plant(seed, 2),
    "tank": tank_plants.choices,
}
STARTER = INSTANCES / "starter.yaml"
SPARE = {"stage": "product pump", "arrangement": "2x100%"}


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", PLANTS)
def test_the_rest_is_the_best_around_the_pin(kind, seed):
    plant, rng = optdesign.load(PLANTS[kind](seed), {"objective": "profit"}), random.Random(seed)
    layout = plant.layout
    index = rng.choice([index for index, block in enumerate(plant.decisions) if block.option_count > 1])
    choice = rng.randrange(layout.counts[index])
    wanted = plant.decisions[index].choice(choice)
    designs = layout.design_of(np.array(list(itertools.product(*map(range, layout.counts)))))
    kept = [each for each in designs if choices_of(plant, each)[index]._replace(within=None) == wanted]
    best = measures(tabulate(plant), np.array(kept))["profit"].max()

    pinned = optdesign.load(plant, {"constraints.pinned": [pin_of(plant.decisions[index], choice)]})
    for method in ("auto", "milp") if seed == 0 else ("auto",):
        result = optdesign.solve(pinned, method=method)
        assert (result.status, result.design[index].label) == ("optimal", wanted.label)
        assert result.value == pytest.approx(best, rel=1e-7, abs=1e-6)


def test_every_study_keeps_a_pin(tmp_path):
    free = optdesign.load(STARTER, {"objective": "profit", "economics.hurdle": 0.5})
    plant = optdesign.load(free, {"constraints.pinned": [SPARE]})
    assert optdesign.solve(free).design[1].arrangement == "1x100%"
    optdesign.save(plant, tmp_path / "plant.xlsx")
    results = (
        optdesign.solve(optdesign.load(tmp_path / "plant.xlsx")),
        optdesign.solve(optdesign.build_model(plant)),
        optdesign.robust(plant, samples=50),
        optdesign.robust(plant, scenarios=[{"economics.life": 10}, {"economics.life": 20}]),
        *optdesign.portfolio([plant], "1 million").plants.values(),
        *optdesign.frontier(plant).ladder[1:],
        optdesign.write_report(plant, tmp_path / "report.html", samples=0),
    )
    assert {result.design[1].arrangement for result in results} == {"2x100%"}
    assert optdesign.evaluate(plant).constraints["pinned"] == (0, 1, False)
    swept = optdesign.sweep(plant, {"constraints.pinned.0.arrangement": ["1x100%", "2x100%"]})
    assert [row["delta_tci"] for row in swept._rows()] == [0, 4 * 45_000]


@pytest.mark.parametrize(
    ("pins", "message"),
    [
        ([{"stage": "fed pump"}], "did you mean 'feed pump'"),
        ([SPARE | {"arrangement": "3x50%"}], "add 3x50% to `arrangements`"),
        ([SPARE, SPARE], "twice"),
        ([SPARE | {"stock": 1}], "is no spare part"),
        ([SPARE | {"size": "1 d"}], "is no tank"),
    ],
)
def test_a_pin_that_names_no_option_is_refused(pins, message):
    with pytest.raises(optdesign.InstanceError, match=f"constraints.pinned.*{message}"):
        optdesign.load(STARTER, {"constraints.pinned": pins})


def test_a_pin_over_the_budget_is_explained(cli):
    pin = "constraints.pinned=[{stage: product pump, arrangement: 2x100%}]"
    ran = cli("solve", STARTER, "--objective", "profit", "--set", pin, "--set", "constraints.budget=1000")
    assert ran.status == 3
    assert "at least 1 of the pins must go" in ran.out
    assert "the nearest that can be reached is 180000" in ran.out


def test_a_null_overhaul_interval_pins_never_as_it_does_in_a_design(tmp_path):
    grade = {"name": "a", "mtbf": 2000, "mttr": 80, "overhaul": {"every": ["1 yr", "never"], "duration": "20 d"}}
    data = {"objective": "availability", "stages": [{"name": "s", "grades": [grade]}]}
    for pin, every in (({"stage": "s", "overhaul_every": None}, None), ({"stage": "s"}, 8760)):
        plant = optdesign.load(data | {"constraints": {"pinned": [pin]}})
        optdesign.save(plant, tmp_path / "plant.xlsx")
        for each in (plant, optdesign.load(tmp_path / "plant.xlsx")):
            assert optdesign.solve(each).design[0].overhaul_every == every

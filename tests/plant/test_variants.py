"""Variants of a plant that share work have the tables of plants that are each loaded from nothing."""

import functools
import random

import numpy as np
import pytest

import optdesign
from optdesign.analysis.uncertainty import scenarios
from optdesign.analysis.uncertainty.cases import Settings
from optdesign.core.paths import blocks_in, path_of
from optdesign.model.tabulate import tabulate
from optdesign.plant.build import changed
from optdesign.plant.variants import tabulate_each
from scripts.benchmarks.plants import generated
from tests.plants import INSTANCES
from tests.revamp_plants import revamp_plant

PRICES = {
    "lang_factor": (1, 5),
    "resale_share": (0, 0.5),
    "availability_cost": (0.8, 0.99),
    "salvage_share": (0, 0.3),
    "discount_rate": (0, 0.2),
}
FILES = ["hazard-cap", "resilience-plant", "supply-plant", "tank-or-spare", "utilities", "compressor"]


def varied(plant, rng):
    row = {f"economics.{key}": rng.uniform(*span) for key, span in PRICES.items() if rng.random() < 0.5}
    if rng.random() < 0.2:
        year = [] if plant.ages else [{"hours_per_year": 8000}]  # which would move the overhauls on offer
        row |= rng.choice([{"economics.life": 3}, {"min_rate": 0.2}, *year])
    if rng.random() < 0.4:
        at = rng.choice([at for at, entry in blocks_in(plant._source) if "grades" in entry])
        row[f"{path_of(plant._source, at)}.cost_exponent"] = rng.uniform(0.4, 0.9)
    return row


def arrays(tables):
    design = tables.layout.base
    named = (
        tables.log_survival,
        tables.capital,
        tables.base_capital,
        0 if tables.stop_rate is None else tables.stop_rate,
    )
    totals = tables.logs(design), *tables.operating_costs(design), tables.operating, tables.discounted_operating
    return [*named, *totals, *tables.steps, *tables.resources.values(), *vars(tables.terms).values()]


@pytest.mark.parametrize("source", [*FILES, *range(3)])
def test_shared_work_gives_each_plants_own_tables(source):
    given = INSTANCES / f"{source}.yaml" if source in FILES else revamp_plant(source)[0]
    plant, rng = optdesign.load(given, {"economics.life": 2}), random.Random(str(source))
    rows = [varied(plant, rng) for _ in range(8)]
    alone = [optdesign.load(plant.to_dict(), row) for row in rows]
    cases = scenarios.read_scenarios(plant, rows)
    assert isinstance(cases, Settings) and [case.to_dict() for case in cases.built] == [p.to_dict() for p in alone]
    designs = np.array([plant.layout.base, plant.layout.sizes.cumsum() - 1])
    for options in (None, plant.layout.used_by(designs)[0]):
        for (_, shared), own in zip(cases.each(options), alone, strict=True):
            for mine, theirs in zip(arrays(shared), arrays(tabulate(own, options=options)), strict=True):
                np.testing.assert_allclose(mine, theirs, rtol=1e-12)


def test_new_prices_leave_nothing_cached_that_they_change(ethylene):
    members = {name: each for kind in type(ethylene).__mro__ for name, each in vars(kind).items()}
    for name in (name for name, each in members.items() if isinstance(each, functools.cached_property)):
        getattr(ethylene, name)
    overrides = {f"economics.{key}": high for key, (_, high) in PRICES.items()}
    overrides["economics.fixed_cost"] = {"uniform": [1, 2]}
    quick, slow = changed(ethylene, overrides), optdesign.load(ethylene.to_dict(), overrides)
    assert quick.layout is ethylene.layout
    for name in ("economics", "conditions", "conditions_by_decision", "uncertain", "periods", "levels"):
        assert getattr(quick, name) == getattr(slow, name), name
    with pytest.raises(optdesign.InstanceError, match="lang_factor"):
        changed(ethylene, {"economics.lang_factor": -1})


def test_plants_that_are_not_kept_are_built_again(monkeypatch):
    plant, rows = optdesign.load(generated(3, 1)), [{"economics.lang_factor": factor} for factor in (1, 9, 3, 40)]
    kept = optdesign.robust(plant, scenarios=rows)
    monkeypatch.setattr(scenarios, "_HELD_BLOCKS", 2)
    assert not scenarios.read_scenarios(plant, rows).built
    assert list(optdesign.robust(plant, scenarios=rows)._rows()) == list(kept._rows())


def test_all_the_mistakes_of_a_row_are_named(ethylene):
    with pytest.raises(optdesign.InstanceError) as raised:
        optdesign.robust(ethylene, scenarios=[{"min_rate": 0.1}, {"economics.lang_factor": -1, "min_rate": 7}])
    assert {p.location for p in raised.value.problems} == {(1, "economics.lang_factor"), (1, "min_rate")}


def test_option_tables_are_reused_only_where_nothing_they_read_has_changed():
    plant = optdesign.load(INSTANCES / "ethylene.yaml")
    for overrides, is_reused in [
        ({"economics.hurdle": 0.3}, True),
        ({"constraints.budget": 1e6}, True),
        ({"demand": [{"rate": 0.7}]}, False),
        ({"economics.lang_factor": 2}, True),
        ({"economics.life": 3}, False),
        ({"hours_per_year": 7000}, False),
        ({"stages.stage 4.grades.standard.cost": 1}, False),
    ]:
        other = optdesign.load(plant, overrides)
        (_, first), (_, second) = tabulate_each([plant, other])
        assert (second.log_survival is first.log_survival) == is_reused
        assert (second.capital == tabulate(other).capital).all()

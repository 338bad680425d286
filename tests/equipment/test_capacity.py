import math
import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import optdesign
from optdesign.analysis.nominal.export import option_rows
from optdesign.equipment.capacity import Rates, capacity_tables
from optdesign.equipment.catalogue import Catalogue, Columns
from optdesign.equipment.tables import grade_rates
from optdesign.markov.capacity import weighted
from tests.plants import one_stage, random_plant
from tests.reference import unit_chain


def rows(data):
    return option_rows(optdesign.load(data))


@pytest.mark.parametrize(
    ("arrangement", "stage", "availability", "repairs"),
    [
        ("1x100%", {}, 0.967901597, 0.822716),
        ("2x100%", {}, 0.999468045, 0.849548),
        ("2x100%", {"crews": 1}, 0.998936656, 0.849096),
        ("2x100%", {"standby": "hot"}, 0.998969693, 1.645433),
        ("2x100%", {"standby": "hot", "crews": 1}, 0.997941506, 1.643739),
        ("2x100%", {"standby": "warm", "warm_factor": 0.25}, 0.999340434, 1.053347),
        ("2x100%", {"switch_success": 0.95}, 0.998667081, 0.889948),
        ("2x100%", {"common_cause": 0.1}, 0.997867400, 0.930283),
        ("2x50%", {}, 0.967901597, 1.645433),
        ("2x60%", {}, 0.974115216, 1.645433),
        ("3x50%", {}, 0.998948022, 1.698212),
    ],
)
def test_reference_stages(arrangement, stage, availability, repairs):
    (row,) = rows(one_stage(arrangements=arrangement, **stage))
    assert row["availability"] == pytest.approx(availability, abs=6e-10)
    assert row["repairs_per_year"] == pytest.approx(repairs, abs=6e-7)


def test_reference_mixed_stage():
    data = one_stage(arrangements="2x100%", crews=1, mix_grades=True)
    data["stages"][0]["grades"].append({"name": "b", "failure_rate": "0.72 /yr", "mttr": 262})
    mixed = next(row for row in rows(data) if row["grades"] == "a, b")
    assert mixed["availability"] == pytest.approx(0.999346365, abs=6e-10)
    assert mixed["repairs_per_year"] == pytest.approx(0.722469, abs=6e-7)


@pytest.mark.parametrize(("arrangement", "full_rate"), [("2x50%", 0.936833501), ("3x50%", 0.997918798)])
def test_turndown_counts_only_full_rate(arrangement, full_rate):
    plant = optdesign.load(one_stage(arrangements=arrangement) | {"min_rate": "60%"})
    assert optdesign.evaluate(plant).availability == pytest.approx(full_rate, abs=6e-10)


def test_three_halves_give_less_than_two_wholes():
    found = rows(one_stage({"availability": 0.9}, arrangements=["2x100%", "3x50%"], standby="hot"))
    assert [row["availability"] for row in found] == pytest.approx([0.99, 0.9855])
    assert found[1]["P(capacity>=1)"] == pytest.approx(0.972)


@pytest.mark.parametrize("seed", range(25))
def test_mixed_chains_match_a_chain_of_single_units(seed):
    rng = random.Random(seed)
    count, running = rng.choice([(3, 1), (4, 2), (5, 2), (5, 3), (3, 3)])
    rules = {
        "crews": rng.choice([1, 2, 9]),
        "switch_success": rng.choice([1, 0.7]),
        "common_cause": rng.choice([0, 0.2]),
    }
    grades = {name: (rng.uniform(1, 40), rng.uniform(20, 90)) for name in "abc"}
    data = one_stage(
        arrangements=f"{count}x{100 // running}%", standby="warm", warm_factor=0.4, mix_grades=True, **rules
    )
    data["stages"][0]["grades"] = [
        {"name": name, "failure_rate": f"{failure} /yr", "mttr": 7920 / repair}
        for name, (failure, repair) in grades.items()
    ]
    for row in rows(data):
        units = sorted(((name, *grades[name]) for name in row["grades"].split(", ")), key=lambda unit: unit[1])
        probabilities, repairs = unit_chain(units, running, 0.4, *rules.values())
        assert row["availability"] == pytest.approx(
            sum(min(1, up / running) * p for up, p in enumerate(probabilities)), rel=1e-11
        )
        assert row["repairs_per_year"] == pytest.approx(repairs.sum(), rel=1e-11)


@given(st.integers(1, 128), st.floats(1e-2, 1e3))
def test_tiny_unavailabilities_keep_their_digits(units, load):
    """Hot units with a crew each are independent, so all are down with probability q^N."""
    (row,) = rows(one_stage({"mtbf": 1000, "mttr": 1000 * load}, arrangements=f"{units}x100%", standby="hot"))
    assert row["unavailability"] == pytest.approx((load / (1 + load)) ** units, rel=1e-10, abs=0)


@pytest.mark.parametrize("units", [2, 6, 64])
def test_state_reduction_keeps_its_digits(units):
    """A common cause too small to matter sends the chain through state reduction; Erlang's formula checks it."""
    (row,) = rows(one_stage({"mtbf": 100, "mttr": 1}, arrangements=f"{units}x100%", common_cause=1e-280))
    terms = [0.01**failed / math.factorial(failed) for failed in range(units + 1)]
    assert row["unavailability"] == pytest.approx(terms[-1] / sum(terms), rel=1e-11, abs=0)


@pytest.mark.parametrize("grade", [{"availability": 1}, {"failure_rate": "0 /yr", "mttr": 5}])
def test_a_unit_that_never_fails(grade):
    assert [
        row["availability"] for row in rows(one_stage(grade, arrangements=["1x100%", "3x50%"], common_cause=0.1))
    ] == [1, 1]


@pytest.mark.parametrize("seed", range(12))
def test_a_batch_of_samples_equals_each_alone(seed):
    plant = optdesign.load(random_plant(seed)[0])
    nominal, catalogue = grade_rates(plant), Catalogue.of(plant.stages)
    failure, repair = np.random.default_rng(seed).uniform(0.5, 2, (2, 3, nominal.failure.shape[1])) * nominal[:2]

    def tables(samples):
        rates = Rates(failure[samples], repair[samples], nominal.nominal_failure)
        return capacity_tables(Columns(plant.stages), catalogue, plant.levels, rates, np.ones_like(nominal.repair))

    together, alone = tables(slice(None)), tables(slice(1, 2))
    np.testing.assert_allclose(together.log_survival[1:2], alone.log_survival, rtol=1e-12)
    np.testing.assert_allclose(together.repairs[1:2], alone.repairs, rtol=1e-12)


@pytest.mark.parametrize("terms", range(1, 10))
def test_a_weighted_sum_is_rounded_alike_in_any_batch(terms):
    weight, by_term = np.random.default_rng(terms).normal(size=(2, 300, terms))
    assert weighted(weight, by_term).tolist() == list(map(weighted, weight, by_term))

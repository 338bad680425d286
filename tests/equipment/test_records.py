import pickle
import subprocess
import sys

import numpy as np
import pytest
from scipy import stats

import optdesign
from optdesign.core.sampling import draw
from optdesign.core.values import Values
from optdesign.equipment.tables import grade_rates
from tests.plants import INSTANCES, one_stage

RECORDS = {"prior_shape": 2, "prior_mean": "0.5 /yr", "failures": 3, "exposure": "6 yr"}  # Gamma(5, 10)


def plant_with(records):
    return optdesign.load(one_stage({"records": records, "mttr": 309}))


def test_solve_uses_the_posterior_mean():
    assert optdesign.solve(plant_with(RECORDS)).availability == pytest.approx(1 / (1 + 0.5 * 309 / 7920))


def test_hours_are_counted_in_the_plants_own_year():
    plant = plant_with({"failures": 0, "exposure": "15840 h"})
    assert grade_rates(plant).failure[0, 0] == pytest.approx(0.25)


def test_samples_follow_the_posterior_and_an_heir_shares_them():
    data = one_stage({"records": RECORDS, "mttr": 309})
    data["stages"][0]["grades"].append({"name": "b", "like": "a", "failure_factor": 0.5})
    plant = pickle.loads(pickle.dumps(optdesign.load(data)))
    drawn = grade_rates(plant, Values(plant.uncertain, draw(plant.uncertain, 2000, 0))).failure
    assert np.quantile(drawn[:, 0], [0.05, 0.5, 0.95]) == pytest.approx(
        stats.gamma(5, scale=0.1).ppf([0.05, 0.5, 0.95]), rel=0.01
    )
    assert drawn[:, 1] == pytest.approx(drawn[:, 0] / 2)


@pytest.mark.parametrize("failures", [0, 17, 18, 40, 70, 71, 200])
def test_a_plant_warns_where_its_records_conflict_with_their_prior(failures):
    count = stats.nbinom(10, 2.5 / 12.5)  # the prior Gamma(10, 2.5), over ten years
    conflicts = min(count.cdf(failures), count.sf(failures - 1)) < 0.025
    data = one_stage({"records": {"prior_shape": 10, "prior_mean": "4 /yr", "failures": failures, "exposure": "10 yr"}})
    data["stages"][0]["grades"][0]["mttr"] = 5
    data["stages"][0]["grades"].append({"name": "b", "like": "a", "failure_factor": 0.5})
    said = [warning for warning in optdesign.solve(optdesign.load(data)).warnings if "conflict" in warning]
    assert len(said) == conflicts
    assert all(each.startswith("stages.s.grades.a.records: ") and "expects 40 failures" in each for each in said)


def test_a_plant_without_records_is_solved_without_scipy():
    code = "import sys, optdesign; optdesign.solve(optdesign.load(sys.argv[1])); sys.exit('scipy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code, INSTANCES / "starter.yaml"], check=False).returncode == 0


def test_a_range_of_exposures_keeps_its_unit():
    swept = optdesign.sweep(plant_with(RECORDS), vary={"stages.s.grades.a.records.exposure": "6 yr:16 yr:2"})
    assert list(swept.to_frame()["availability"]) == pytest.approx([1 / (1 + r * 309 / 7920) for r in (0.5, 0.25)])


def test_the_bundled_case_derives_the_published_rate():
    plant = optdesign.load(INSTANCES / "ethylene-records.yaml")
    assert grade_rates(plant).failure[0, ::2] == pytest.approx([0.7925] * 4, abs=5e-5)
    assert sum(path.endswith("records") for path in plant.uncertain) == 4
    assert optdesign.robust(plant, samples=50).status == "optimal"


@pytest.mark.parametrize(
    ("records", "said"),
    [
        ({}, "give `failures`"),
        ({"failures": 2}, "add `exposure`"),
        ({"failures": 0, "exposure": 0}, "above zero"),
        ({"failures": -1, "exposure": "1 yr"}, "records.failures.*negative"),
        ({"failures": 1.5, "exposure": "1 yr"}, "whole number"),
        ({"failures": 1, "exposure": "1e-300 h"}, "check `exposure`"),
        ({"failures": 1, "exposure": "1 yr", "prior_shape": 2}, "add `prior_mean`"),
        ({"prior_mean": 4}, "needs its unit"),
        ({"prior_mean": "4 /yr", "generic_rates": ["1 /yr"]}, "keep one"),
        ({"generic_rates": ["1 /yr", "0 /yr"]}, "above zero"),
        ({"failure": 1}, "did you mean 'failures'"),
    ],
)
def test_incomplete_records_say_how_to_mend_them(records, said):
    with pytest.raises(optdesign.InstanceError, match=said):
        plant_with(records)

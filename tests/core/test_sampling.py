import pickle

import numpy as np
import pytest
from scipy.stats import qmc

import optdesign
from optdesign.core.distributions import Distribution
from optdesign.core.sampling import Sample, draw, generator
from tests.plants import INSTANCES, one_stage


def test_pdh_gives_the_reference_distribution(pdh):
    result = optdesign.evaluate(pdh, samples=150_000)
    spread, weakest = result.statistics["availability"], result.sections[0]
    assert result.availability == pytest.approx(0.745236, abs=6e-7)
    assert (spread.mean, spread.sd) == pytest.approx((0.7269, 0.0803), abs=6e-4)
    assert (spread.p5, spread.p95) == pytest.approx((0.593, 0.844), abs=2e-3)
    assert (result.statistics["roi"].mean, result.statistics["roi"].sd) == pytest.approx((0.215, 0.021), abs=6e-4)
    assert (weakest.section, weakest.loss_share) == ("compression and cooling", pytest.approx(0.49, abs=0.005))
    section = weakest.availability
    assert (section.mean, section.p5, section.p95) == pytest.approx((0.852, 0.719, 0.962), abs=2e-3)
    assert sum(part.lost_revenue for part in result.sections) == pytest.approx((1 - spread.mean) * 530.2e6)
    assert result.effects[0].path == "stages.effluent compressor.grades.standard.mttr"


def test_mean_spread_and_swing_match_closed_forms():
    plant = optdesign.load(
        one_stage({"mtbf": 100, "mttr": {"uniform": [10, 110]}}) | {"constraints": {"min_availability": 0.8}}
    )
    result = optdesign.evaluate(plant, samples=2000)
    spread, (effect,) = result.statistics["availability"], result.effects
    assert spread.mean == pytest.approx(np.log(210 / 110), abs=1e-5)
    assert spread.standard_error == pytest.approx(spread.sd / 2000**0.5)
    assert (effect.at_p5, effect.at_p95, effect.rank_correlation) == pytest.approx((100 / 115, 100 / 205, -1))
    assert result.constraint_odds["min_availability"] == pytest.approx(0.15, abs=1e-3)


def test_every_stratum_is_drawn_once_and_inputs_are_independent():
    stages = [one_stage({"mtbf": 9, "mttr": {"uniform": [1, 2]}}, name=f"s{n}")["stages"][0] for n in range(20)]
    draws = draw(optdesign.load({"objective": "availability", "stages": stages}).uncertain, 500, seed=3)
    assert (np.sort((500 * (draws - 1)).astype(int), axis=0) == np.arange(500)[:, None]).all()
    assert np.abs(np.corrcoef(draws.T) - np.eye(20)).max() < 0.2


def test_an_heir_shares_its_parents_draws(pdh):
    """Were the draws apart, a better grade would sometimes lose."""
    result = optdesign.evaluate(pdh, [{"stage": "effluent compressor", "grades": "fewer failures"}], samples=500)
    base = optdesign.evaluate(pdh, samples=500)
    assert (result.sampled["availability"] > base.sampled["availability"]).all()


def test_the_availability_cost_goes_by_nominal_values(ethylene):
    plant = optdesign.load(ethylene, {"stages.stage 4.grades.standard.mttr": {"uniform": [9, 609]}})
    spread = optdesign.evaluate(plant, [{"stage": "stage 4", "arrangement": "2x100%"}], samples=20).statistics[
        "delta_tci"
    ]
    assert (spread.mean, spread.sd) == (pytest.approx(35.889971e6, abs=0.6), 0)


def test_a_design_that_sometimes_costs_nothing_has_a_pooled_iroi_and_no_spread():
    cost = {"stages.feed pump.grades.heavy duty.cost": {"uniform": [50e3, 120e3]}}
    plant = optdesign.load(INSTANCES / "starter.yaml", cost)
    result = optdesign.evaluate(plant, [{"stage": "feed pump", "grades": "heavy duty"}], samples=700)
    iroi, gain, capital = (result.statistics[name] for name in ("iroi", "delta_anp", "delta_tci"))
    assert (iroi.mean, iroi.sd) == (pytest.approx(gain.mean / capital.mean), None)
    assert any("14.3% of the samples" in warning for warning in result.warnings)


def test_the_global_random_state_is_left_alone(pdh):
    before = np.random.get_state()[1].copy()
    assert optdesign.evaluate(pdh, samples=50, seed=1) != optdesign.evaluate(pdh, samples=50, seed=2)
    assert (np.random.get_state()[1] == before).all()


@pytest.mark.parametrize("keeps", [True, False])
def test_any_rows_of_a_sample_are_scipys_in_any_process(keeps):
    uniform = {str(index): Distribution("uniform", (0.0, 1.0)) for index in range(20)}
    blocks = [qmc.LatinHypercube(width, rng=generator(7, 1, first)).random(9000) for first, width in ((0, 16), (16, 4))]
    sent = pickle.dumps(Sample.of(uniform, 9000, 7, stream=1, keeps=keeps)[8000:][:500])
    assert len(sent) < 5000
    assert (np.asarray(pickle.loads(sent)) == np.hstack(blocks)[8000:8500]).all()
    assert (draw(uniform, 9000, 7, stream=1) == np.hstack(blocks)).all()

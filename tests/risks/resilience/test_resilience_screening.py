"""FRAM screening against Table 4.5 of Zinetullina (2020) and against exact distributions."""

import csv
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import optdesign
from tests.plants import INSTANCES

EXAMPLE = INSTANCES / "resilience-couplings.yaml"


def screened(coupling, samples=20_000, seed=0, **rule):
    data = {"couplings": [{"name": "c", **coupling}], "screening": {"threshold": 1, **rule}}
    return optdesign.resilience(data, samples=samples, seed=seed)


def test_the_published_ranking_under_the_fitted_scale():
    found = {row.name: row for row in optdesign.resilience(EXAMPLE, samples=20_000).couplings}
    with (Path(__file__).parents[2] / "data" / "resilience" / "printed_percentiles.csv").open() as file:
        printed = {row["coupling"]: float(row["printed_p5"]) for row in csv.DictReader(file)}
    assert [name for name, row in found.items() if row.critical] == ["C15", "C11"]
    ours, theirs = np.array([(row.variability, printed[name]) for name, row in found.items()]).T
    assert len(ours) == 27
    assert stats.spearmanr(ours, theirs).statistic > 0.98
    assert np.sqrt(np.mean((ours - theirs) ** 2)) < 0.9
    assert found["C2"].variability == 0  # only if negative draws count as zero
    for name, unscaled in {"C15": 9370, "C11": 6330, "C14": 5040}.items():
        assert found[name].variability_low < 0.00423 * unscaled < found[name].variability_high


def test_scores_alone_have_an_exact_distribution():
    (row,) = screened({"timing": "Too late", "precision": "acceptable"}, threshold=13, scale=2).couplings
    joint = np.outer([0.15, 0.05, 0.70, 0.10], [0.05, 0.70, 0.20, 0.05])
    values = 2 * np.outer([1, 2, 3, 4], [1, 2, 3, 4])
    assert (row.variability, row.critical) == (4, False)
    assert row.mean == pytest.approx((joint * values).sum(), rel=0.005)
    assert row.threshold_odds == pytest.approx(joint[values > 13].sum(), abs=0.005)


def test_the_percentile_is_an_input_and_a_close_call_is_named():
    certain = {"timing": [0, 0, 1, 0], "precision": [0, 1, 0, 0], "timing_factor": {"normal": {"mean": 10, "sd": 2}}}
    exact = 6 * stats.norm.ppf(0.95, 10, 2)
    result = screened(certain, percentile="95%", threshold=exact)
    assert result.couplings[0].variability == pytest.approx(exact, rel=1e-3)
    assert "either side of the threshold" in result.warnings[0]


def test_one_seed_gives_one_result():
    coupling = {"timing": "on time", "precision": "wrong", "precision_factor": {"triangular": [1, 2, 4]}}
    first, again, other = (screened(coupling, 200, seed).couplings for seed in (1, 1, 2))
    assert first == again != other

"""Al-Douri (2021) and Fyffe, Hines and Lee (1968); docs/validation.md says what does and does not reproduce."""

import csv

import pytest

import optdesign
from optdesign.analysis.nominal.export import option_rows
from tests.plants import INSTANCES, ROOT

PREMIUM = [{"stage": f"stage {n}", "grades": "premium"} for n in range(1, 5)]


def figures(result):
    return result.availability, result.delta_tci / 1e6, result.delta_anp / 1e6, result.iroi


def names(result):
    return [(stage.arrangement[:-1], stage.grades[0]) for stage in result.design]


def test_ethylene_base(ethylene):
    base = optdesign.evaluate(ethylene)
    assert (base.availability, base.anp / 1e6, base.roi) == pytest.approx((0.884990, 241.353578, 0.235467), abs=6e-7)
    assert (base.delta_tci, base.delta_anp, base.iroi, base.clears_hurdle) == (0, 0, None, None)
    assert [stage.availability for stage in base.design] == pytest.approx([0.9716, 0.9709, 0.9694, 0.9679], abs=1.5e-4)


@pytest.mark.parametrize(
    ("design", "expected"),
    [
        (PREMIUM, (0.915168, 1.535838, 7.804063, 5.081307)),
        ([{"stage": "stage 4", "arrangement": "2x100%"}], (0.913367, 35.889971, 7.777384, 0.216701)),
        (
            [{"stage": "stage 4", "arrangement": "2x50%", "grades": "half-size"}],
            (0.882307, 14.170860, -0.511442, -0.036091),
        ),
    ],
)
def test_ethylene_designs_of_the_source(ethylene, design, expected):
    assert figures(optdesign.evaluate(ethylene, design)) == pytest.approx(expected, abs=6e-7)


def test_ethylene_printed_stage_figures(ethylene):
    premium = optdesign.evaluate(ethylene, PREMIUM)
    assert [stage.availability for stage in premium.design] == pytest.approx(
        [0.9793, 0.9788, 0.9777, 0.9766], abs=1.5e-4
    )
    spares = [row for row in option_rows(ethylene) if row["grades"] == "standard, standard"]
    assert [row["delta_tci"] / 6e6 for row in spares] == pytest.approx([12.010, 6.000, 5.991, 5.982], abs=1.5e-3)


@pytest.mark.parametrize("method", ["auto", "milp", "minlp", "enumerate"])
def test_ethylene_optima(ethylene, method):
    best = optdesign.solve(ethylene, method=method)
    assert figures(best) == pytest.approx((0.907948, 0.947442, 5.934168, 6.263360), abs=6e-7)
    assert names(best) == [("1x100", "standard"), *[("1x100", "premium")] * 3]
    assert figures(best.profit_design) == pytest.approx((0.977798, 110.319525, 25.346559, 0.229756), abs=6e-7)
    assert names(best.profit_design) == [("1x100", "premium"), *[("2x100", "premium")] * 3]
    assert optdesign.solve(ethylene, objective="npv", method=method).value == pytest.approx(107.929767e6, abs=0.6)
    floored = optdesign.solve(optdesign.load(ethylene, {"constraints.min_availability": 0.95}), method=method)
    assert figures(floored) == pytest.approx((0.956547, 72.725143, 19.385443, 0.266558), abs=6e-7)


def test_pdh_at_nominal_values(pdh):
    assert optdesign.evaluate(pdh).availability == pytest.approx(0.745236, abs=6e-7)
    changes = ("fewer failures", "faster restoration", "both", "twin trains")
    returns = [optdesign.evaluate(pdh, [{"stage": "effluent compressor", "grades": name}]).iroi for name in changes]
    assert returns == pytest.approx([0.383241, 0.504798, 0.663740, 0.413671], abs=6e-7)
    best = optdesign.solve(pdh)
    assert (best.value, best.design[7].grades) == (pytest.approx(0.663740, abs=6e-7), ("both",))
    assert best.profit_design.design[7].grades == ("twin trains",)


def test_fyffe_optima():
    plant = optdesign.load(INSTANCES / "fyffe.yaml")
    cases = list(csv.DictReader((ROOT / "tests/data/fyffe_optima.csv").read_text().splitlines()))
    assert len(cases) == 33
    for case in cases:
        result = optdesign.solve(optdesign.load(plant, {"constraints.resources.weight": case["weight_limit"]}))
        assert (result.status, result.value) == ("optimal", pytest.approx(float(case["reliability"]), abs=1e-7))

"""Headlines that could lead a planner to the wrong spend."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import optdesign
from optdesign.analysis.nominal.export import option_rows
from optdesign.economics.cash_flows import CashFlow, Gain, internal_rate_of_return, payback
from optdesign.economics.periods import Period
from tests.analysis.pages import Page, html_of

FOLDER = Path(__file__).parents[1] / "data" / "verdicts"
SPARE = [{"stage": "compressor", "arrangement": "2x100%"}]


def load(name, overrides=None):
    return optdesign.load(FOLDER / f"{name}.yaml", overrides)


def test_late_failures_do_not_pay_for_a_spare_today():
    plant = load("wear-npv")
    assert not optdesign.solve(plant).design[0].changed
    spare = optdesign.evaluate(plant, SPARE)
    assert spare.npv == approx(-0.8e6, abs=0.05e6)
    assert spare.cash_flows[1].cash_flow == approx(53_000, rel=0.01)
    assert spare.cash_flows[int(spare.payback)].cumulative < 0 < spare.cash_flows[int(spare.payback) + 1].cumulative
    assert spare.clears_hurdle
    assert "clears the hurdle, but its NPV is -" in spare.warnings[-1]


def test_the_simulated_ranking_discounts_year_by_year():
    plant = load("wear-npv")
    ranking = optdesign.simulate(plant, top=2, years=25, runs=2000).ranking
    assert ranking.verdict == "holds"
    assert ranking.designs[1].simulated == approx(ranking.designs[1].value, rel=0.1)
    assert any("give --years 25" in warning for warning in optdesign.simulate(plant, top=2, runs=100).warnings)


@pytest.mark.parametrize("life", [0.4, 7.3, 75.5])
def test_cash_flows_sum_to_the_npv_for_any_life(life):
    spare = optdesign.evaluate(load("wear-npv", {"economics.life": life}), SPARE)
    assert sum(row.present_value for row in spare.cash_flows) == approx(spare.npv, rel=1e-10)


def test_exported_repairs_are_the_mean_over_the_years():
    single = option_rows(load("wear-npv"))[0]
    assert single["repairs_per_year"] == approx((25 * single["availability"] / 5) ** 2.5 / 25, rel=1e-5)


def test_a_new_rotor_is_not_charged_its_long_run_rate():
    plant = load("sim-agrees")
    spare = optdesign.evaluate(plant, SPARE)
    assert (spare.delta_anp, spare.iroi) == (approx(50_000, rel=0.01), approx(0.042, abs=0.0005))
    page = Page(html_of(plant, runs=4000))
    assert "Keep the base design" in page["recommendation"]
    assert "Simulation agrees. Over 10 years, on the same random numbers" in page["recommendation"]
    assert "The Markov model gives 49,9" in page["recommendation"]
    assert "cold standby (assumed)" in page["assumptions"]


def test_the_report_finds_a_wrong_gain_behind_a_right_availability():
    """Overhauls keep the rotor from wearing out, which the tables do not know. The furnace hides that in the total."""
    overhauls = [{"every": "2 yr", "duration": "1 h", "renews": ["compressor"]}]
    changes = {"stages.compressor.grades.new.age": "12 yr", "turnarounds": overhauls}
    plant = load("sim-agrees", changes | {"stages.furnace.grades.standard.mttr": "60 d"})
    shown = Page(html_of(plant))["recommendation"]
    assert "Change 1 stage" in shown
    assert "Simulation gives a smaller gain" in shown
    assert "reverses the verdict" in shown
    assert "Simulation gives more output" not in shown


def test_a_design_that_clears_the_hurdle_and_never_pays_back(cli):
    ran = cli("solve", FOLDER / "short-life.yaml")
    assert "NPV is -289,733 (IRR -1.1%, never pays back)" in " ".join(ran.out.split())
    found = cli("solve", FOLDER / "short-life.yaml", "--json").json
    assert "clears the hurdle but never pays back" in found["warnings"][-1]
    flows = [row["cash_flow"] for row in found["cash_flows"]]
    assert found["irr"] == approx(max(root.real for root in np.roots(flows) if not root.imag) - 1)
    assert "NPV -289,733 IRR -1.1%, never pays back" in Page(html_of(load("short-life")))["recommendation"]
    assert not any("hurdle" in each for each in optdesign.solve(load("short-life", {"economics.life": 15})).warnings)


@pytest.mark.parametrize(
    ("amounts", "rate"),
    [
        ([-100, 110], 0.1),
        ([-100, 0, 0, 800], 1.0),
        ([-1, 1e9], 1e9 - 1),
        ([-100, 1], -0.99),
        ([-100, 150, -100, 61.6], 0.1),  # three changes of sign, and one rate
        ([-100, 230, -132], None),  # both 10% and 20%
        ([-100, -5], None),
        ([100, -150], None),
        ([0, 10], None),
        ([0, 0], None),
    ],
)
def test_irr_is_the_one_rate_or_none(amounts, rate):
    flows = [CashFlow(year, 0, 0, 0, 0, amount, 0, 0, 0) for year, amount in enumerate(amounts)]
    assert internal_rate_of_return(flows) == (rate and approx(rate, rel=1e-10))


@pytest.mark.parametrize(("gains", "years"), [([2, 4, 8], 2.5), ([20, -15, 10], 2.5), ([20, -15, 1], None)])
def test_payback_is_for_good(gains, years):
    assert payback(10, [Gain(Period(year, year + 1), gain, gain) for year, gain in enumerate(gains)]) == years


def test_the_standby_mode_is_named_where_it_was_assumed(cli):
    ran = cli("evaluate", FOLDER / "default-cold.yaml")
    assert "99.45%" in ran.out
    assert "cold standby was assumed (in pumps)" in ran.err
    plant = load("default-cold")
    studies = (
        optdesign.solve,
        optdesign.frontier,
        lambda plant: optdesign.simulate(plant, assumed_mttr=24, runs=10),
        lambda plant: optdesign.sweep(plant, {"min_rate": [0, 0.1]}),
        lambda plant: optdesign.robust(plant, scenarios=[{"min_rate": 0}, {"min_rate": 0.1}]),
    )
    for study in studies:
        assert any("cold standby was assumed" in warning for warning in study(plant).warnings)
    hot = optdesign.evaluate(load("default-cold", {"stages.pumps.standby": "hot"}))
    assert (hot.availability, hot.warnings) == (approx(0.99), ())
    assert not optdesign.evaluate(load("default-cold", {"stages.pumps.standby": "cold"})).warnings
    assert not optdesign.evaluate(load("short-life")).warnings  # a spare is on offer, but the base has none

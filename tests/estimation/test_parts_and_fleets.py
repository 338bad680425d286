"""`replace` for the lives of parts, and for several like machines."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import integrate, optimize, stats

import optdesign
from optdesign.estimation import age_replacement
from tests.plants import ROOT

PARTS = ROOT / "tests/data/records/part-lives.csv"
COSTS = {"purchase_cost": 1000, "failure_cost": 5000}
FLEET = {"A": ([900, 1500, 1900, 2300, 2450], 2500), "B": ([700, 1400, 1700], 1800), "C": ([], 600)}


def test_reliasofts_optimum_replacement_time(cli):
    found = cli("replace", "--shape", 2.5, "--scale", 1000, "--purchase-cost", 1, "--failure-cost", 5, "--json").json
    assert found["replace_at"] == approx(493.05, abs=5e-3)


def test_lives_of_separate_parts(cli):
    result = optdesign.replacement(PARTS, **COSTS)
    assert (result.kind, result.failures, result.censored) == ("lives", 8, 2)
    assert (result.beta, result.scale, result.replace_at) == approx((3.923, 5208, 2789), rel=2e-4)
    assert pickle.loads(pickle.dumps(result)) == result
    assert result.plot().lines[1].get_xydata().tolist() == [[result.replace_at, result.cost_rate]]
    assert "Replace each part at 2,789 h" in cli("replace", PARTS, "--purchase-cost", 1000, "--failure-cost", 5000).out
    assert optdesign.replacement(PARTS, shape=1, **COSTS).replace_at is None
    assert "must include the new part" in optdesign.replacement(PARTS, purchase_cost=5, failure_cost=4).warnings[-1]


@given(st.floats(1.5, 12), st.floats(2, 500))
def test_the_best_age_minimises_the_cost_found_by_quadrature(shape, ratio):
    def cost(age):
        in_service = integrate.quad(lambda time: np.exp(-((time / 100) ** shape)), 0, age)[0]
        return (ratio - (ratio - 1) * np.exp(-((age / 100) ** shape))) / in_service

    best = age_replacement.best_age(shape, 100, 1, ratio)
    assert age_replacement.cost_rate(best, shape, 100, 1, ratio) == approx(cost(best))
    assert cost(best) < min(cost(0.98 * best), cost(1.02 * best))


def test_the_interval_of_the_best_age_is_its_profile_likelihoods():
    table, result = pd.read_csv(PARTS), optdesign.replacement(PARTS, **COSTS)

    def loss(shape, age):
        life = stats.weibull_min(shape, scale=age / age_replacement.best_age(shape, 1, 1, 5))
        return -np.where(table["censored"], life.logsf(table["time"]), life.logpdf(table["time"])).sum()

    least, critical = loss(result.beta, result.replace_at), 8 * np.log1p(stats.t.ppf(0.95, 7) ** 2 / 7)
    for age in result.replace_at_interval:
        profile = optimize.minimize_scalar(loss, bounds=(1.5, 9), args=(age,)).fun
        assert 2 * (profile - least) == approx(critical, rel=0.01)


@pytest.mark.parametrize(
    ("header", "row", "last", "kind"),
    [
        ("time", "{time}", "", "history"),
        ("time,event", "{time},failure", "900,end", "history"),
        ("time,status", "{time},closed", "", "history"),
        ("machine,time,status", "K1,{time},F", "K1,900,S", "history"),
        ("time,status", "{time},failed", "200,running", "lives"),
        ("time to failure", "{time}", "", "lives"),
        ("serial,hours", "S{time},{time}", "", "lives"),
        ("pump,hours,censored", "P1,{time},0", "P1,50,1", "lives"),
    ],
)
def test_the_table_shows_what_it_holds(write, header, row, last, kind):
    rows = [row.format(time=time) for time in (300, 450, 520, 600, 710, 800)]
    result = optdesign.replacement(write("\n".join([header, *rows, last]), "a.csv"))
    assert (result.kind, result.failures) == (kind, 6)
    assert kind == "lives" or result.end == (900 if last else 800)


@pytest.mark.parametrize(
    "text", ["time,unit\n2,d\n96,h\n1,weeks\n", "Days\n2\n4\n7\n", "Hours between failures\n48\n48\n72\n"]
)
def test_a_history_in_other_units(write, text):
    assert optdesign.replacement(write(text, "a.csv")) == optdesign.replacement([48, 96, 168])


def test_a_sheet_and_a_kind_may_be_named(cli, tmp_path):
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        for name, count in (("K1", 3), ("K2", 6)):
            pd.DataFrame({"time": 100 * np.arange(1, count + 1)}).to_excel(book, sheet_name=name, index=False)
    found = cli("replace", "a.xlsx", "--sheet", "K2", "--kind", "lives", "--json").json
    assert (found["kind"], found["failures"]) == ("lives", 6)


def test_like_machines_are_pooled_by_their_joint_likelihood(cli, write):
    rows = [(name, time, "F") for name, (times, _) in FLEET.items() for time in times]
    table = pd.DataFrame(
        rows + [(name, end, "E") for name, (_, end) in FLEET.items()], columns=["tag", "time", "event"]
    )
    result = optdesign.replacement(table, **COSTS)

    def loss(parameters):
        beta, scale = np.exp(parameters)
        expected = sum((end / scale) ** beta for _, end in FLEET.values())
        return expected - sum(np.log(beta / time * (time / scale) ** beta) for _, time, _ in rows)

    beta, scale = np.exp(optimize.minimize(loss, [0.5, 7], method="Nelder-Mead", tol=1e-10).x)
    assert (result.beta, result.scale) == approx((beta, scale), rel=1e-6)
    assert result.replace_at == approx(scale * (0.2 / (beta - 1)) ** (1 / beta), rel=1e-6)
    assert result.history[-1].failures == approx(5 / 2 + 3)  # two machines are observed to 1,800 h, then one
    assert result.plot().lines
    ran = cli("replace", write(table.query("event == 'F'").to_csv(index=False), "a.csv"))
    assert "8 failures of 2 like machines" in ran.out
    assert "observed only to their last failure" in ran.err

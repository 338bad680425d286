import json
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import optdesign
from tests.plants import INSTANCES, ROOT

# Two worked examples of the Crow-AMSAA model, from ReliaWiki.
PUBLISHED = json.loads((ROOT / "tests/data/crow_amsaa.json").read_text())
COSTS = ("--purchase-cost", 100, "--failure-cost", 10)
YEARS = "time [yr]\n1.2\n2.1\n2.8\n3.3\n3.7\n4.0\n"


def test_published_exact_times():
    case = PUBLISHED["exact"]
    result = optdesign.replacement(case["times"], purchase_cost=100, failure_cost=10)
    assert (result.beta, result.lam) == approx((case["beta"], case["lam"]), abs=5e-5)
    assert (result.termination, result.trend.verdict, result.replace_at) == (case["termination"], "improving", None)
    assert np.all(np.diff([point.cost_rate for point in result.cost_curve]) < 0)


@pytest.mark.parametrize("column", ["cumulative_failures", "failures"])
def test_published_grouped_counts(column):
    case = PUBLISHED["grouped"]
    counts = np.diff(case["cumulative_failures"], prepend=0) if column == "failures" else case[column]
    result = optdesign.replacement(pd.DataFrame({"time": case["end_times"], column: counts}))
    assert (result.beta, result.failures, result.grouped) == (approx(case["beta"], abs=5e-5), 11, True)


def test_a_later_end_adds_a_period_without_failures():
    periods = pd.DataFrame({"time": [100, 200, 300, 450], "failures": [2, 5, 4, 0]})
    assert optdesign.replacement(periods[:3], end=450) == optdesign.replacement(periods)


def test_a_case_worked_by_hand(cli, write):
    found = cli("replace", write(YEARS, "a.csv"), "--end", "4.2 yr", *COSTS, "--json").json
    assert (found["beta"], found["lam"] * 8760 ** found["beta"]) == approx((2.16757, 0.267434), abs=5e-6)
    assert found["next_failures"][0]["time"] / 8760 == approx(4.5096, abs=5e-5)
    assert (found["replace_at"] / 8760, found["cost_rate"] * 8760) == approx((4.9495, 37.509), rel=2e-5)
    assert min(found["cost_curve"], key=lambda point: point["cost_rate"])["time"] == found["replace_at"]
    best = min(found["next_failures"], key=lambda failure: failure["cost_rate"])
    assert (best["number"], best["time"] / 8760, best["cost_rate"] * 8760) == approx((9, 5.0639, 37.520), rel=2e-5)


def test_says_where_observation_ends_and_what_is_uncertain(cli, write):
    file = write(YEARS, "a.csv")
    ran, later = cli("replace", file, *COSTS), cli("replace", file, *COSTS, "--end", "9 yr")
    assert "Observation ends at the last failure" in ran.out
    assert "Wear is not proven. If it is real, replace at " in ran.out
    assert "from only 6 failures" in ran.err
    assert "Observation ends" not in later.out
    assert "replacing never pays" in later.out
    assert "now: the cheapest age was" in cli("replace", file, "--purchase-cost", 10, "--failure-cost", 10).out
    assert "Replace at " in cli("replace", file, *COSTS, "--confidence", "60%").out


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("time\n10\n30\n20\n", (), "row 4, column 'time': found '20': is earlier than the row before"),
        ("time\n10\n", (), "has one failure"),
        ("time\n", (), "has no failures"),
        ("time\n10\n30\n", ("--end", 20), "end: found 20 h: is before the last failure, at 30 h"),
        ("time\n0\n30\n", (), "must be above zero"),
        ("time\n30\n30\n", (), "all its failures at the very end"),
        ("time,note\n10,a\n,b\n30,c\n", (), "row 3, column 'time': is empty"),
        ("when\n10\n30\n", (), "has no column 'time'"),
        ("time\n2020-03-01\n2021-05-02\n", (), "is a date; give the machine's cumulative running hours"),
        ("tag,time\nP1,10\nP2,30\n", (), "too few failures"),
        ("time,failures\n10,0\n30,4\n", (), "all its failures in the last period"),
        ("time,failures\n10,2\n10,4\n", (), "is no later than the row before"),
        ("time,failures\n10,1.5\n30,4\n", (), "must be a whole number"),
        ("time,failures\n10,1\n30,2\n40,3\n45,4\n", (), "only numbers the failures"),
        ("time,cumulative_failures\n10,3\n30,2\n", (), "a running total cannot fall"),
        ("time,failures,cumulative_failures\n10,3,3\n30,2,6\n", (), "is not the running total"),
        ("time\n10\n30\n", ("--failure-cost", 5), "purchase_cost: is missing"),
        ("time\n10\n30\n", ("--failure-cost", 0, "--purchase-cost", 1), "must be above zero"),
    ],
)
def test_bad_histories(cli, write, text, flags, message):
    ran = cli("replace", write(text, "a.csv"), *flags)
    assert (ran.status, ran.out) == (2, "")
    assert message in ran.err


@settings(max_examples=15)
@given(st.lists(st.floats(1e-3, 1e9), min_size=2, max_size=8), st.floats(1e-6, 1e12), st.floats(1.0001, 1e3))
def test_any_history_gives_strict_json_in_any_unit(gaps, cost, later):
    times = np.cumsum(gaps)
    hours, days = (
        optdesign.replacement(times * unit, end=times[-1] * later * unit, purchase_cost=cost, failure_cost=1)
        for unit in (1, 24)
    )
    json.dumps(hours.to_dict(), allow_nan=False)
    assert days.beta == approx(hours.beta)
    assert days.replace_at == (hours.replace_at and approx(24 * hours.replace_at))


def test_the_bundled_history_and_its_plot():
    result = optdesign.replacement(
        INSTANCES / "failure-history.csv", end=61000, purchase_cost="900k", failure_cost=45e3
    )
    assert (result.trend.verdict, result.warnings) == ("deteriorating", ())
    assert pickle.loads(pickle.dumps(result)) == result
    assert result.plot().lines[1].get_xydata().tolist() == [[result.replace_at, result.cost_rate]]

"""Lives with counts, late entry, inspections and status words, beside SurPyval's fits."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import optdesign
from optdesign.estimation import life
from optdesign.estimation.life_data import LifeData, plotting_positions
from tests.plants import ROOT

RECORDS = ROOT / "tests/data/records"
FAILED = (3000, 4100, 5200, 6100, 7400)


def weibull(result):
    return next(fit for fit in result.fits if fit.family == "weibull")


@pytest.mark.parametrize(
    ("name", "failures", "shape", "key", "hours"),
    [
        ("grouped", 10, 1.284, "scale", 25_244),
        ("late-entry", 16, 1.891, "mean", 32.1 * 8760),
        ("status", 5, 2.380, "scale", 10_247),
        ("inspections", 7, 1.832, "scale", 1_246),
    ],
)
def test_small_tables(name, failures, shape, key, hours):
    result = optdesign.estimate_life(RECORDS / f"{name}.csv")
    fit = weibull(result)
    assert (result.failures, fit.parameters["shape"]) == (failures, approx(shape, abs=5e-4))
    assert fit.parameters.get(key, fit.mean) == approx(hours, rel=4e-4)
    assert result.grade and not result.account.left
    assert result.plot().lines


def test_a_mean_that_the_data_do_not_determine_is_not_printed(cli):
    ran = cli("estimate", "life", RECORDS / "few-failures.csv")
    assert "The mean life is not determined" in ran.out
    assert max(map(len, (ran.out + ran.err).split())) < 50
    assert cli("estimate", "life", RECORDS / "few-failures.csv", "--json").json["mean"] is None


@pytest.mark.parametrize(
    ("header", "failed", "survivors"),
    [
        ("Age (h),Status,Qty", "{},Failed,1", "8000,In service,7"),
        ("Running hours,Reason for removal,Count", "{},seal leak,1", "8000,Preventive replacement,7"),
        ("Number in State,State F or S,Time to F or S", "1,F,{}", "7,S,8000"),
        ("TTF,What happened,Frequency", "{},broken,1", "8000,not failed,7"),
        ("hours,status (1=censored),n", "{},0,1", "8000,1,7"),
        ("time,Still running,quantity", "{},no,1", "8000,yes,7"),
        ("x,c,n", "{},0,1", "8000,1,7"),
        ("time,quantity", "{},1", "8000+,7"),
        ("time,failures,suspensions", "{},1,0", "8000,0,7"),
        ("Start,End,Frequency", "{0},{0},1", "8000,*,7"),
        ("start,stop,event,count", "0,{},1,1", "0,8000,0,7"),
        ("life,unit,failed,qty", "{},h,1,1", "480000,min,0,7"),
    ],
)
def test_one_sample_in_other_words(write, header, failed, survivors):
    result = optdesign.estimate_life(write("\n".join([header, *map(failed.format, FAILED), survivors]), "a.csv"))
    assert (result.failures, result.censored) == (5, 7)
    assert dict(weibull(result).parameters) == approx({"shape": 2.380, "scale": 10_247}, rel=2e-4)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("time,status\n5,running\n7,replaced\n", "row 3.*write 'running' or 'failed'"),
        ("time,status\n5,1\n7,2\n", "row 3.*must be 0"),
        ("time,entry\n5,6\n", "must be less than 'time'"),
        ("time,entry [yr]\n5,0\n", "write it in both headers"),
        ("from,to\n6,5\n", "is later than 'to'"),
        ("time,quantity\n5,1.5\n", "whole number"),
        ("installed,removed\n2020-01-01,2021-01-01\n", "has dates but no column 'time'"),
        ("from,to\n0,1\n0,2\n0,3\n0,4\n0,5\n", "no unit was ever seen working"),
    ],
)
def test_tables_that_leave_a_doubt_are_refused(write, text, said):
    with pytest.raises(optdesign.InstanceError, match=said):
        optdesign.estimate_life(write(text, "a.csv"))


def mixed(seed, size=60):
    """Exact, inspected and surviving units, a third of them entering late."""
    random = np.random.default_rng(seed)
    lives, entry = 10 * random.weibull(2, size), np.where(np.arange(size) % 3, 0.0, 3.0)
    lives, entry = lives[lives > entry], entry[lives > entry]
    is_inspected = random.random(len(lives)) < 0.4
    lower, upper = np.where(is_inspected, lives // 3 * 3, lives), np.where(is_inspected, lives // 3 * 3 + 3, lives)
    counts = random.integers(1, 4, len(lives)).astype(float)
    return LifeData(np.minimum(lower, 12), np.where(lives > 12, np.inf, upper), entry, counts)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("family", ["Exponential", "Weibull", "LogNormal", "Gamma"])
def test_fits_agree_with_surpyvals(family):
    surpyval, data = pytest.importorskip("surpyval"), mixed(0)
    marks = np.select([data.is_running, data.lower == data.upper, data.lower == 0], [1, 0, -1], 2)
    times = [
        [low, high] if mark == 2 else high if mark < 1 else low
        for low, high, mark in zip(*data[:2], marks, strict=True)
    ]
    theirs = getattr(surpyval, family).fit(x=times, c=marks, n=data.counts.astype(int), tl=data.entry)
    (ours,) = life.fit_lives(data, families=[family.lower()])
    assert ours.failed_by([2, 8, 15]) == approx(theirs.ff(np.array([2.0, 8, 15])), rel=1e-3)
    assert ours.log_likelihood == approx(-theirs.neg_ll(), abs=1e-4)


def test_the_plotted_shares_of_inspections_are_turnbulls():
    lower, upper = np.array([0.0, 0, 1, 2, 1, 3]), np.array([1, 2, 3, 3, np.inf, np.inf])
    ages, shares = plotting_positions(LifeData(lower, upper, np.zeros(6), np.ones(6)))
    # The likelihood is p1 (p1 + p2) (p2 + p3) p3 (1 - p1) p4, which is greatest at these masses.
    masses = np.random.default_rng(0).dirichlet(np.ones(4) / 2, 200_000).T
    p1, p2, p3, p4 = masses
    best = masses[:, np.argmax(p1 * (p1 + p2) * (p2 + p3) * p3 * (1 - p1) * p4)]
    assert (list(ages), shares) == ([1, 2, 3], approx(best.cumsum()[:3], abs=0.015))


def test_a_known_shape_has_a_closed_form():
    times, censored = np.array([900.0, 1500, 2000, 2000, 2000]), [0, 0, 1, 1, 1]
    result = optdesign.estimate_life(times, censored=censored, shape=3)
    (fit,) = result.fits
    assert dict(fit.parameters) == approx({"shape": 3, "scale": (np.sum(times**3) / 2) ** (1 / 3)})
    assert result.grade
    assert any("reject the shape 6" in it for it in optdesign.estimate_life([1, 5, 20, 60, 200], shape=6).warnings)
    with pytest.raises(optdesign.InstanceError, match=r"scale is over 115\.6 h"):  # exp(-4 (100/115.6)^2) is 5%
        optdesign.estimate_life([100] * 4, censored=[1] * 4, shape=2)


def test_late_entry_removes_the_bias_of_survivors():
    random = np.random.default_rng(4)
    lives, entry = stats.weibull_min(2, scale=30).rvs(6000, random_state=random), random.uniform(0, 40, 6000)
    table = pd.DataFrame({"age": np.minimum(lives, entry + 10), "failed": lives < entry + 10, "age at entry": entry})
    assert dict(
        weibull(optdesign.estimate_life(table[lives > entry].round(1).query("age > `age at entry`"))).parameters
    ) == approx({"shape": 2, "scale": 30}, rel=0.06)


@settings(max_examples=10)
@given(st.lists(st.tuples(*[st.integers(0, 30)] * 4), min_size=3, max_size=7))
def test_any_table_is_fitted_or_refused(rows):
    table = pd.DataFrame(
        [(entry, entry + gap, entry + gap + width if width < 25 else None, count) for entry, gap, width, count in rows],
        columns=["entry", "from", "to", "quantity"],
    )
    try:
        result = optdesign.estimate_life(table)
    except optdesign.InstanceError:
        return
    json.dumps(result.to_dict(), allow_nan=False)
    assert result.failures + result.censored == table["quantity"].sum()


def test_inspections_that_one_age_explains_show_no_scatter():
    table = pd.DataFrame({"from": [36, 48, 30, 23], "to": [None, 68, 49, None], "quantity": [25, 29, 21, 7]})
    with pytest.raises(optdesign.InstanceError, match="too similar"):
        optdesign.estimate_life(table)


def test_the_search_for_an_interval_ends_even_from_a_step_of_zero():
    assert life._interval_end(lambda x: x * x / 2, 0.0, -0.0, 0.0, 1.645) == approx(-1.645)
    assert life._interval_end(lambda x: 0.0, 0.0, 0.0, 0.0, 1.645) == np.inf

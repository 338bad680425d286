import math
import pickle

import numpy as np
import pytest
from scipy import stats

import optdesign
from optdesign.risks.supply.study import mode
from tests.plants import INSTANCES

# Two shutdowns a year, of five days each.
LINE = {"length": "1000 miles", "rate": "2 /1000 mile-years", "duration": "5 d", "scatter": 0}
FEED = {"name": "feed", "daily_rate": 100, "price": 3, "yield": 0.5, "segments": [LINE]}


def study(*feeds, samples=10, seed=0, chance=False, **top):
    source = {"duration_basis": "incident", "operating_days": 200, "capacity": 10_000, "product_price": 7} | top
    pathway = {"name": "a", "feeds": [FEED | feed for feed in feeds or [{}]]}
    return optdesign.supply(source | {"pathways": [pathway]}, samples=samples, seed=seed, chance=chance)


def means(result):
    return [spread.mean for spread in result.pathways[0].statistics.values()]


def test_the_four_measures_by_hand():
    result = study()
    assert means(result) == pytest.approx([10 / 200, 500 / 10_000, 3000, 3500])
    assert result.pathways[0].feeds[0][:6] == ("feed", 1000, 0, 2, pytest.approx(10), pytest.approx(10))
    assert result.warnings == ()


@pytest.mark.parametrize(
    ("change", "days"),
    [
        ({"length": "1609.344 km"}, 10),
        ({"rate": "2 /1000 km-years"}, 16.09344),
        ({"rate": "0.002 per mile-year"}, 10),
        ({"duration": "120 h"}, 10),
        ({"duration_basis": "1000 mile-years"}, 5),
        ({"share": "40%"}, 4),
        ({"share": 0}, 0),
        ({"length": "0 km"}, 0),
    ],
)
def test_units_and_shares(change, days):
    assert means(study({"segments": [LINE | change]}))[0] == pytest.approx(days / 200)


@pytest.mark.parametrize(
    ("change", "storage", "days"),
    [({}, "2 d", 6), ({}, "6 d", 0), ({"share": 0.5}, "2 d", 1), ({"scatter": None}, "2 d", 10 * math.exp(-0.4))],
)
def test_storage_rides_out_the_start_of_each_shutdown(change, storage, days):
    assert means(study({"storage": storage, "segments": [LINE | change]}))[0] == pytest.approx(days / 200, rel=1e-4)


def test_feeds_weigh_as_the_product_that_they_yield():
    other = {"name": "other", "daily_rate": 1, "price": 50, "yield": 150, "segments": [LINE | {"duration": "1 d"}]}
    result = study({}, other, capacity=40_000)
    assert means(result) == pytest.approx([800 / 40_000, 800 / 40_000, 3100, 5600])
    assert [feed.feed_disruption.mean for feed in result.pathways[0].feeds] == pytest.approx([0.05, 0.01])


def test_an_own_rate_scales_a_us_duration_in_either_unit():
    for basis, days in (("incident", 0.191 * 7.68), ("1000 mile-years", 7.68)):
        line = {"system": "gas", "length": "1000 miles", "rate": "0.382 /1000 mile-years"}
        found = study({"segments": [line]}, duration_basis=basis, samples=5000)
        assert found.pathways[0].feeds[0].days_lost == pytest.approx(2 * days, rel=0.01)


def test_no_more_than_everything_is_lost():
    result = study({"segments": [LINE | {"duration": "1 yr"}]}, chance=True, samples=200)
    assert means(result) == pytest.approx([1, 1, 60_000, 70_000])
    assert result.pathways[0].single_year["feed_disruption"].p95 == 1
    assert "capped at 100%" in result.warnings[-1]


def test_a_single_year_stands_beside_the_average_year():
    line = LINE | {"rate": {"uniform": [0.1, 0.5], "unit": "/1000 mile-years"}, "duration": "1 d"}
    plain, both = (study({"segments": [line]}, samples=40_000, chance=on).pathways[0] for on in (False, True))
    assert plain.statistics == both.statistics and plain.single_year is None
    single, average = both.single_year["feed_disruption"], both.statistics["feed_disruption"]
    assert single.mean == pytest.approx(average.mean, abs=4 * single.standard_error)
    assert single.sd == pytest.approx(math.sqrt(0.3 + 0.4**2 / 12) / 200, rel=0.02)
    assert both.loss_odds == pytest.approx(1 - (math.exp(-0.1) - math.exp(-0.5)) / 0.4, abs=0.008)
    assert single.mode == single.p5 == 0


@pytest.mark.parametrize(
    ("distribution", "peak"),
    [
        (stats.lognorm(0.5), math.exp(-0.25)),
        (stats.gamma(3), 2),
        (stats.triang(0.5, 4, 2), 5),
        (stats.norm(9, 1e-3), 9),
    ],
)
def test_the_mode_is_the_densitys_peak(distribution, peak):
    assert mode(distribution.ppf((np.arange(50_000) + 0.5) / 50_000)) == pytest.approx(
        peak, abs=0.03 * distribution.std()
    )


@pytest.mark.parametrize(
    ("feed", "words"),
    [
        ({"yield": 5}, "10 times the capacity"),
        ({"yield": 0.005}, "only 1.00% of the capacity"),
        ({"storage": "30 d"}, "draw 2.7% of the year's feed"),
        ({"segments": [{"system": "crude", "length": "5 km"}] * 3}, "sampled independently"),
        ({"yield": {"normal": {"mean": 0.5, "sd": 0.5}}}, "feeds.feed.yield: 15.9%"),
    ],
)
def test_likely_slips_are_warned_of(feed, words):
    (warning,) = study(feed).warnings
    assert words in warning


def test_one_seed_gives_one_result_and_it_pickles():
    first, again, other = (
        optdesign.supply(INSTANCES / "supply-records.yaml", samples=100, seed=seed, chance=True) for seed in (1, 1, 2)
    )
    assert first == again == pickle.loads(pickle.dumps(first))
    assert first.pathways != other.pathways
    assert first.sampled["no storage"]["lost_sales"].mean() == pytest.approx(means(first)[3])
    assert first.to_frame().shape == (16, 10)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [({"samples": 1}, "samples"), ({"seed": -1}, "seed"), ({"chance": "no"}, "True or False")],
)
def test_bad_arguments(arguments, words):
    with pytest.raises(optdesign.InstanceError, match=words):
        study(**arguments)


def test_chance_has_a_limit_on_its_work():
    with pytest.raises(optdesign.InstanceError, match="simulated shutdowns"):
        study({"segments": [LINE | {"rate": "1e6 /1000 mile-years"}]}, chance=True, samples=1000)

"""Al-Douri (2021), chapter 4: what follows from its inputs, and what does not."""

import csv
from pathlib import Path

import numpy as np
import pytest

import optdesign
from optdesign.risks.supply.pipelines import us_segment
from tests.plants import INSTANCES

DATA = Path(__file__).parents[2] / "data" / "pipelines"
EXAMPLE = INSTANCES / "supply-propylene.yaml"
SYSTEMS = ("crude", "ngl", "gas")
POINTS = ("p5", "p95", "mode", "mean")


def rows(name):
    return list(csv.DictReader((DATA / f"{name}.csv").read_text().splitlines()))


PRINTED = {(row["pathway"], row["quantity"]): row for row in rows("propylene_printed_results")}


@pytest.fixture(scope="module")
def result():
    return optdesign.supply(EXAMPLE)


@pytest.fixture(scope="module", params=["shipped", "read from the published tables"])
def systems(request, result):
    if request.param != "shipped":
        tables = {"incidents": "incidents", "volumes": "release_volumes", "durations": "shutdown_durations"}
        own = [
            {"name": name} | {key: DATA / f"pipeline_{file}.csv" for key, file in tables.items()} for name in SYSTEMS
        ]
        result = optdesign.supply(EXAMPLE, overrides={"systems": own}, samples=2)
        assert all("pipeline_incidents.csv" in system.source for system in result.systems)
    return {system.name: system for system in result.systems}


def year_of(systems, row):
    return next(year for year in systems[row["system"]].years if year.year == int(row["year"]))


def test_85_of_the_90_rates_reproduce(systems):
    kinds = {"any": "releases", "significant": "significant", "significant_shutdown": "significant_shutdowns"}
    rates = {
        (row["system"], row["year"], kind): (year_of(systems, row).rates[ours], float(row[f"printed_rate_{kind}"]))
        for row in rows("pipeline_incidents")
        for kind, ours in kinds.items()
    }
    assert len(rates) == 90
    assert round(rates["crude", "2010", "any"][0], 3) == 1.611
    off = {key: round(ours, 3) for key, (ours, printed) in rates.items() if abs(ours - printed) > 0.001}
    years = {"2011": 0.320, "2012": 0.268, "2015": 0.398, "2017": 0.326, "2018": 0.332}
    assert off == {("gas", year, "any"): rate for year, rate in years.items()}


def test_all_90_release_fractions_reproduce(systems):
    pairs = [
        (ours, float(row[f"printed_fraction_{kind}"]))
        for row in rows("pipeline_release_volumes")
        for kind, ours in zip(
            ("any", "significant", "significant_shutdown"),
            year_of(systems, row).release_fractions.values(),
            strict=True,
        )
    ]
    assert len(pairs) == 90
    assert [ours for ours, _ in pairs] == pytest.approx([printed for _, printed in pairs], rel=6e-4)


@pytest.mark.parametrize(
    ("name", "significant", "shut_down", "over_a_week"),
    [("crude", 359, 274, 0.124), ("ngl", 124, 90, 0.151), ("gas", 642, 390, 0.342)],
)
def test_totals_and_shares(systems, name, significant, shut_down, over_a_week):
    overall = systems[name].overall
    assert (overall.counts["significant"], overall.counts["significant_shutdowns"]) == (significant, shut_down)
    assert overall.shutdown_share == shut_down / significant
    releases = sum(int(row["n_any_release"]) for row in rows("pipeline_incidents") if row["system"] == name)
    assert overall.significant_share == significant / releases
    assert systems[name].share_over_7_days == pytest.approx(over_a_week, abs=5e-4)


def test_the_shipped_distributions_are_the_published_ones():
    for row in rows("pipeline_fitted_distributions"):
        segment = us_segment(row["system"])
        ours, size = (segment.rate, 1) if row["variable"] == "incident_rate" else (segment.duration, 24)
        assert ours.family == row["distribution"]
        assert ours.parameters == pytest.approx([size * float(row[key]) for key in ("mean", "sd", "shift") if row[key]])


def one_line(segment, days=365, **feed):
    feed = {"name": "feed", "daily_rate": 1, "price": 1, "yield": 1, "segments": [segment]} | feed
    top = {"duration_basis": "incident", "operating_days": days, "capacity": days, "product_price": 1}
    return top | {"pathways": [{"name": "only", "feeds": [feed]}]}


def test_the_ngl_duration_has_its_published_mode_percentiles_and_variation():
    source = one_line({"system": "ngl", "length": "1000 miles", "rate": "1 /1000 mile-years"})
    days = optdesign.supply(source).pathways[0].statistics["lost_feed_cost"]
    assert (days.mode, days.p5, days.p95) == pytest.approx((1.61, 1.18, 2.36), abs=0.01)
    assert days.sd / days.mean == pytest.approx(0.216, abs=0.004)


@pytest.mark.parametrize(
    ("basis", "expected"),
    [
        ("incident", [(1.049, 3.62, 2.0925), (0.054, 0.273, 0.1352), (0.042, 0.475, 0.2009)]),
        ("1000 mile-years", [(1.005, 3.43, 1.9929), (0.224, 1.36, 0.6434), (0.220, 2.48, 1.0521)]),
    ],
)
def test_disruption_follows_equation_1_in_either_unit(basis, expected):
    """The means are exact products of the inputs. None of these figures is the source's Table 4.12."""
    result = optdesign.supply(EXAMPLE, overrides={"duration_basis": basis})
    for pathway, (p5, p95, mean) in zip(result.pathways, expected, strict=True):
        found = pathway.statistics["feed_disruption"]
        assert 100 * found.mean == pytest.approx(mean, rel=0.003)
        assert (100 * found.p5, 100 * found.p95) == pytest.approx((p5, p95), rel=0.03)
    assert any("too low" in warning for warning in result.warnings) == (basis == "incident")


def priced(percent, days, daily_rate, price, product_a_day, capacity=750_000):
    """The measures of a feed that is given the source's printed disruption."""
    line = {"length": "1000 miles", "rate": "1 /1000 mile-years", "duration": f"{float(percent) / 100 * days} d"}
    source = one_line(line, days, daily_rate=daily_rate, price=price, **{"yield": product_a_day / daily_rate})
    result = optdesign.supply(source | {"capacity": capacity, "product_price": 760}, samples=2)
    return {name: spread.mean for name, spread in result.pathways[0].statistics.items()}


SHORTFALL, DISRUPTION = "product_shortfall_percent", "feed_disruption_percent"
SALES, FEED = "lost_sales_musd_per_year", "lost_feed_musd_per_year"
FULL = 750_000 / 330


@pytest.mark.parametrize("point", POINTS)
@pytest.mark.parametrize(
    ("pathway", "given", "inputs", "measure", "printed", "within"),
    [
        ("crude oil", SHORTFALL, (330, 94_000, 60, FULL), "lost_sales", SALES, 0.002),
        ("propane", SHORTFALL, (330, 24_300, 37.8, FULL), "lost_sales", SALES, 0.004),
        ("natural gas", SHORTFALL, (330, 350, 3400, 882, 291_060), "lost_sales", SALES, 0.005),
        ("natural gas", DISRUPTION, (330, 350, 3400, FULL, 291_060), "product_shortfall", SHORTFALL, 0.005),
        ("propane", DISRUPTION, (365, 24_300, 42 * 0.90, FULL), "lost_feed_cost", FEED, 0.004),
        ("natural gas", DISRUPTION, (330, 350, 3400, FULL), "lost_feed_cost", FEED, 0.015),
        ("crude oil", SHORTFALL, (330, 94_000, 60, FULL), "lost_feed_cost", FEED, 0.005),
    ],
)
def test_the_money_columns_follow_from_the_printed_percentages(pathway, given, inputs, measure, printed, within, point):
    ours = priced(PRINTED[pathway, given][point], *inputs)[measure]
    scale = 0.01 if measure == "product_shortfall" else 1e6
    assert ours == pytest.approx(scale * float(PRINTED[pathway, printed][point]), rel=within)


def test_the_bands_agree_with_durations_per_1000_mile_years_and_not_per_incident(result):
    for system in result.systems:
        if system.name != "crude":
            us = us_segment(system.name)
            least = np.sum([band.share * band.lower_days for band in system.duration_bands])
            assert us.duration.mean / 24 < least < us.duration.mean / 24 / us.rate.mean

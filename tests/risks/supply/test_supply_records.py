"""A system's own tables, and the fits to them."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import optdesign

YEARS = "year,miles,shutdowns\n2020,1000,4\n2021,3000,12\n"


def study(name="own", storage=0, segment=None, samples=2, **tables):
    stated = {} if "incidents" in tables else {"rate": "1 /1000 mile-years"}
    stated |= {} if "durations" in tables else {"duration": "1 d", "duration_basis": "incident"}
    line = {"system": name, "length": "1000 miles"} | (stated if segment is None else segment)
    feed = {"name": "f", "daily_rate": 1, "price": 1, "yield": 1, "storage": storage, "segments": [line]}
    source = {"operating_days": 365, "capacity": 365, "product_price": 1, "systems": [{"name": name} | tables]}
    return optdesign.supply(source | {"pathways": [{"name": "p", "feeds": [feed]}]}, samples=samples)


@pytest.mark.parametrize(
    "text",
    [
        YEARS,
        "Our network\n\nYear;Length [km];Shutdowns\n2020;1609,344;4\n2021;4828,032;12\n",
        "year,km,shutdowns\n2021,4828.032,12\n2020,1609.344,4\n",
        "system,year,length,shutdowns\nOwn,2020,1000 miles,4\nother,2020,5 miles,\nown,2021,3000 mi,12\n",
    ],
)
def test_the_rate_is_the_poisson_posterior(write, text):
    (system,) = study(incidents=write(text, "years.csv")).systems
    assert system.rate["gamma"] == pytest.approx({"shape": 16.5, "rate": 4})
    assert [(year.year, year.rates["shutdowns"]) for year in system.years] == [
        (2020, pytest.approx(4)),
        (2021, pytest.approx(4)),
    ]


def test_years_that_differ_by_more_than_chance_widen_the_rate():
    counts = [2, 30, 10]
    (system,) = study(incidents=pd.DataFrame({"year": [1, 2, 3], "miles": 1000, "shutdowns": counts})).systems
    dispersion = stats.chisquare(counts).statistic / 2
    assert system.rate["gamma"] == pytest.approx({"shape": 42.5 / dispersion, "rate": 3 / dispersion})


def test_volumes_may_differ_by_a_multiple(write):
    table = write("year,transported [million bbl],released [bbl]\n2020,2,100\n2021,8,100\n", "volumes.csv")
    (system,) = study(volumes=table).systems
    assert [each.release_fractions["released"] for each in (*system.years, system.overall)] == [5e-5, 1.25e-5, 2e-5]


def test_the_fit_finds_the_distribution_and_storage_uses_its_tail():
    distribution = stats.lognorm(1.2, scale=2)
    days = distribution.ppf((np.arange(2000) + 0.5) / 2000)
    frame = pd.DataFrame({"days": np.minimum(days, 20), "ongoing": days > 20})
    result = study(durations=frame, storage="5 d", samples=2000)
    best = result.systems[0].duration_fits[0]
    assert (best.family, best.parameters) == ("lognormal", pytest.approx({"sigma": 1.2, "median": 2}, rel=0.01))
    assert result.pathways[0].feeds[0].days_lost == pytest.approx(distribution.expect(lambda t: t - 5, lb=5), rel=0.02)
    error = distribution.mean() * np.sqrt((1.2**2 + 1.2**4 / 2) / 2000)
    assert result.systems[0].duration["lognormal"]["sd"] == pytest.approx(error, rel=0.05)


def test_the_fitted_figures_can_be_written_into_a_segment(write):
    tables = {"incidents": write(YEARS, "y.csv"), "durations": write("hours\n3\n9\n20\n31\n70\n140\n", "d.csv")}
    fitted = study(**tables, samples=50)
    written = {key: getattr(fitted.systems[0], key) for key in ("rate", "duration")} | {"duration_basis": "incident"}
    again = study(**tables, segment=written, samples=50)
    assert again.sampled["p"]["lost_sales"] == pytest.approx(fitted.sampled["p"]["lost_sales"])


def test_records_named_as_a_us_system_replace_only_what_they_hold(write):
    result = study("crude", segment={"duration_basis": "incident"}, incidents=write(YEARS, "y.csv"), samples=5000)
    assert result.pathways[0].feeds[0].days_lost == pytest.approx(16.5 / 4 * 14.548, rel=0.01)


def test_a_row_of_totals_is_not_a_shutdown(write):
    result = study(durations=write("event,days\na,1\nb,2\nc,3\nd,4\ne,6\nTotal,16\n", "d.csv"))
    assert sum(band.shutdowns for band in result.systems[0].duration_bands) == 5
    assert "left out as a sum of other rows: row 7" in result.warnings[0]


def test_significant_shutdowns_alone_are_known_to_be_too_few(write):
    result = study(incidents=write(YEARS.replace("shutdowns", "significant_shutdowns"), "y.csv"))
    assert "is too low" in result.warnings[0]


@pytest.mark.parametrize(
    ("key", "text", "words"),
    [
        ("incidents", "year,miles,shutdowns\n", "has no rows"),
        ("incidents", "year,miles,stops\n2020,5,1\n", "has no column 'shutdowns'"),
        ("incidents", "year,length,shutdowns\n2020,5,1\n", r"write the header as 'length \[km\]'"),
        ("incidents", YEARS.replace("3000", "-3000"), "row 3, column 'miles'.*must not be negative"),
        ("incidents", YEARS.replace(",12", ","), "row 3.*is empty"),
        ("incidents", YEARS.replace(",12", ",1.5"), "whole number"),
        ("incidents", YEARS.replace("2021", "2020"), "rows 2-3.*repeated"),
        ("incidents", "year,miles,releases,significant\n2020,5,1,2\n", "more than `releases`"),
        ("incidents", "year,miles,releases\n2020,5,1\n", "segments.0.rate: is missing"),
        ("incidents", "system,year,miles,shutdowns\na,2020,5,1\nb,2020,5,1\n", "no rows of the system 'own'"),
        ("volumes", "year,transported [MMscf],released [Mscf]\n2020,50,1\n", "give all one unit"),
        ("volumes", "year,transported,released\n2020,50,100\n", "more than was transported"),
        ("durations", "duration\n1\n2\n3\n4\n5\n", "needs a unit"),
        ("durations", "days\n1\n2\n3\n", "a fit needs 5"),
        ("durations", "days\n1\n2\n3\n4\n0\n", "row 6.*above zero"),
        ("durations", "days\n1e-9\n1e-5\n1\n1e3\n1e7\n", "too few and too scattered"),
        ("durations", "days\n1\n2\n3\n4\n5\n15\n", "row 7.*remove the total"),
        ("durations", "days,count\n1,40\n", "goes with `lower_days`"),
        ("durations", "days,ongoing\n1,maybe\n", "write yes or no"),
        ("durations", "lower_days,upper_days,count\n0,5,9\n3,,9\n", "overlap"),
        ("durations", "lower_days,upper_days,count\n5,2,9\n", "must be above `lower_days`"),
    ],
)
def test_a_bad_table_is_named_with_its_row(write, key, text, words):
    with pytest.raises(optdesign.InstanceError, match=words):
        study(**{key: write(text, "table.csv")})


@pytest.mark.parametrize(("longest", "parts"), [(1e9, False), (250, True)])
def test_the_plain_mean_stands_beside_the_fitted_one(longest, parts):
    """Lognormal days, whole or without the far tail that the fit then supplies."""
    days = stats.lognorm(1.7, scale=6).ppf((np.arange(600) + 0.5) / 600).clip(max=longest)
    result = study(durations=pd.DataFrame({"days": days}))
    (system,) = result.systems
    assert system.records_mean_days == pytest.approx(days.mean())
    assert (1.15 < system.duration_fits[0].mean / days.mean() < 1.5) == parts
    assert any(f"the records average {days.mean():.3g};" in warning for warning in result.warnings) == parts

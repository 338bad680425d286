import datetime

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import optdesign

LOG = """asset,date,type,downtime
P2,2021-06-01,Breakdown,48
P1,2021-03-10,corrective,10
P1,2021-09-01,preventive,20
p1,2021-03-10,corrective,4
P2,2021-06-02,corrective,30
P1,2021-11-20,corrective,
P3,2021-05-05,inspection,0
P1,2020-12-31,corrective,36
"""
YEAR = {"start": "2021-01-01", "end": "2021-12-31"}


def frame(days_by_asset):
    first = datetime.date(2015, 1, 1)
    rows = [(name, first + datetime.timedelta(int(day))) for name, days in days_by_asset.items() for day in days]
    return pd.DataFrame(rows, columns=["asset", "date"]).assign(type="failure")


def warned(result, words):
    return any(words in warning for warning in result.warnings)


def test_a_log_worked_by_hand(write):
    result = optdesign.estimate_log(write(LOG, "log.csv"), **YEAR)
    found = [(asset.asset, asset.failures, asset.downtime, asset.mttr) for asset in result.assets]
    # P1 is down for 12 h from the year before, and its two orders of one day overlap. P2's second begins while down.
    assert found == [("P1", 2, 12 + 10 + 20, 10), ("P2", 1, 54, 54), ("P3", 0, 0, None)]
    assert result.assets[0].mean == pytest.approx(2.5 / (1 - 42 / 8760))
    assert (result.pooled.failures, result.pooled.mttr) == (3, 32)
    assert result.pooled.exposure == pytest.approx(3 - 96 / 8760)
    assert result.assets[2].p95 == pytest.approx(stats.chi2.ppf(0.95, 1) / 2)
    assert warned(result, "1 of 3 failures state no downtime")


def test_the_options_change_what_is_counted(write):
    def pooled(**options):
        return optdesign.estimate_log(write(LOG, "log.csv"), **YEAR, **options).pooled

    assert pooled(count_each=True).failures == 5
    assert pooled(failure_types=["BREAKDOWN", "preventive"]).failures == 2
    assert pooled(assets=["p3"], running_share="50%", hours_per_year=7920).exposure == pytest.approx(4380 / 7920)
    assert pooled(assets="P3", prior_mean="2 /yr", prior_shape=4).mean == pytest.approx(4 / 3)


def test_the_order_of_rows_does_not_matter(write):
    table = pd.read_csv(write(LOG.replace("p1", "P1"), "log.csv"))
    results = [optdesign.estimate_log(table.sample(frac=1, random_state=seed)).assets for seed in range(4)]
    assert all(result == results[0] for result in results)


def test_columns_and_units_are_found_from_their_words(write):
    text = "WO,EquipmentTag,Equipment type,ActualStartDate,PMType,downtime_min\n1,A,pump,2021-01-01,PM01,90\n"
    result = optdesign.estimate_log(write(text, "log.csv"), **YEAR)
    assert list(result.columns.values()) == ["EquipmentTag", "ActualStartDate", "PMType", "downtime_min"]
    assert (result.pooled.failures, result.pooled.mttr) == (1, 1.5)
    assert warned(result, "'PM01'; name the real ones with --failure-type")


def test_downtime_may_be_a_clock_or_carry_its_unit(write):
    text = "asset,date,downtime\nA,2021-01-01,26:30\nA,2021-02-01,2 d\nA,2021-03-01,90 min\n"
    assert optdesign.estimate_log(write(text, "log.csv")).pooled.downtime == 26.5 + 48 + 1.5


@pytest.mark.parametrize(
    ("kind", "is_failure"),
    [("Unplanned", 1), ("non-scheduled", 1), ("planned corrective", 1), ("CM", 1), ("PM", 0), ("Planned repair", 0)],
)
def test_types_are_known_by_their_words(kind, is_failure):
    result = optdesign.estimate_log(frame({"A": [5, 50]}).assign(type=kind))
    assert result.pooled.failures == 2 * is_failure
    assert not warned(result, "unrecognised order types")


def test_the_trend_is_laplaces():
    days = np.array([300, 610, 750, 840, 900, 950, 985])
    result = optdesign.estimate_log(frame({"A": days}), start="2015-01-01", end="2017-09-26")  # 1,000 days
    statistic = ((days + 0.5).mean() - 500) / (1000 / np.sqrt(12 * len(days)))
    assert (result.pooled.trend, result.pooled.trend_p_value) == ("rising", pytest.approx(2 * stats.norm.sf(statistic)))
    assert warned(result, "is rising")


def test_an_asset_bought_later_is_observed_from_then():
    log = frame({"old": range(0, 2001, 20), "new": range(1500, 2001, 10)})
    new, old = optdesign.estimate_log(log).assets
    assert (new.failures, new.exposure * 365, new.trend) == (50, pytest.approx(500), "none")
    assert old.exposure * 365 == pytest.approx(2001)
    shared = optdesign.estimate_log(log, window="shared")
    assert shared.assets[0].exposure == old.exposure
    assert warned(shared, "cover only part")


def test_a_mistyped_year_and_unlike_assets_are_noticed():
    assert warned(optdesign.estimate_log(frame({"A": [-3650, *range(0, 700, 10)]})), "mistyped")
    assert optdesign.estimate_log(frame({"A": range(0, 2000, 20), "B": range(0, 2000, 200)})).rates_differ


def test_rates_from_simulated_logs_cover_the_truth():
    random, rows, rate = np.random.default_rng(5), [], 3.0
    for asset in range(400):
        now = 0.0
        while (now := now + random.exponential(8760 / rate)) < 5 * 8760:
            repair = random.exponential(400)
            rows.append((asset, datetime.datetime(2015, 1, 1) + datetime.timedelta(hours=now), "failure", repair))
            now += repair
    log = pd.DataFrame(rows, columns=["asset", "date", "type", "downtime"])
    result = optdesign.estimate_log(log, start="2015-01-01", end="2019-12-30")
    assert np.mean([asset.p5 < rate < asset.p95 for asset in result.assets]) == pytest.approx(0.9, abs=0.04)
    # Calendar time in place of running time would be 12% off.
    assert (result.pooled.mean, result.pooled.mttr) == pytest.approx((rate, 400), rel=0.04)
    assert not warned(result, "cover only part")

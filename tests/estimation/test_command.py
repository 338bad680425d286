import json
import pickle
import re
import shlex

import numpy as np
import pytest
from scipy import stats

import optdesign
from optdesign.equipment.tables import grade_rates
from tests.plants import INSTANCES, ROOT

GENERIC = "0.669, 0.695, 1.980, 2.004, 4.469, 4.789, 5.069, 13.5, 19.4, 21.3 /yr"
COMPRESSOR = (
    'compressor --flow "1.44 million t/yr" --molar-mass 16.534 --inlet-temperature "318 K" --pressure-ratio 2.2 '
    "--heat-capacity-ratio 1.275 --efficiency 78% --cost-index 618.7"
)
LIVES, ORDERS = INSTANCES / "pump-lives.csv", INSTANCES / "work-orders.csv"


@pytest.fixture
def estimate(cli):
    return lambda line, *more: cli("estimate", *shlex.split(line), *more)


@pytest.fixture
def paste(write):
    """The plant, with a year of 7,920 hours, whose one stage has the grades that a command printed."""

    def into_plant(ran):
        grades = ran.out.partition("Paste under a stage's grades\n")[2].splitlines()
        head = "objective: availability\nhours_per_year: 7920\nstages:\n  - name: s\n    grades:\n"
        return optdesign.load(write(head + "".join(f"      {line}\n" for line in grades)))

    return into_plant


@pytest.mark.parametrize(
    ("evidence", "published"),
    [
        ("", ("0.5", "0.1242", "4.025", "0.0158", "15.46")),
        ("--failures 800 --exposure '1010 yr'", ("800.5", "1010.12", "0.7925", "0.7470", "0.8391")),
        ("--failures 770 --exposure '1115 yr'", ("770.5", "1115.12", "0.6910", "0.6505", "0.7324")),
    ],
)
def test_the_sources_rates(estimate, evidence, published):
    """Al-Douri (2021), chapter 2. The last two percentiles are recomputed: the source misprints them."""
    ran = estimate(f"rate {evidence} --json --generic-rates", GENERIC)
    for key, text in zip(("shape", "rate", "mean", "p5", "p95"), published, strict=True):
        assert f"{ran.json[key]:.{len(text.partition('.')[2])}f}" == text
    assert ran.err == ""


def test_no_failures_is_a_normal_case(estimate):
    ran = estimate("rate --failures 0 --exposure '10 yr' --json")
    assert (ran.status, ran.err, ran.json["mean"], ran.json["prior"]) == (0, "", 0.05, None)
    assert ran.json["p95"] == pytest.approx(stats.chi2.ppf(0.95, 1) / 20)


@pytest.mark.parametrize(("failures", "conflicts"), [(0, True), (38, False), (200, True)])
def test_a_conflict_with_the_prior_is_warned_of(estimate, failures, conflicts):
    ran = estimate(f"rate --prior-shape 10 --prior-mean '4 /yr' --failures {failures} --exposure '10 yr'")
    assert ("conflict" in ran.err) == conflicts


def test_exposure_is_running_time_unless_a_share_is_given(estimate):
    assert "Exposure is running time" in estimate("rate --failures 2 --exposure '10 yr'").out
    assert "no unit, so it is hours" in estimate("rate --failures 2 --exposure 10").err
    ran = estimate("rate --failures 2 --exposure '10 yr' --running-share 50% --hours-per-year 7920 --json")
    assert ran.json["exposure"] == pytest.approx(43_800 / 7920)


def test_vatns_rule(estimate):
    merged = estimate("merge --old '2 /yr' --new '1 /yr' --sd '0.5 /yr' --json").json
    assert (merged["weight"], merged["mean"]) == pytest.approx((16, 20 / 18))
    assert optdesign.merge_rates(old="3 /yr", new="3 /yr", sd="1 /yr").mean == pytest.approx(3)


def test_the_ethylene_stage_follows_from_process_data(estimate):
    sized = estimate(f"{COMPRESSOR} --json").json
    assert sized["polytropic_exponent"] == pytest.approx(1.3822, abs=5e-5)
    assert sized["discharge_temperature"] == pytest.approx(395.47, abs=5e-3)
    at_rounded_r = [sized[key] * 8.314 / 8.314462618 for key in ("work", "shaft_work", "power")]
    assert at_rounded_r[:2] == pytest.approx([2329.3, 2986.2], abs=0.05)
    assert (round(at_rounded_r[2]), round(sized["cost"], -4)) == (8247, 5.87e6)


def test_a_compressor_in_other_units_and_with_its_own_correlation():
    gas = {"pressure_ratio": 3, "heat_capacity_ratio": 1.4, "efficiency": 1}
    own = {"cost_b": "2 k", "cost_n": 1, "base_index": 500, "cost_index": 750}
    for flow, temperature in (("28 kg/s", "26.85 °C"), ("3600 kmol/h", "80.33 F"), ("100.8 t/h", "300 K")):
        sized = optdesign.size_compressor(flow=flow, inlet_temperature=temperature, molar_mass=28, **gas, **own)
        assert sized.power == pytest.approx(3.5 * 8.314462618 * 300 * (3 ** (2 / 7) - 1))  # isentropic: cp dT
        assert sized.cost == pytest.approx(3000 * sized.power)


def test_the_handbooks_lives_in_any_unit(estimate, write):
    nist = json.loads((ROOT / "tests/data/weibull_censored.json").read_text())
    rows = "".join(f"{time},{int(key == 'censored')}\n" for key in ("failures", "censored") for time in nist[key])
    for header, hours in (("time", 1), ("time [d]", 24)):
        fits = estimate("life --json", write(f"{header},censored\n{rows}", "lives.csv")).json["fits"]
        weibull = next(fit for fit in fits if fit["family"] == "weibull")
        assert weibull["parameters"] == pytest.approx({"shape": nist["shape"], "scale": hours * nist["scale"]}, 1e-5)
        assert len(fits) == 5
        assert [fit["aic"] for fit in fits] == sorted(fit["aic"] for fit in fits)


@pytest.mark.parametrize(
    ("header", "running", "failed"), [("censored", "yes", ""), ("Censored", "S", "F"), ("event", "0", "1")]
)
def test_censoring_as_people_mark_it(write, header, running, failed):
    rows = "".join(f"{time},{running if time > 6 else failed}\n" for time in range(1, 9))
    result = optdesign.estimate_life(write(f"time,{header}\n{rows}", "lives.csv"))
    assert result.fits == optdesign.estimate_life(np.arange(1, 9), censored=np.arange(1, 9) > 6).fits
    assert (result.failures, result.censored) == (6, 2)


def test_a_misspelt_column_is_not_ignored_in_silence(estimate, write):
    ran = estimate("life", write("time,censord\n1,0\n2,0\n4,1\n7,0\n9,1\n", "lives.csv"))
    assert "ignored the column 'censord'" in ran.err


def test_a_mean_far_beyond_the_data_makes_no_grade():
    result = optdesign.estimate_life([3, 40, 90, 400, 900] + [1000] * 500, censored=[False] * 5 + [True] * 500)
    assert result.grade is None
    assert 'estimate rate --failures 5 --exposure "501433 h"' in result.warnings[-1]


@pytest.mark.parametrize(
    ("line", "per_year"),
    [
        ("rate --failures 3 --exposure '7 yr'", 0.5),
        ("rate --failures 3 --exposure '7000 h'", 3.96),
        ("rate --failures 3 --exposure '7 yr' --hours-per-year 8760", 0.5 * 7920 / 8760),
        ("rate --failures 3 --exposure '8760 h' --prior-mean '1 /yr' --prior-shape 1", 2 * 7920 / 8760),
        ("merge --old '2 /yr' --new '1 /yr' --sd '0.5 /yr'", 20 / 18),
        ("merge --old '200 /1e6 h' --new '100 /1e6 h' --sd '50 /1e6 h'", 20 / 18 * 0.792),
    ],
)
def test_a_pasted_rate_means_the_same_in_a_shorter_year(estimate, paste, line, per_year):
    plant = paste(estimate(f"{line} --mttr '2 d' --name 'no: #1'"))
    assert grade_rates(plant).failure[0, 0] == pytest.approx(per_year, rel=1e-5)
    assert (plant.stages[0].grades[0].name, plant.stages[0].grades[0].mttr) == ("no: #1", 48)


def test_a_grade_without_a_repair_time_says_so(estimate, paste):
    ran = estimate("rate --failures 3 --exposure '7 yr'")
    assert ran.out.endswith("# add mttr\n")
    with pytest.raises(optdesign.InstanceError, match="add `mttr`"):
        paste(ran)


def test_pasted_lives_carry_the_uncertainty_of_their_mean(estimate, paste):
    best = optdesign.estimate_life(LIVES).fits[0]
    ran = estimate("life --mttr 36", LIVES)
    rate = paste(ran).stages[0].grades[0].failure_rate
    assert 7920 / rate.mean == pytest.approx(best.mean, rel=1e-5)
    # The range holds the mean's interval over all families, and meets it at one end.
    shortest, longest = 7920 / rate.quantile(np.array([0.95, 0.05]))
    low, high = optdesign.estimate_life(LIVES).mean_interval
    assert min(low / shortest, longest / high) == pytest.approx(1, rel=1e-4)
    assert (low, high) == pytest.approx(best.intervals["mean"], rel=0.2)
    mode = re.search(r"time_to_failure: .*", ran.err)[0]
    ageing = ran._replace(
        out=f"Paste under a stage's grades\n- {{name: a, modes: [{{name: m, {mode}, time_to_repair: {{fixed: 36}}}}]}}"
    )
    # Over ten years from new, a renewal process falls short of its long-run count by (1 - cv²)/2.
    shortfall = (1 - (best.sd / best.mean) ** 2) / 2
    assert grade_rates(paste(ageing)).failure[0, 0] == pytest.approx(rate.mean - shortfall / 10, rel=1e-3)


def test_pasted_repair_times_are_not_their_scatter(estimate, paste, write):
    times = np.random.default_rng(0).lognormal(3, 0.5, 400)
    file = write("time\n" + "".join(f"{time:.2f}\n" for time in times), "repairs.csv")
    mttr = paste(estimate("life --repairs --mtbf '2 yr'", file)).stages[0].grades[0].mttr
    assert mttr.mean == pytest.approx(times.mean(), rel=0.01)
    assert mttr.parameters[1] == pytest.approx(stats.sem(times), rel=0.1)


def test_a_logs_grades_paste(estimate, paste):
    assets = optdesign.estimate_log(ORDERS).assets
    plant = paste(estimate("log", ORDERS))
    assert [grade.name for grade in plant.stages[0].grades] == ["feed pump", "product pump"]
    assert grade_rates(plant).failure[0] == pytest.approx([asset.mean * 7920 / 8760 for asset in assets], rel=1e-5)
    assert grade_rates(plant).repair[0] == pytest.approx([7920 / asset.mttr for asset in assets], rel=1e-5)


def test_a_compressors_grade_pastes_and_prices_half_sizes(estimate, paste):
    cost = paste(estimate(f"{COMPRESSOR} --mtbf '1 yr' --mttr 309")).stages[0].grades[0].cost
    assert cost.factor * (cost.a + cost.b * cost.size**cost.n) == pytest.approx(5.87e6, abs=5e3)


@pytest.mark.parametrize(
    ("line", "text", "said"),
    [
        ("life", "", "is empty"),
        ("life", "time\n", "has no rows"),
        ("life", "time\n5\n-3\n", "row 3.*negative"),
        ("life", "time\n5\n0\n", "row 3.*above zero"),
        ("life", "time,censored\n5,0\n,1\n", "row 3.*has no time"),
        ("life", "time,censored\n5,2\n", "row 2.*must be 1 for a unit that had not failed"),
        ("life", "tme\n5\n", "no column 'time'"),
        ("life", "time,censored\n5,0\n7,0\n9,1\n", 'too few.*estimate rate --failures 2 --exposure "21 h"'),
        ("life", "time\n5\n5\n5\n5\n5\n", "too similar"),
        ("life --repairs --mttr 5", "time\n5\n", "comes from the fit"),
        ("log", "", "is empty"),
        ("log", "asset,date\n", "has no rows"),
        ("log", "unit,when\nA,2021-01-01\n", "set --start and --end"),
        ("log", "asset,date A,date B\nA,2021-01-01,2021-01-02\n", "could be.*--date-column"),
        ("log", "asset,what\nA,seal\n", "no column of dates.*--date-column"),
        ("log --date-column dat", "asset,date\nA,2021-01-01\n", "did you mean 'date'"),
        ("log", "asset,date\nA,2021-01-01\nA,never\n", "row 3.*'never'"),
        ("log", "asset,date\nA,2021-01-01\n,2021-01-05\n", "row 3.*names no asset"),
        ("log", "asset,date\nA,01/02/2021\nA,03/04/2021\n", "--date-order"),
        ("log", "asset,date,downtime\nA,2021-01-01,-4\n", "row 2.*negative"),
        ("log", "asset,date,downtime\nA,2021-01-01,900\nA,2021-01-09,1\n", "no asset has any running time"),
        ("log", "asset,date\nA,2021-01-01\n", "set --start and --end"),
        ("log --failure-type CN", "asset,date,type\nA,2021-01-01,CM\n", "not in the log; choose from CM"),
        ("rate", None, "give --failures"),
        ("rate --failures 3", None, "add --exposure"),
        ("rate --failures 3 --exposure '-1 yr'", None, "exposure.*negative"),
        ("rate --generic-rates '1,5 /yr'", None, "comma is ambiguous"),
        ("rate --prior-mean '1 /yr' --prior-shape nan", None, "finite"),
        ("merge --old '1 /yr' --new '1 /yr' --sd '0 /yr'", None, "sd.*above zero"),
        (COMPRESSOR.replace("318 K", "45"), None, "write '45 K', '45 C'"),
        (COMPRESSOR.replace("--molar-mass 16.534", ""), None, "add --molar-mass"),
        (COMPRESSOR.replace("78%", "10%"), None, "must be above 21.6%"),
        (f"{COMPRESSOR} --cost-b 9000", None, "needs --cost-b, --cost-n and the --base-index"),
    ],
)
def test_bad_input_is_named_and_exits_2(estimate, write, line, text, said):
    ran = estimate(line, *([] if text is None else [write(text, "data.csv")]))
    assert (ran.status, ran.out) == (2, "")
    assert re.search(said, ran.err)


def test_results_pickle_and_draw_what_they_hold():
    rate = optdesign.estimate_rate(failures=0, exposure="5 yr", prior_mean="1 /yr")
    rate, lives, log = pickle.loads(
        pickle.dumps((rate, optdesign.estimate_life(LIVES), optdesign.estimate_log(ORDERS)))
    )
    assert np.interp(rate.p95, *rate.plot().lines[1].get_data()) == pytest.approx(0.95, abs=1e-3)
    assert [line.get_label().split(",")[0] for line in lives.plot().lines[:5]] == [fit.family for fit in lives.fits]
    assert [line.get_ydata()[-1] for line in log.plot().lines] == list(log.to_frame()["failures"])


def test_files_are_written_but_never_over_the_input(estimate, write, tmp_path):
    file = write(ORDERS.read_bytes(), "orders.csv")
    assert estimate("log --csv rates.csv --xlsx rates.xlsx --plot rates.svg", file).status == 0
    assert (tmp_path / "rates.csv").read_text("utf-8-sig").splitlines()[1].startswith("feed pump,")
    assert estimate("log --csv", file, file).status == 2
    assert file.read_bytes() == ORDERS.read_bytes()

import csv
import json
import math
import pickle
import random
import re
import tracemalloc

import numpy as np
import pytest
from pytest import approx

import optdesign
from optdesign.model.designs import choices_of
from optdesign.simulation import engine
from tests.ageing_plants import errors_off, grade, mode, plant, stage, weibull
from tests.plants import ARRANGEMENTS, INSTANCES, ROOT, one_stage

COMPRESSORS = INSTANCES / "cracker-compressors.yaml"
ECONOMICS = {"revenue": 1e6, "fixed_cost": 1e5, "total_capital": 2e6, "life": 10, "tax_rate": 0.3}


def hard_plant(seed):
    """Every feature of a stage at once, under so heavy a load that an error in any rule shows."""
    rng = random.Random(seed)

    def figures(name):
        rates = {"mtbf": rng.uniform(100, 600), "mttr": rng.uniform(20, 120)}
        if rng.random() < 0.25:  # two exponential modes with one repair time are one constant rate
            repair = {"exponential": {"mean": rates["mttr"]}}
            lives = [{"exponential": {"mean": rates["mtbf"] * part}} for part in (1.5, 3)]
            renewal = rng.choice(["mode", "unit", "minimal"])
            rates = grade(mode(lives[0], repair, "x"), mode(lives[1], repair, "y"), renewal=renewal, age=50)
        return rates | {"name": name, "cost": 1e4, "annual_cost": 900, "repair_cost": rng.uniform(0, 2e4)}

    stages = [
        stage(
            figures("a"),
            figures("b"),
            {"name": "c", "like": "a", "failure_factor": rng.choice([1, 0.6]), "repair_factor": 1.7},
            name=f"s{index}",
            arrangements=rng.sample([*ARRANGEMENTS, "4x50%", "5x50%", "4x100%"], 2),
            standby=["cold", "warm", "hot"],
            warm_factor=rng.uniform(0.1, 0.7),
            mix_grades=True,
            crews=rng.choice([1, 1, 2, 9]),
            switch_success=rng.choice([1, 0.8, 0.5]),
            common_cause=rng.choice([0, 0.15, 0.5]),
        )
        for index in range(rng.choice([1, 1, 2, 3]))
    ]
    loaded = plant(*stages, economics=ECONOMICS, min_rate=rng.choice([0, 0, 0.55]))
    return loaded, choices_of(
        loaded, loaded.layout.first + [rng.randrange(each.option_count) for each in loaded.stages]
    )


def test_matches_the_chains_on_random_plants():
    scores = []
    for seed in range(60):
        loaded, design = hard_plant(seed)
        exact = optdesign.evaluate(loaded, design)
        result = optdesign.simulate(loaded, design, years=50, runs=400, warm_up=2, seed=seed)
        assert result.long_run_availability == exact.availability
        scores.append([errors_off(result, name, getattr(exact, name)) for name in ("availability", "anp")])
    # Standard normal scores: no plant is off, there is no common bias, and the standard errors are the right size.
    assert np.abs(scores).max() < 4
    assert np.abs(np.mean(scores, axis=0)).max() < 3.3 / math.sqrt(len(scores))
    assert np.std(scores, axis=0) == approx([1, 1], abs=0.3)


def test_stops_come_at_the_rate_of_a_series():
    stages = [stage({"name": "a", "mtbf": mtbf, "mttr": 40}, name=str(mtbf)) for mtbf in (200, 600)]
    result = optdesign.simulate(plant(*stages), years=20, runs=2000, warm_up=1)
    assert abs(errors_off(result, "stops", 20_000 * result.long_run_availability * (1 / 200 + 1 / 600))) < 4
    assert [item.downing_index for item in result.criticality.stages] == approx([0.75, 0.25], abs=0.005)


def test_shares_add_up_at_each_level():
    loaded, design = hard_plant(5)
    more = {"turnarounds": [{"every": 900, "duration": 30}], "crews": 1, "stages.s0.common_cause": 0.2}
    result = optdesign.simulate(optdesign.load(loaded.to_dict(), more), design, years=7.5, runs=200)
    for items in result.criticality:
        assert sum(item.downing_index for item in items) == approx(1)
        assert sum(item.loss_share for item in items) + result.planned_loss_share == approx(1)
        assert sum(item.failures for item in items) == approx(result.statistics["failures"].mean)
    lengths = [1] * 7 + [0.5]
    for name in ("availability", "anp"):
        by_year = [getattr(year, name) for year in result.by_year]
        assert np.average(by_year, weights=lengths) == approx(result.statistics[name].mean)


def test_birnbaum_importance_by_enumeration():
    pumps = stage(grade(mode(weibull(2, 1500), 9, "x"), mode(weibull(1, 4000), 9, "y")), arrangements="4x33%")
    valve = stage({"name": "v", "mtbf": 3000, "mttr": 1}, name="valve")
    found = optdesign.simulate(plant(pumps, valve, min_rate=0.6), runs=2, importance_at=0.9).criticality
    survival = np.exp([-0.36, -0.225] * 4 + [-0.3])
    states = (np.arange(512)[:, None] >> np.arange(9)) % 2
    works = ((states[:, 0:8:2] & states[:, 1:8:2]).sum(axis=1) >= 2) & (states[:, 8] == 1)

    def importance(*items):
        def reliability(fixed):
            its = np.where(np.isin(range(9), items), fixed, survival)
            return np.where(states, its, 1 - its).prod(axis=1) @ works

        return reliability(1) - reliability(0)

    birnbaum = {(item.stage, item.unit, item.mode): item.birnbaum for items in found for item in items}
    assert birnbaum["s", None, None] == approx(importance(*range(8)))
    assert birnbaum["valve", None, None] == approx(importance(8))
    assert birnbaum["s", 2, None] == approx(importance(2, 3))
    assert birnbaum["s", 2, "y"] == approx(importance(3))


class TestCompressors:
    """Against values computed independently from the paper's Figure 1, each with 100,000 runs."""

    @staticmethod
    def run(years=5, runs=100_000, **overrides):
        return optdesign.simulate(optdesign.load(COMPRESSORS, overrides), years=years, runs=runs)

    @staticmethod
    def by_unit(result, figure):
        return [getattr(item, figure) for item in sorted(result.criticality.units, key=lambda item: item.grade)]

    @staticmethod
    def agrees(result, percent, error):
        found = result.statistics["availability"]
        return abs(found.mean - percent / 100) < 3 * math.hypot(error / 100, found.standard_error)

    def test_two_of_three(self):
        result = self.run()
        assert self.agrees(result, 99.9883, 0.00014)
        assert result.statistics["downtime"].mean == approx(5.1, abs=0.3)
        assert result.statistics["stops"].mean == approx(0.203, abs=0.007)
        up = [100 * (1 - hours / 43_800) for hours in self.by_unit(result, "hours_failed")]
        assert up == approx([99.42, 99.03, 99.65], abs=0.03)
        assert self.by_unit(result, "failures") == approx([6.21, 5.46, 3.83], rel=0.01)
        assert self.by_unit(result, "downing_index") == approx([0.44, 0.27, 0.30], abs=0.02)
        assert self.by_unit(result, "reliability") == approx([0.3339, 0.2707, 0.7417], abs=5e-5)
        assert self.by_unit(result, "birnbaum") == approx([0.6108, 0.5803, 0.4238], abs=5e-5)
        assert result.criticality.stages[0].reliability == approx(0.4047, abs=5e-5)
        assert self.agrees(self.run(years=3), 99.9893, 0.0002)

    def test_three_of_three(self):
        result = self.run(**{"stages.compressors.arrangements": "3x33%"})
        assert self.agrees(result, 98.10, 0.007)
        assert result.statistics["stops"].mean == approx(15.3, abs=0.1)

    def test_renewing_the_whole_compressor(self):
        result = self.run(**{f"stages.compressors.grades.EC-301 {name}.renewal": "unit" for name in "ABC"})
        assert self.agrees(result, 99.9907, 0.00014)
        assert self.by_unit(result, "failures") == approx([4.81, 4.85, 2.56], rel=0.01)

    @pytest.mark.parametrize(("scenario", "span"), [(0, (99.87, 99.92)), (1, (99.73, 99.83)), (2, (99.74, 99.83))])
    def test_the_outage_scenarios_in_the_files_comments(self, cli, scenario, span):
        setting = re.findall(r'--set "(.*)"', COMPRESSORS.read_text())[scenario]
        found = []
        for name in "ABC":
            changed = setting.replace("301 A", f"301 {name}")
            ran = cli("simulate", COMPRESSORS, "--years", 3, "--runs", 40_000, "--set", changed, "--json")
            found.append(100 * ran.json["statistics"]["availability"]["mean"])
        assert (min(found), max(found)) == approx(span, abs=0.015)

    def test_the_file_holds_the_published_table(self):
        written = optdesign.load(COMPRESSORS).to_dict()["stages"][0]["grades"]
        modes = {(each["name"], its["name"]): its for each in written for its in each["modes"]}
        rows = list(csv.DictReader((ROOT / "tests/data/compressor_failure_modes.csv").read_text().splitlines()))
        assert len(rows) == 2 * len(modes)
        for row in rows:
            names = {"mu": "mean", "sigma": "sd"} if row["distribution"] == "normal" else {}
            keys = ("mu", "sigma", "shape", "scale", "rate", "shift")
            assert modes[row["compressor"], row["failure_mode"]][row["quantity"]] == {
                row["distribution"]: {names.get(key, key): float(row[key]) for key in keys if row[key]},
                "unit": {"year": "yr", "hour": "h"}[row["time_unit"]],
            }


class TestRanking:
    @pytest.mark.parametrize("objective", ["iroi", "profit", "npv", "roi", "availability"])
    def test_simulated_objectives_match_the_optimisers(self, ethylene, objective):
        result = optdesign.simulate(ethylene, top=3, objective=objective, years=50, warm_up=1)
        solved = optdesign.solve(ethylene, objective=objective, top=3)
        first, *others = result.ranking.designs
        assert [each.design for each in others] == [each.design for each in solved.alternatives]
        assert first.simulated == approx(solved.value, abs=4 * first.standard_error)
        for other, exact in zip(others, solved.alternatives, strict=True):
            assert other.gives_up == approx(exact.gives_up, abs=4 * other.gives_up_error)
        assert result.ranking.verdict != "changes"

    def test_common_random_numbers_sharpen_the_comparison(self, ethylene):
        first, second = optdesign.simulate(ethylene, top=2, objective="profit").ranking.designs
        assert second.gives_up_error < 0.2 * math.hypot(first.standard_error, second.standard_error)

    @pytest.mark.parametrize(("years", "verdict"), [(1, "changes"), (100, "holds")])
    def test_a_part_that_wears_wins_only_while_it_is_young(self, years, verdict):
        offered = stage({"name": "steady", "mtbf": 4000, "mttr": 50}, grade(mode(weibull(5, 3000), 50)))
        ranking = optdesign.simulate(plant(offered), top=2, years=years).ranking
        assert ranking.designs[0].design[0].grades == ("steady",)
        assert (ranking.verdict, ranking.best_verdict) == (verdict, verdict)
        assert ranking.designs[0].simulated_rank == (1 if verdict == "holds" else 2)

    def test_a_stop_too_rare_to_be_seen_decides_nothing(self):
        rare = stage({"name": "a", "mtbf": 1e12, "mttr": 1e7, "cost": 1}, arrangements=["1x100%", "2x100%"])
        result = optdesign.simulate(plant(rare, economics=ECONOMICS), top=2, objective="profit")
        assert result.ranking.designs[1].gives_up < 0
        assert result.ranking.verdict == "undecided"
        assert "too few to trust" in result.warnings[-1]

    def test_a_floor_that_only_the_chains_meet(self):
        offered = stage({"name": "a", "mtbf": 990, "mttr": 10, "cost": 1}, arrangements=["1x100%", "2x100%"])
        keys = {"objective": "capital", "constraints": {"min_availability": 0.98}}
        result = optdesign.simulate(plant(offered, turnarounds=[{"every": 1000, "duration": 18}], **keys), top=2)
        assert result.warnings[-1] == "constraints.min_availability: missed in simulation by the design of rank 1"
        assert result.ranking.designs[0].target_odds < 0.5 < result.ranking.designs[1].target_odds

    def test_infeasible_is_a_status(self, cli):
        ran = cli("simulate", INSTANCES / "ethylene.yaml", "--top", 2, "--set", "constraints.budget=1", "--json")
        assert (ran.status, ran.json["status"], ran.json["ranking"]) == (3, "infeasible", None)


def test_one_seed_gives_one_result_however_the_work_is_shared(ethylene, monkeypatch):
    whole = optdesign.simulate(ethylene, runs=300, seed=4)
    monkeypatch.setattr(engine, "_EVENTS_A_CHUNK", 5000)
    alone, shared = (optdesign.simulate(ethylene, runs=300, seed=4, jobs=jobs) for jobs in (1, 2))
    assert alone == shared == pickle.loads(pickle.dumps(shared))
    assert alone.statistics == whole.statistics != optdesign.simulate(ethylene, runs=300, seed=5).statistics


@pytest.mark.parametrize("chunks", [0, 2])
def test_ctrl_c_keeps_the_finished_runs(cli, ethylene, monkeypatch, chunks):
    real, left = engine.run, [chunks] * chunks

    def interrupted(*arguments):
        if not left:
            raise KeyboardInterrupt
        left.pop()
        return real(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(engine, "_EVENTS_A_CHUNK", 5000)
        patch.setattr(engine, "run", interrupted)
        ran = cli("simulate", INSTANCES / "ethylene.yaml", "--json", "--plot", "stopped.svg")
    assert (ran.status, ran.json["stopped"], bool(ran.json["runs"])) == (4, "interrupted", bool(chunks))
    if chunks:
        assert ran.json["statistics"] == optdesign.simulate(ethylene, runs=ran.json["runs"]).to_dict()["statistics"]


def test_nothing_is_kept_by_run_and_year():
    loaded = optdesign.load(one_stage({"mtbf": "100 yr", "mttr": 10}))
    optdesign.simulate(loaded, runs=2)
    tracemalloc.start()
    optdesign.simulate(loaded, years=1000, runs=2000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1000 * 2000  # under one byte for each


def test_availability_alone_needs_a_time_scale():
    loaded = optdesign.load(one_stage({"availability": 0.9}, arrangements="2x100%"))
    with pytest.raises(optdesign.InstanceError, match=r"grades\.a: states only `availability`.*--assumed-mttr"):
        optdesign.simulate(loaded)
    result = optdesign.simulate(loaded, assumed_mttr="2 d", warm_up=1)
    assert abs(errors_off(result, "availability", optdesign.evaluate(loaded).availability)) < 4
    assert result.statistics["downtime"].mean / result.statistics["stops"].mean == approx(24, rel=0.03)
    assert "assumed to take 48 h" in result.warnings[0]


@pytest.mark.parametrize(
    ("keys", "options", "message"),
    [
        ({}, {"years": 0}, "years: found 0: must be above zero"),
        ({}, {"years": 1e6}, "must be at most 1000 yr"),
        ({}, {"runs": 1}, "runs: found 1"),
        ({}, {"seed": -1}, "seed"),
        ({}, {"target": 98}, "write 0.98 or 98%"),
        ({}, {"top": 2, "design": [{"stage": "s"}]}, "remove `design`"),
        ({"stages": [stage(grade(mode(1e-6, 1e-6)))]}, {}, "a run would have about 1e\\+10 events"),
        ({"stages": [stage(grade(mode(0.01, 0.01)))]}, {"runs": 10**6}, "take at most 9,9"),
        ({"stages": [stage(grade(mode(500, 1), age=900))]}, {}, "modes.wear: almost never lasts to its age"),
        ({"stages": [stage(grade(mode(weibull(90, 1), 1), renewal="minimal"))]}, {}, "almost continuously"),
        ({"turnarounds": [{"every": 0.01, "duration": 0.001}]}, {}, "past the limit of 200,000 dates"),
    ],
)
def test_refuses_at_once(keys, options, message):
    loaded = plant(**{"stages": [stage(grade(mode(500, 10)))]} | keys)
    with pytest.raises(optdesign.InstanceError, match=message):
        optdesign.simulate(loaded, **options)


def test_a_run_that_outgrows_its_estimate_is_stopped(ethylene, monkeypatch):
    monkeypatch.setattr(engine.run, "__defaults__", (20,))
    with pytest.raises(optdesign.InstanceError, match="past the limit of 20 events"):
        optdesign.simulate(ethylene)


def test_warns_of_phases_that_do_nothing():
    phases = [{"stage": "s", "unit": 2, "start": 100}, {"stage": "s", "start": "20 yr"}, {"stage": "s", "start": 1.5}]
    offered = stage({"name": "a", "mtbf": 500, "mttr": 5}, arrangements=["1x100%", "2x100%"])
    found = optdesign.simulate(plant(offered, phases=[phase | {"duration": 5} for phase in phases])).warnings
    assert found == (
        "phases.0: has no effect on this design, which lacks that unit",
        "phases.1: does not begin within the 10 years simulated",
        "phases.2: begins after 1.5 h; a bare number is hours, so write `1.5 yr` for years",
    )


def test_the_command(cli, write, tmp_path):
    file = INSTANCES / "ethylene.yaml"
    design = write(json.dumps(cli("solve", file, "--json").json), "best.json")
    arguments = ("simulate", file, "--design", design, "--years", 3, "--runs", 400, "--target", "90%")
    found = cli(*arguments, "--json", "--csv", "years.csv").json
    assert set(found["statistics"]["availability"]) == {"mean", "sd", "p5", "p50", "p95", "standard_error"}
    assert found["design"][3]["grades"] == ["premium"]
    assert 0.5 < found["target_odds"] < 0.8
    assert len((tmp_path / "years.csv").read_text().splitlines()) == 4
    text = cli(*arguments).out
    assert text.isascii()
    assert f"over the whole run: {found['target_odds']:.1%}" in text
    assert "need not match the long run" in text
    assert "The optimiser's designs on common random numbers" in cli("simulate", file, "--top", 2).out


def test_the_plot_ranks_units_and_modes():
    result = optdesign.simulate(optdesign.load(COMPRESSORS), target=0.999)
    years, _, units, modes = result.plot().figure.axes
    assert years.lines[0].get_ydata() == approx([year.availability for year in result.by_year])
    assert [bar.get_width() for bar in units.containers[0]] == [item.downing_index for item in result.criticality.units]
    assert [bar.get_width() for bar in modes.containers[2]] == [item.birnbaum for item in result.criticality.modes]

import re
from dataclasses import replace

import matplotlib
import pytest

import optdesign
from optdesign.analysis.report import diagram, study
from optdesign.view import words
from tests.analysis.pages import CASES, LONG, MARKUP, Page, example, html_of, page
from tests.plants import random_plant, uncertain_plant

QUICK = {"constraints.budget": None}


def two_stages(**changes):
    """A unit that is up 90% of the time and one that is up 80%; a margin of 1 million, untaxed."""
    stages = [
        {"name": name, "section": "all", "standby": "hot", "arrangements": ["1x100%", "2x100%"], "grades": [grade]}
        for name, grade in (
            ("pump", {"name": "a", "mtbf": 900, "mttr": 100, "cost": 100_000}),
            ("fan", {"name": "b", "availability": 0.8, "cost": 200_000}),
        )
    ]
    economics = {"revenue": 1e6, "total_capital": 5e6, "life": 10, "tax_rate": 0}
    return optdesign.load({"objective": "profit", "economics": economics, "stages": stages}, changes)


def test_the_parts_come_in_order_and_only_where_they_apply():
    start, end = ["head", "recommendation", "production", "losses", "design"], ["assumptions"]
    middles = {
        "four stages": ["ladder", "next-best"],
        "uncertain": ["ladder", "next-best", "uncertainty", "simulation"],
        "200 stages": ["changes", "ladder", "next-best"],
        "no economics": ["changes", "next-best"],
        "infeasible": [],
    }
    for case, middle in middles.items():
        assert list(page(case).sections) == start + middle + end


def test_the_figures_are_those_worked_by_hand():
    shown = Page(html_of(two_stages()))
    # 0.99 x 0.96 against 0.9 x 0.8 gains 230,400 for 300,000; the fan alone gains 144,000 for 200,000.
    assert "It costs 300,000 and gains 230,400 a year: an IROI of 76.8%" in shown["recommendation"]
    assert "all 28.0% 4.96%" in shown["losses"]
    assert "fan 18.7% 3.97% pump 9.33% 0.992%" in shown["losses"]  # 20 to 10 of 28%, and 4 to 1 of 4.96%
    assert "2. pump: 1x100% a 114,000 71,400" in shown["next-best"]
    assert (
        "hot standby 900 100 90.00% 100,000 fan b the stage has hot standby - - 80.00% 200,000" in shown["assumptions"]
    )


def test_the_profit_design_stands_beside_the_best_return():
    first = page("four stages")["recommendation"]
    assert first.index("gains 5.934 million USD") < first.index("gains 25.35 million USD")
    assert "rests on a tiny investment" in first
    assert "Every input is taken as exact" in first


def test_an_add_on_that_misses_the_hurdle_is_not_called_recommended():
    shown = Page(html_of(two_stages(objective="iroi", **{"economics.hurdle": "95%"})))
    assert "Keep the base design. Even the best add-on misses the hurdle." in shown["recommendation"]
    assert "Best add-on" in shown["design"]
    assert "Recommended" not in shown.html
    assert "no step clears it" in shown["ladder"]


def test_an_infeasible_page_says_what_can_be_reached():
    first = page("infeasible")["recommendation"]
    assert "No design can be recommended" in first
    assert "the nearest that can be reached is 0.99995" in first
    assert "Proven" not in first


def test_the_spread_is_that_of_evaluate(pdh):
    sampled = optdesign.evaluate(pdh, optdesign.solve(pdh), samples=200)
    shown, iroi = page("uncertain"), sampled.statistics["iroi"]
    assert f"Probability of clearing the hurdle: {sampled.hurdle_odds:.1%}" in shown["recommendation"]
    assert (
        f"IROI {sampled.iroi:.1%} {iroi.mean:.1%} {iroi.p5:.1%} {iroi.p50:.1%} {iroi.p95:.1%}" in shown["uncertainty"]
    )
    strongest = sampled.effects[0]
    assert strongest.path == "stages.effluent compressor.grades.standard.mttr"
    assert (
        f"MTTR {strongest.input_p5:.1f} h to {strongest.input_p95:,.0f} h {strongest.at_p5:.1%}" in shown["uncertainty"]
    )


def test_a_robust_choice_that_differs_is_said_first():
    plant = example("robust-choice")
    robust = optdesign.robust(plant, samples=300)
    (differing,) = {
        own.stage for own, other in zip(robust.design, robust.nominal_design, strict=True) if own[:4] != other
    }
    first = Page(html_of(plant, samples=300))["recommendation"]
    assert f"over the samples has {differing}:" in first.partition("The robust choice differs.")[2]
    assert first.index("leads to another design") < first.index("Proven optimal")
    assert "The robust choice agrees" in page("uncertain")["recommendation"]


def test_keys_that_only_simulation_honours_bring_the_simulation():
    turnaround = {"turnarounds": [{"every": "1 yr", "duration": "30 d"}]}
    plant = example("starter", QUICK | turnaround)
    shown = Page(html_of(plant, samples=0))
    assert "Simulation gives less output" in shown["recommendation"]
    assert "were not sampled" in shown["recommendation"]
    run = optdesign.simulate(plant, optdesign.solve(plant))
    assert words.availability(run.statistics["availability"].mean) in shown["simulation"]
    assert "simulation" not in Page(html_of(plant, samples=0, runs=0)).sections
    assert "Simulation agrees" in page("uncertain")["recommendation"]


def test_a_simulation_that_cannot_run_is_an_error_only_if_asked_for(tmp_path):
    plant = two_stages(turnarounds=[{"every": "1 yr", "duration": "30 d"}])
    assert "the simulation is left out" in Page(html_of(plant))["recommendation"]
    with pytest.raises(optdesign.InstanceError, match="availability"):
        optdesign.write_report(plant, tmp_path / "report.html", runs=10)


@pytest.mark.parametrize(
    ("name", "remark"),
    [
        ("supply-plant", "equivalent of the feed's shutdowns"),
        ("resilience-plant", "equivalent of the disruption"),
        ("ethylene-records", "updated from records"),
        ("cracker-compressors", "mean of its failure modes"),
    ],
)
def test_derived_rates_are_named_as_such(name, remark):
    plant = example(name)
    assert remark in Page(html_of(plant, samples=10 if plant.uncertain else 0, runs=0))["assumptions"]


def test_a_large_plant_is_abridged_in_the_diagram_and_whole_in_the_list():
    shown = page("200 stages")
    changed = [stage.stage for stage in optdesign.solve(CASES["200 stages"]()[0]).design if stage.changed]
    assert re.findall(r"stage \d+", shown["changes"]) == changed
    today = shown["design"].partition("Today")[2].partition("Recommended")[0]
    assert len(re.findall(r"stage \d+", today)) + sum(map(int, re.findall(r"(\d+) stages", today))) == 200


@pytest.mark.parametrize(
    ("arrangement", "units"),
    [
        ("3x50%", "50% runs, 50% runs, 50% spare"),
        ("9x100%", "100% runs, 100% spare, 100% spare, 100% spare, +4 more, 100% spare"),
    ],
)
def test_a_block_shows_which_units_are_spare(arrangement, units):
    assert ", ".join(f"{unit.text} {unit.kind}" for unit in diagram.units_of(arrangement)) == units


@pytest.mark.parametrize("seed", range(12))
def test_any_plant_gets_a_page_that_agrees_with_solve(seed):
    plant = optdesign.load((uncertain_plant if seed % 4 == 0 else random_plant)(seed)[0])
    result, shown = optdesign.solve(plant), Page(html_of(plant, samples=6 if plant.uncertain else None))
    assert ("No design can be recommended" in shown["recommendation"]) == (result.status == "infeasible")
    assert words.availability(result.availability or result.base.availability) in shown["production"]
    assert not re.search(r"\b(nan|inf)\b", " ".join(list(shown.sections.values())[1:]))


def test_names_stay_text():
    shown = page("awkward names")
    assert not {tag for tag, _ in shown.tags} & {"img", "script"}
    assert f"=n {MARKUP}" in shown["head"]
    for section in ("design", "losses", "uncertainty", "simulation", "assumptions"):
        assert f"=s {MARKUP}" in shown[section]
    assert LONG in shown["design"]
    assert "Added capital so far (<b>$^$)" in shown["ladder"]  # inside the SVG


@pytest.mark.parametrize("case", CASES)
def test_a_page_stands_alone_and_its_ids_are_its_own(case):
    shown = page(case)
    ids = [attributes["id"] for _, attributes in shown.tags if "id" in attributes]
    assert len(ids) == len(set(ids))
    links = {attributes[key] for _, attributes in shown.tags for key in ("href", "clip-path") if key in attributes}
    assert {link.removeprefix("url(").strip("#)") for link in links - {"data:,"}} <= set(ids)
    assert not re.search(r"https?:|\bnan\b|\bNone\b(?! wins)", shown.html)


def test_one_input_and_seed_give_one_page_whatever_the_users_style():
    plant = example("starter", QUICK)
    first = html_of(plant, samples=30, seed=5)
    with matplotlib.rc_context({"text.color": "white", "font.size": 20}):
        before = dict(matplotlib.rcParams.find_all("^(?!backend$)"))
        assert html_of(plant, samples=30, seed=5) == first
        assert dict(matplotlib.rcParams.find_all("^(?!backend$)")) == before
    assert Page(html_of(plant, samples=30, seed=6))["uncertainty"] != Page(first)["uncertainty"]
    assert f"optdesign {optdesign.__version__} with seed 5" in Page(first)["assumptions"]
    assert study.input_hash(plant) in Page(first)["assumptions"]


def test_the_hash_follows_overrides_and_tables_but_not_comments(write):
    def hashed(mttr, comment="", overrides=None):
        write(f"stage,grade,mtbf,mttr\npump,a,900,{mttr}\n", "list.csv")
        return study.input_hash(optdesign.load(write(f"objective: availability\nstages: list.csv{comment}"), overrides))

    assert hashed(10) == hashed(10, " # the list")
    assert len({hashed(10), hashed(11), hashed(10, overrides={"min_rate": 0.5})}) == 3


def test_ctrl_c_leaves_out_the_rest_and_says_so(tmp_path, monkeypatch):
    def interrupted(*arguments, **options):
        raise KeyboardInterrupt

    monkeypatch.setattr(study, "evaluate", interrupted)
    result = optdesign.write_report(example("starter"), tmp_path / "report.html")
    shown = Page((tmp_path / "report.html").read_text("utf-8"))
    assert (result.status, result.stopped) == ("optimal", "interrupted")
    assert "the robust choice is left out: the work was stopped by Ctrl-C" in shown["recommendation"]
    assert "ladder" in shown.sections
    assert "uncertainty" not in shown.sections


def test_the_time_limit_reaches_into_sampling(tmp_path, monkeypatch):
    clock = study.clock_for(1000)

    def late(*arguments, **options):
        clock.started -= 1000
        return optdesign.robust(*arguments, **options)

    monkeypatch.setattr(study, "clock_for", lambda _: clock)
    monkeypatch.setattr(study, "robust", late)
    result = optdesign.write_report(example("starter"), tmp_path / "report.html", samples=20)
    assert result.stopped == "time_limit"
    assert result.warnings[-1] == "the robust choice is left out: the work was stopped at the time limit"


def test_a_design_without_proof_is_not_called_recommended(monkeypatch):
    unproven = replace(optdesign.solve(two_stages()), status="feasible", stopped="time_limit", gap=0.02)
    monkeypatch.setattr(study, "solve", lambda *_, **__: unproven)
    shown = Page(html_of(two_stages()))
    assert "NOT proven: stopped at the time limit, gap 2.0%" in shown["recommendation"]
    assert "Recommended" not in shown.html

"""What a reviewer of the report would check: its reference, its sums, its spread and its sources."""

import math
import re

import pytest
from pytest import approx

import optdesign
from optdesign.analysis.report import losses, years
from optdesign.analysis.report.parts import ReportData, designs_shown
from tests.analysis.pages import MARKUP, Page, example, html_of, page


def stage(name, mtbf=900, mttr=100, **keys):
    return {"name": name, "grades": [{"name": "standard", "mtbf": mtbf, "mttr": mttr, **keys}]}


def plant_of(*stages, **keys):
    return optdesign.load({"objective": "availability", "stages": list(stages), **keys})


def test_the_reference_is_stated_and_output_is_in_the_products_units():
    economics = {"products": {"urea": {"rate": 1000, "price": 300}}, "total_capital": 1e6, "life": 10, "tax_rate": 0}
    plant = plant_of(stage("pump"), economics=economics, hours_per_year=8000, demand=[{"rate": 1}, {"rate": 0.6}])
    shown = Page(html_of(plant))
    assert "a share of demand in 8,000 h a year, in the long run." in shown["recommendation"]
    for text in (
        "averages 80.0% of the design output",
        "A year of it is 800.0 of urea",
        "The other 760 count neither",
        "no planned stops",
        "Production availability 90.00% Lost output, in hours a year 800 ",
        "Output of urea a year 720.0 Lost output of urea a year 80.00 Margin lost a year, before tax 24,000",
        "Stops a year 8.00",
        "100% 45.00% 60% 45.00% 0% 10.00%",
    ):
        assert text in shown["production"]


def test_it_says_which_planned_stops_count():
    pump = stage("pump", overhaul={"every": "2 yr", "duration": "5 d"})
    shown = Page(html_of(plant_of(pump, turnarounds=[{"every": "4 yr", "duration": "20 d"}]), runs=0))
    assert "Overhauls count as lost output. Turnarounds do not." in shown["recommendation"]
    assert "480 h every 35,040 h" in shown["assumptions"]


def test_a_tank_at_the_end_of_its_range_says_so():
    tank = {"name": "sphere", "tank": {"sizes": [0, 24], "catch_up": 0.2, "cost": 1}}
    shown = Page(html_of(plant_of(stage("pump"), tank, stage("column")), runs=0))
    assert "largest size on offer" in shown["tanks"]
    assert "While a tank is empty" in shown["production"]


def test_no_failing_sample_is_no_certainty():
    shown = Page(html_of(example("starter", {"economics.hurdle": 0.001}), samples=20))["recommendation"]
    assert "hurdle: 100.0%" in shown
    assert "a probability of up to 13.9%" in shown  # 0.861 ** 20 is 5%


def percentages(bars, role):
    top = (group for (_, group), depth in zip(bars.rows, bars.depths or [0] * 99, strict=False) if not depth)
    return [float(bar.text[:-1]) for group in top for bar in group if bar.role == role]


@pytest.mark.parametrize("name", ["tank-or-spare", "pdh-trains", "many"])
def test_each_ranking_sums_to_the_plants_loss(name):
    many = (stage(f"s{n}", 2000 + 300 * n) | {"section": f"area {n // 2}", "restart": 9} for n in range(40))
    plant = plant_of(*many) if name == "many" else example(name)
    solution = optdesign.solve(plant)
    designs, outline = designs_shown(ReportData(plant=plant, solution=solution)), solution._outline()
    rankings = [losses.by_item(outline, designs), losses.by_system(outline, designs)]
    for design in designs:
        lost = 100 * (1 - optdesign.evaluate(plant, design.stages).availability)
        for bars in filter(None, rankings):
            assert sum(percentages(bars, design.role)) == approx(lost, rel=0.005)  # of three digits
    if name == "many":
        assert [bars.rows[-1][0] for bars in rankings] == ["30 other items", "10 other systems"]
        assert [row.cells[0] for row in losses.by_cause(designs).rows[:3]] == ["Repair", "Restart", "All causes"]


def test_the_spread_of_a_year_is_that_of_an_alternating_renewal_process():
    failure, repair, hours = 1 / 900, 1 / 100, 8760
    rate = failure + repair
    variance = 2 * failure * repair / rate**3 / hours * (1 - 1 / (rate * hours))
    run = optdesign.simulate(plant_of(stage("pump")), years=5.1, runs=2000, warm_up=1)
    assert years.yearly_sd(run) == approx(math.sqrt(variance), rel=0.03)


def test_the_first_page_keeps_a_cheap_change_of_stock_among_many_changes():
    spared = {"arrangements": ["1x100%", "2x100%"], "standby": "hot"}
    stages = [stage(f"s{n}", cost=1e5 + n) | spared for n in range(13)] + [stage("fan", 9000, parts={"rotor": 1})]
    parts = [{"name": "rotor", "lead_time": 2000, "stock": [0, 1], "cost": 10}]
    first = Page(html_of(plant_of(*stages, spare_parts=parts), runs=0))["recommendation"]
    assert "12 of 14 changes" in first
    assert re.search(r"rotor \w+ in stock 1 in stock", first)
    assert not re.search(r"\bs[01]\b", first)


def test_a_plant_that_wears_is_simulated_as_the_model_counts_it():
    plant = example("compressor")
    shown = Page(html_of(plant, samples=0, runs=400))
    assert "Simulation agrees. Over 15 years" in shown["recommendation"]
    warnings = [each.partition(";")[0] for each in optdesign.solve(plant).warnings]
    assert all(each in shown["recommendation"] for each in warnings)
    assert ("Warnings" in shown["recommendation"]) == bool(warnings)
    assert "--warm-up" not in shown.html
    waiting = optdesign.simulate(plant, years=15, runs=400).loss_by_cause[1]
    assert f"Lost to waiting for parts, simulated {waiting.hours / 8760:.2%}" in shown["simulation"]
    assert "the ladder only adds capital" in shown["ladder"]
    assert "the ladder only adds capital" not in shown["recommendation"]


def test_sources_are_cited_once_and_stay_text():
    stages = stage("a", source=MARKUP), stage("b", source="site log"), stage("c", source=MARKUP), stage("d")
    shown = Page(html_of(plant_of(*stages)))
    assert re.findall(r"90\.00% (\S+)", shown["assumptions"]) == ["[1]", "[2]", "[1]", "-"]
    assert f"[1] {MARKUP} 2 [2] site log 1 No source is given for 1 of the 4 grades." in shown["assumptions"]
    assert "img" not in {tag for tag, _ in shown.tags}
    assert "gives no source" in page("four stages")["assumptions"]

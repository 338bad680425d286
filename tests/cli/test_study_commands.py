import csv
from pathlib import Path

import pytest

from tests.plants import INSTANCES

ETHYLENE, PDH, FYFFE = (INSTANCES / f"{name}.yaml" for name in ("ethylene", "pdh", "fyffe"))
MEASURES = ["availability", "anp", "tci", "roi", "delta_anp", "delta_tci", "iroi", "npv"]


def table(name):
    return list(csv.DictReader(Path(name).read_text("utf-8-sig").splitlines()))


def test_evaluate_tells_the_mean_from_the_value_at_mean_inputs(cli):
    line = [
        line
        for line in cli("evaluate", PDH, "--samples", 3000).out.split("\n")
        if "Availability  " in line and "points" in line
    ]
    assert line[0].split()[1] == "74.52%" and line[0].split()[2].startswith("72.")


def test_a_robust_result_is_a_design_for_evaluate(cli, write):
    ran = cli("robust", PDH, "--samples", 200, "--json", "--samples-out", "samples.csv")
    again = cli("evaluate", PDH, "--design", write(ran.out, "r.json"), "--samples", 200, "--json").json
    rows = table("samples.csv")
    assert (ran.status, again["statistics"]) == (0, ran.json["statistics"])
    assert (len(rows), list(rows[0])[32:43]) == (200, ["status", "design", "value", *MEASURES])


def test_scenarios_from_a_spreadsheet(cli, write):
    text = "Scenario;economics.hurdle;stages.stage 4.grades.standard.mttr [d]\nlow;5%;\nhigh;25%;12,5\n"
    ran = cli(
        "robust", ETHYLENE, "--objective", "profit", "--scenarios", write(text, "cases.csv"), "--samples-out", "o.csv"
    )
    low, high = table("o.csv")
    assert (ran.status, low["economics.hurdle"], high["stages.stage 4.grades.standard.mttr"]) == (0, "0.05", "300.0")
    assert (
        float(low["value"])
        == cli("solve", ETHYLENE, "--objective", "profit", "--set", "economics.hurdle=5%", "--json").json["value"]
    )


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("economics.hurdle,economics.life\n5%,10\n20,10\n", ["row 3", "economics.hurdle", "0.2 or 20%"]),
        ("economics.hurdel,economics.life\n5%,10\n", ["cases.csv", "did you mean 'hurdle'"]),
        ("stages.stage 1.arrangements,economics.life\n3x100%,10\n", ["row 2", "options on offer"]),
    ],
)
def test_a_bad_scenario_is_named(cli, write, text, named):
    ran = cli("robust", ETHYLENE, "--scenarios", write(text, "cases.csv"))
    assert ran.status == 2 and all(words in ran.err for words in named), ran.err


def test_what_is_doubtful_in_a_scenario_table_is_said(cli, write):
    text = "Case,ECONOMICS.Hurdle,Remarks\nlow,5%,cheap money\ntoday,,\nTotal,5%,\n"
    ran = cli("robust", ETHYLENE, "--scenarios", write(text, "cases.csv"), "--samples-out", "o.csv")
    assert [row["economics.hurdle"] for row in table("o.csv")] == ["0.05", "", "0.05"]
    assert all(words in ran.err for words in ("'Remarks': is not a path", "row 3 sets nothing", "'Total' counts"))


def test_an_infeasible_point_is_a_row(cli):
    ran = cli("sweep", ETHYLENE, "--vary", "constraints.min_availability=95%,99.99%", "--csv", "out.csv")
    rows = table("out.csv")
    assert (ran.status, list(rows[0])[:12]) == (
        0,
        ["constraints.min_availability", "status", "design", "value", *MEASURES],
    )
    assert [(row["constraints.min_availability"], row["status"]) for row in rows] == [
        ("0.95", "optimal"),
        ("0.9999", "infeasible"),
    ]
    assert "Break-even" in ran.out


@pytest.mark.parametrize(
    ("arguments", "hint"),
    [
        (["robust", ETHYLENE], "{triangular: ["),
        (["evaluate", ETHYLENE, "--samples", 10], "nothing in this plant is uncertain"),
        (["robust", PDH, "--samples", 0], "at least 2"),
        (["robust", PDH, "--samples", 10**9], "limit of 1,000,000"),
        (["robust", PDH, "--criterion", "regrett"], "did you mean 'regret'"),
        (["robust", PDH, "--confidence", 95], "0.95 or 95%"),
        (["robust", PDH, "--seed", -1], "seed"),
        (["robust", PDH, "--jobs", 0], "jobs"),
        (["sweep", PDH, "--vary", "economics.hurdl=1%,2%"], "did you mean 'hurdle'"),
        (["sweep", PDH, "--vary", "economics.hurdle=5%:25%"], "START:STOP:COUNT"),
        (["sweep", PDH, "--vary", "economics.hurdle=5%,20"], "0.2 or 20%"),
        (["sweep", PDH, "--vary", "constraints.budget=1:5 million:3"], "write 1 million:5 million"),
        (["sweep", PDH, "--vary", "constraints.budget=1,000,000"], "thousands separator"),
        (["sweep", PDH, "--vary", "economics.hurdle=0:1:999", "--vary", "economics.life=5:9:999"], "limit of 100,000"),
        (["sweep", PDH, "--vary", "economics.life=5,9", "--plot", "map.gif"], "must end in"),
        (["frontier", FYFFE, "--resource", "wieght"], "did you mean 'weight'"),
    ],
)
def test_bad_input_exits_2(cli, arguments, hint):
    ran = cli(*arguments)
    assert (ran.status, ran.out) == (2, "")
    assert hint in ran.err


def test_statuses_of_robust_and_frontier(cli):
    out_of_reach = ("--set", "constraints.min_availability=0.999")
    assert cli("robust", PDH, "--samples", 20, *out_of_reach).status == cli("frontier", PDH, *out_of_reach).status == 3
    assert cli("frontier", ETHYLENE, "--time-limit", 0).status == 4
    assert "Stop after step 5" in cli("frontier", ETHYLENE).out

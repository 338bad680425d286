import csv
from pathlib import Path

import pytest

from tests.plants import INSTANCES

EXAMPLE = INSTANCES / "supply-propylene.yaml"


def test_the_example_gives_the_means_per_1000_mile_years(cli):
    ran = cli("supply", EXAMPLE, "--json")
    assert (ran.status, ran.err) == (0, "")
    means = [pathway["statistics"]["feed_disruption"]["mean"] for pathway in ran.json["pathways"]]
    assert means == pytest.approx([0.019929, 0.006434, 0.010521], rel=0.01)


def test_a_new_user_fits_records_and_gets_every_output(cli):
    assert cli("example", "supply-records").status == 0
    assert "valid supply file (pathways: 2" in cli("check", "supply-records.yaml").out
    outputs = ("--plot", "a.svg", "--csv", "a.csv", "--xlsx", "a.xlsx")
    ran = cli("supply", "supply-records.yaml", "--chance", "--statistics", "--samples", 500, *outputs)
    assert (ran.status, ran.err) == (0, "") and ran.out.isascii()
    for words in ("least: a week of storage", "A single year", "Fitted rate: {gamma:", "plain mean is", "AIC"):
        assert words in ran.out
    assert "Single year, P5 to P95" in Path("a.svg").read_text()
    assert len(list(csv.DictReader(Path("a.csv").read_text("utf-8-sig").splitlines()))) == 16
    assert "is an input" in cli("supply", "supply-records.yaml", "--csv", "supply-records.incidents.csv").err


def test_set_reaches_keys_that_the_file_leaves_out(cli):
    feed = "pathways.crude oil.feeds.crude oil"
    changes = (f"{feed}.storage=2 d", f"{feed}.yield=0.02", f"{feed}.segments.crude line.scatter=0")
    changes += ("duration_basis=incident",)
    ran = cli("supply", EXAMPLE, "--json", "--samples", 2000, *(word for each in changes for word in ("--set", each)))
    assert ran.json["pathways"][0]["feeds"][0]["days_lost"] == pytest.approx(0.525 * 12.548, rel=0.01)


@pytest.mark.parametrize("command", ["supply", "check"])
@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("yield: 0.02186", "", "pathways.crude oil.feeds.crude oil.yield: is missing"),
        ("operating_days: 365", "", "operating_days: is missing"),
        ("operating_days: 365", "operating_days: 8000", "must be at most 366 days"),
        (
            "crude, length: 500",
            "crude, length: -500",
            ":21: pathways.crude oil.feeds.crude oil.segments.crude line.len",
        ),
        ("crude, length: 500 miles", "crude, length: 500", "write '500 miles' or '500 km'"),
        ("duration_basis: 1000 mile-years", "", "duration_basis: is missing"),
        ("system: ngl", "system: nlg", "did you mean 'ngl'?"),
        ("yield: 5.871", "yeild: 5.871", "did you mean 'yield'?"),
        ("- name: propane   ", "- name: crude oil ", "already in use"),
        ("format: 1", "format: 2", "upgrade"),
        ("format: 1", "systems: [{name: own, incidents: gone.csv}]", "there is no file"),
        ("format: 1", "systems: [{name: own}]", "names no table"),
    ],
)
def test_bad_input_is_named_and_exits_2(cli, write, command, old, new, words):
    ran = cli(command, write(EXAMPLE.read_text().replace(old, new)))
    assert (ran.status, ran.out) == (2, "")
    assert words in ran.err


def test_a_plant_is_not_a_supply_file(cli):
    ran = cli("supply", INSTANCES / "supply-plant.yaml")
    assert ran.status == 2 and "not a supply file" in ran.err

"""`500.000` is 500, and gets a warning wherever it could be 500,000."""

import pytest

import optdesign
from optdesign.cli.options import overrides
from tests.plants import ROOT

EXAMPLES = ROOT / "instances"


def doubts(result):
    return [warning for warning in result.warnings if "marks thousands" in warning]


@pytest.mark.parametrize(
    ("setting", "count"),
    [
        ("constraints.budget=500.000", 1),
        ("constraints={budget: 500.000}", 1),
        ("constraints.budget=500000", 0),
        ("economics.lang_factor=4.500", 0),
    ],
)
def test_on_the_command_line(setting, count):
    plant = optdesign.load(EXAMPLES / "starter.yaml", overrides([setting]))
    found = doubts(optdesign.evaluate(plant))
    assert len(found) == count
    assert all(each.startswith("override: constraints.budget: 500.000 is read as 500;") for each in found)


def test_in_a_safety_file(write):
    fuel = "density: 2 kg/m3, heating_value: 40 MJ/kg, lfl: 2%, ufl: 9%"
    file = write(f"streams:\n  - {{name: feed, phase: gas, pressure: 2.500 kPa, {fuel}}}\n")
    (doubt,) = doubts(optdesign.safety(file))
    assert ":2: streams.feed.pressure: 2.500 is read as 2.5" in doubt
    assert not doubts(optdesign.safety(file, overrides={"streams.feed.pressure": "2500 kPa"}))


def test_in_a_resilience_file(write):
    text = (EXAMPLES / "resilience-winter.yaml").read_text("utf-8")
    file = write(text.replace("cost: 60 thousand", "cost: 60.000"))
    (doubt,) = doubts(optdesign.resilience(file))
    assert "measures.renew the cable.cost: 60.000 is read as 60" in doubt

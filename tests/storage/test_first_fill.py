"""A plant that wears is followed from today, so its tanks' first contents can matter."""

import optdesign


def plant(size, catch_up):
    life = {"weibull": {"shape": 2, "scale": 9000}}
    mode = {"name": "wear", "time_to_failure": life, "time_to_repair": {"exponential": {"mean": 20}}}
    machine = {"name": "machine", "grades": [{"name": "a", "modes": [mode]}]}
    tank = {"name": "tank", "tank": {"sizes": [size], "catch_up": catch_up}}
    return optdesign.load({"objective": "availability", "stages": [machine, tank]})


def test_a_tank_that_never_refills_gets_a_warning_of_its_whole_contents():
    result = optdesign.evaluate(plant(96, 0))
    share = 96 / (10 * 8760 * (1 - result.availability))
    (warning,) = result.warnings
    assert f"tanks that start full, which can move today's lost output by about {share:.0%}" in warning


def test_a_tank_that_refills_gets_none():
    assert optdesign.evaluate(plant(12, 0.2)).warnings == ()

import pytest

import optdesign

LOST = "stages.storm.disruption.output_lost"


def test_a_drawn_loss_between_levels_costs_what_that_loss_does_when_stated():
    storm = {"frequency": "4 /yr", "duration": 12, "absorption": 0.6, "adaptation": 0.3, "restoration": 0.4}
    stages = [
        {"name": "machine", "grades": [{"name": "a", "mtbf": 2300, "mttr": 36}]},
        {"name": "storm", "disruption": storm, "grades": [{"name": "a"}]},
        {"name": "tank", "tank": {"sizes": [48], "catch_up": 0.05}},
    ]
    plant = optdesign.load({"objective": "availability", "stages": stages}, {LOST: {"uniform": [0.42, 0.78]}})
    for row in optdesign.robust(plant, samples=3).to_frame().to_dict("records"):
        stated = optdesign.evaluate(optdesign.load(plant, {LOST: row[LOST]}))
        assert 1 - row["availability"] == pytest.approx(1 - stated.availability, rel=0.01)

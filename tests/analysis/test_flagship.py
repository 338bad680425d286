"""The plant that the README leads with."""

import numpy as np
import pytest

import optdesign
from tests.plants import INSTANCES

FILE = INSTANCES / "gas-plant.yaml"


def test_it_is_proven_on_one_screen_with_no_warning(cli):
    ran = cli("solve", FILE)
    lines = ran.out.splitlines()
    assert (ran.status, ran.err) == (0, "")
    assert "proven optimal" in lines[1] and len(lines) <= 40 and max(map(len, lines)) <= 100
    assert "Lost output by cause" not in ran.out
    assert "Lost output by cause" in cli("solve", FILE, "--details").out


def test_one_more_part_never_loses_output():
    plant = optdesign.load(FILE, {"spare_parts.pump cartridge.stock": [1, 2, 3, 4]})
    tank_and_spare = [{"stage": "surge sphere", "size": "2 d"}, {"stage": "lean amine pump", "arrangement": "2x100%"}]
    for stock in (1, 2, 3, 4):
        result = optdesign.evaluate(plant, [*tank_and_spare, {"stage": "pump cartridge", "stock": stock}])
        assert all(part.one_more.saves > 0 for part in result.spare_parts)


def test_the_loss_charged_to_waits_is_what_ample_stock_would_save():
    names = [part.name for part in optdesign.load(FILE).spare_parts]
    plant = optdesign.load(FILE, {f"spare_parts.{name}.stock": [1, 4] for name in names})
    scarce, ample = (
        optdesign.evaluate(
            plant, [{"stage": "surge sphere", "size": "2 d"}, *({"stage": name, "stock": stock} for name in names)]
        )
        for stock in (1, 4)
    )
    assert scarce.downtime.waiting_for_parts == pytest.approx(ample.availability - scarce.availability, rel=0.2)


def test_the_simulator_confirms_its_gain():
    plant = optdesign.load(FILE)
    best = optdesign.solve(plant)
    today, changed = (optdesign.simulate(plant, design, years=15, runs=2000) for design in (None, best))
    gains = changed.sampled["anp"] - today.sampled["anp"]
    assert np.std(gains) / np.sqrt(len(gains)) < 0.015 * best.delta_anp
    assert np.mean(gains) == pytest.approx(best.delta_anp, rel=0.05)

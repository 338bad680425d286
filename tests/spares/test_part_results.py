import json
import math

import openpyxl
import pytest
from pytest import approx

import optdesign
from tests.plants import INSTANCES
from tests.spared_plants import spared_plant

ECONOMICS = {"revenue": 1e8, "total_capital": 1e8, "life": 40, "tax_rate": 0.25, "hurdle": 0.15}


def stage(name, arrangement, mtbf, share, **keys):
    grade = {"name": "standard", "mtbf": mtbf, "mttr": 100, "cost": 1e6, "parts": {"rotor": share} if share else {}}
    return {"name": name, "arrangements": [arrangement], "standby": "cold", "grades": [grade]} | keys


def plant_of(stages, stock, part=None, **keys):
    rotor = {"name": "rotor", "lead_time": 2000, "stock": stock, "cost": 1e6} | (part or {})
    data = {"objective": "profit", "economics": ECONOMICS, "spare_parts": [rotor], "stages": stages}
    return optdesign.load(data | keys)


@pytest.mark.parametrize("lead_time", [0, 2000])
def test_one_unit_with_no_stock_has_closed_forms(lead_time):
    result = optdesign.evaluate(plant_of([stage("a", "1x100%", 8000, 0.5)], [0], {"lead_time": lead_time}))
    cycle = 8000 + 100 + 0.5 * lead_time
    assert result.spare_parts[0][1:6] == approx((0, 1, 0.5 * 8760 / cycle, int(lead_time > 0), lead_time))
    assert result.downtime.waiting_for_parts == approx(0.5 * lead_time / cycle)
    assert result.downtime.repair == approx(100 / cycle)
    assert result.downtime.trips_per_year == approx(8760 / cycle)


@pytest.mark.parametrize("stock", [1, 2, 3])
def test_parts_on_order_are_poisson_where_no_unit_matters(stock):
    """Palm's theorem, for very many units that seldom fail."""
    (part,) = optdesign.evaluate(plant_of([stage("a", "1x100%", 2e6, 1, in_series=1000)], [stock])).spare_parts
    assert part.out_of_stock_share == approx(1 - sum(1 / math.factorial(n) for n in range(stock)) / math.e, rel=2e-3)


@pytest.mark.parametrize("stock", [0, 1])
@pytest.mark.parametrize(
    "stages",
    [
        [stage("a", "2x100%", 4000, 0.3, restart=24, trip_cost=1e5)],
        [stage("a", "3x50%", 8000, 0.5), stage("b", "2x50%", 20_000, 1)],
        [{"name": "trains", "arrangements": ["2x50%"], "train": [stage("a", "1x100%", 8000, 0.5)]}],
    ],
)
def test_use_and_waiting_agree_with_the_simulation(stages, stock):
    plant = plant_of(stages, [stock])
    result, run = optdesign.evaluate(plant), optdesign.simulate(plant, years=200, runs=400)
    assert result.spare_parts[0]._fields[:6] == run.spare_parts[0]._fields
    assert result.spare_parts[0][1:6] == approx(run.spare_parts[0][1:], rel=0.1)
    waiting = next(cause.share for cause in run.loss_by_cause if cause.cause == "parts")
    assert result.downtime.waiting_for_parts / result.downtime.lost == approx(waiting, abs=0.04)
    assert result.downtime.trips_per_year == approx(sum(each.trips for each in run.stage_stops), rel=0.1)


@pytest.mark.parametrize("seed", range(10))
def test_one_more_is_the_difference_of_two_evaluations(seed):
    data = spared_plant(seed, 3)
    for part in data["spare_parts"]:
        part["stock"] = [1, 0, 3]
    plant = optdesign.load(data)
    for stock in (0, 1):
        design = [{"stage": part.name, "stock": stock} for part in plant.spare_parts]
        result = optdesign.evaluate(plant, design)
        assert result.downtime is None or result.downtime.lost == approx(1 - result.availability)
        for part in result.spare_parts:
            wider = optdesign.load(data, {f"spare_parts.{part.part}.stock": [1, 0, 2, 3]})
            more = optdesign.evaluate(
                wider, [each | {"stock": stock + (each["stage"] == part.part)} for each in design]
            )
            assert part.one_more.on_offer == (stock == 0)
            assert part.one_more.saves == approx(more.availability - result.availability, abs=1e-12)
            assert part.one_more.delta_tci == approx(more.delta_tci - result.delta_tci)
            assert part.one_more.delta_anp == approx(more.delta_anp - result.delta_anp, abs=1e-4)


def test_behind_a_tank():
    tank = {"name": "sphere", "tank": {"sizes": [200], "catch_up": 0.2, "cost": 1e6}}
    plant = plant_of([stage("a", "1x100%", 8000, 0.3), tank], [0, 1])
    result, more = optdesign.evaluate(plant), optdesign.evaluate(plant, [{"stage": "rotor", "stock": 1}])
    assert result.spare_parts[0].one_more.delta_anp == approx(more.delta_anp)
    run = optdesign.simulate(plant, years=200, runs=400)
    waiting = next(cause.share for cause in run.loss_by_cause if cause.cause == "parts")
    assert result.downtime.waiting_for_parts / result.downtime.lost == approx(waiting, abs=0.1)


def test_warnings_about_stock():
    def warnings(*arguments, **keys):
        return " ".join(optdesign.solve(plant_of(*arguments, **keys)).warnings)

    needy, idle = [stage("a", "1x100%", 8000, 0.5)], [stage("a", "1x100%", 8000, 0)]
    assert "going from 1 to 2 would return" in warnings(needy, [0, 1])
    assert not warnings(needy, [0, 1, 2, 3, 4])
    assert "spare_parts.rotor: no grade takes it" in warnings(idle, [0, 1])
    assert "priced as a new design" in warnings(needy, [5, 2])
    assert not warnings(needy, [5, 2], {"existing": True}, economics=ECONOMICS | {"resale_share": 0.5})


@pytest.mark.parametrize(("existing", "capital"), [(False, -3e6), (True, -0.9e6)])
def test_owned_stock_fetches_only_its_resale_share(existing, capital):
    economics = ECONOMICS | {"resale_share": 0.3, "lang_factor": 4}
    plant = plant_of([stage("a", "1x100%", 8000, 0.5)], [5, 2], existing=existing, economics=economics)
    assert optdesign.evaluate(plant, [{"stage": "rotor", "stock": 2}]).delta_tci == approx(capital)


def test_a_part_is_not_a_stage(tmp_path, cli):
    example = INSTANCES / "compressor.yaml"
    assert "stages: 1, spare parts: 1" in cli("check", example).out
    text = cli("solve", example, "--xlsx", tmp_path / "a.xlsx").out
    assert "Change 1 stage and the stock of 1 spare part." in text and "What one more would return" in text
    stored = json.loads(cli("solve", example, "--json").out)
    assert [entry["availability"] is None for entry in stored["design"]] == [False, True]
    assert [entry["stage"] for entry in stored["downtime"]["stages"]] == ["compressor"]
    assert "one_more.iroi" in [cell.value for cell in openpyxl.load_workbook(tmp_path / "a.xlsx")["spare_parts"][1]]
    assert optdesign.evaluate(optdesign.load(example), stored).value == approx(stored["value"])
    with pytest.raises(optdesign.InstanceError, match="is no spare part"):
        optdesign.evaluate(optdesign.load(example), [{"stage": "compressor", "stock": 1}])


def test_the_report_shows_the_store_beside_the_series(tmp_path):
    plant = plant_of([stage("a", "1x100%", 8000, 0.5)], [0, 1, 2])
    optdesign.write_report(plant, tmp_path / "page.html", runs=0)
    page = (tmp_path / "page.html").read_text()
    name = '<b data-decision="rotor">rotor</b>'
    assert f'<span class="changed">{name} 2 in stock</span>' in page and page.count(name) == 2
    assert "50% of failures take the spare part rotor" in page and "Lead time (h)" in page


def test_a_short_repair_ends_a_changeover_however_long_other_repairs_wait():
    pair = stage("a", "2x100%", 1e8, 0.2, changeover=100)
    lost_per_failure = 0.8 * 100 * (1 - 1 / math.e) + 0.2 * 100
    assert 1 - optdesign.evaluate(plant_of([pair], [0])).availability == approx(lost_per_failure / 1e8, rel=1e-3)


def test_a_failure_beside_an_overhaul_loses_its_own_repair_time_and_not_the_mean():
    pair = stage("a", "2x100%", 1e7, 0.2, standby="hot")
    pair["grades"][0]["overhaul"] = {"every": 4000, "duration": 400}
    result = optdesign.evaluate(plant_of([pair], [0]))
    # Each is the integral of E[min(time down, rest of the overhaul)] over the moment of the failure.
    at_once, waiting = 100 * 400 - 100**2 * (1 - math.exp(-4)), 400**2 / 2
    beside_overhauls = result.downtime.overhauls_per_year / 8760 * (0.8 * at_once + 0.2 * waiting) / 1e7
    assert 1 - result.availability == approx(beside_overhauls, rel=0.01)


def test_a_unit_that_waits_for_one_part_uses_no_other():
    unit = stage("a", "1x100%", 2000, 0.5)
    unit["grades"][0]["parts"]["seal"] = 0.25
    parts = [{"name": "rotor", "lead_time": 2000}, {"name": "seal", "lead_time": 400}]
    failures = 8760 / (2000 + 100 + 0.5 * 2000 + 0.25 * 400)
    found = optdesign.evaluate(plant_of([unit], [0], spare_parts=parts)).spare_parts
    assert [part.used for part in found] == approx([0.5 * failures, 0.25 * failures])


@pytest.mark.parametrize("stock", [1, 2])
def test_the_trips_of_three_units_at_one_shelf_are_the_stops_of_their_plant(stock):
    result = optdesign.evaluate(plant_of([stage("a", "3x100%", 4000, 0.5, trip_cost=1)], [stock]))
    assert result.downtime.trips_per_year == approx(result.stops_per_year, rel=0.1)


@pytest.mark.parametrize("stock", [199, 200])
def test_one_more_is_advised_only_where_the_file_could_offer_it(stock):
    plant = plant_of([stage("a", "1x100%", 2e6, 1, in_series=1000)], [stock], {"lead_time": 4e5, "cost": 1})
    assert any("is not on offer" in warning for warning in optdesign.solve(plant).warnings) == (stock == 199)

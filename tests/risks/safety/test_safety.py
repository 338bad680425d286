import pickle
import re
import sys

import numpy as np
import pytest
from scipy import stats

import optdesign
from optdesign.core import physical
from tests.plants import INSTANCES
from tests.processes import FEDI, FEI, METHANE, mixture, stream, unit

EXAMPLE = INSTANCES / "safety-example.yaml"


def refusal(*arguments, **options):
    with pytest.raises(optdesign.InstanceError) as caught:
        optdesign.safety(*arguments, **options)
    return str(caught.value)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (mixture(mole_fractions={"methane": 0.9, "nitrogen": 0.05}), "mole fractions sum to 0.95, not 1"),
        (mixture(pressure=30), "streams.s.pressure: found 30: a pressure needs its unit"),
        (mixture("kcal/mol", temperature="300 C"), "streams.s: at 300 degC methane's lower limit falls to -0.377%"),
        (mixture(None, temperature="50 C"), "limit_correction: is missing"),
        (mixture(components={"methane": METHANE | {"ufl": "99%"}}, temperature="99 C"), "upper limit rises to 105.8%"),
        (mixture("kcal/mol", temperature="-160 C"), "reaches its upper"),
        (mixture(components={"methane": METHANE | {"lfl": "20%"}}), "`lfl` must be below `ufl`"),
        (mixture(components={"methane": METHANE | {"inert": True}}), "an inert has no limits"),
        (mixture(phase="mixed"), "must be gas or liquid"),
        (mixture(temperature=None), "needs `temperature`"),
        ({"streams": [stream(lfl=None, ufl=None)]}, "needs `mole_fractions`"),
        ({"streams": [stream(), stream()]}, "already in use"),
        ({"streams": [stream()] * 5001}, "past the limit of 5,000"),
        ({"streams": []}, "nothing to screen"),
        ({"streams": 3}, "must be a list"),
        ({"format": 2, "streams": "x.csv"}, "upgrade optdesign"),
        ({"stages": []}, "is a plant"),
        (unit(), "needs the inputs of `fei`"),
        (unit(fei={"material_factor": 16}), "general_penalties: is missing"),
        (unit(fei=FEI | {"special_penalties": {"presure": 1}}), "did you mean 'pressure'"),
        (unit(fedi=FEDI | {"group": "reactor"}), "lacks `heat_of_reaction`"),
        (unit(fedi=FEDI | {"heat_of_reaction": "1 kJ/kg"}), "does not count in a physical unit"),
        (unit(fedi=FEDI | {"penalties": {"pn9": 1.5}}), "`pn9` does not count"),
        (unit(fedi=FEDI | {"penalties": 1.2}), "a lone number must be 1"),
        (unit(fedi=FEDI | {"penalties": {"pn3": 0.5}}), "must be at least 1"),
        (unit(fedi=FEDI | {"flash_point": "5 C"}), "lacks `autoignition`"),
        (unit(fei=FEI) | {"variants": {"v": {"units.x.fei": 1}}}, "variants.v: units.x.fei: there is no 'x'"),
        (unit(fei=FEI) | {"variants": {"base": {}}}, "another name"),
        (mixture() | {"variants": {"hot": {"streams.s.temperature": "1200 C"}}}, "variants.hot: streams.s: at 1200"),
    ],
)
def test_bad_input_is_named(data, message):
    assert message in refusal(data)


def test_a_limit_out_of_range_in_some_samples_is_named():
    data = mixture("kcal/mol", temperature={"uniform": [100, 300], "unit": "degC"})
    assert optdesign.safety(data).streams[0].lfl > 0
    assert re.search("in 9[67] of 1,000 samples", refusal(data, samples=1000))  # those above 280.7 degC


def test_sampling_needs_something_uncertain():
    assert "nothing in this file is uncertain" in refusal(unit(fei=FEI), samples=100)


def test_doubtful_input_is_warned_of():
    data = unit(fei=FEI | {"special_penalties": 5}, fedi=FEDI) | {"streams": [stream()], "inputs": {"x": 1}}
    warnings = "\n".join(optdesign.safety(data).warnings)
    for words in ("second-hand defaults", "left at 1: pn1, pn3", "multiply to 9", "the only gas", "inputs: are not"):
        assert words in warnings


def test_spread_and_probabilities_against_closed_forms():
    penalty = stats.triang(0.2, 0.5, 2.5)
    result = optdesign.safety(unit(fei=FEI | {"special_penalties": {"triangular": [0.5, 1, 3]}}), samples=4000)
    found = result.units[0].fei
    assert found.value == pytest.approx(90)
    assert found.statistics[:5] == pytest.approx(
        [90, 36 * penalty.std(), *36 * (1 + penalty.ppf([0.05, 0.5, 0.95]))], rel=1e-3
    )
    assert found.above_nominal_odds == pytest.approx(penalty.sf(1.5), abs=1e-3)
    edges = penalty.cdf(np.array([0, 61, 97, 128, 159, 999]) / 36 - 1)
    assert list(found.class_odds.values()) == pytest.approx(np.diff(edges), abs=1e-3)
    assert 54 < found.extremes[0] < 56 < 142 < found.extremes[1] < 144


def test_the_process_takes_the_highest_unit_in_each_sample():
    fei = {"material_factor": {"uniform": [10, 40]}, "general_penalties": 0, "special_penalties": 0}
    result = optdesign.safety({"units": [{"name": name, "fei": fei} for name in "ab"]}, samples=4000)
    assert (result.fei.value, result.fei.statistics.mean) == pytest.approx((25, 30), rel=0.01)
    assert [each.fei.rank for each in result.units] == [1, 1]


def test_uncertain_mole_fractions_are_renormalised():
    fractions = {"methane": {"uniform": [0.3, 0.7]}, "nitrogen": 0.5}
    result = optdesign.safety(mixture(mole_fractions=fractions), samples=500)
    assert result.streams[0].statistics["lfl"][:2] == pytest.approx((0.05, 0), abs=1e-12)
    ends = [802_500 * share / (16 * share + 14) * 20 * 30 * 10 / 1e8 for share in (0.3, 0.7)]
    assert result.pri.extremes == pytest.approx(ends, rel=2e-3)


def test_variants_share_their_draws_and_match_an_override():
    result = optdesign.safety(EXAMPLE, samples=200, seed=3)
    changes = {"units.reactor.fei.special_penalties.pressure": 0.75}
    alone = optdesign.safety(EXAMPLE, samples=200, seed=3, overrides=changes)
    assert result.variants[1].fei.statistics == alone.fei.statistics
    assert result.fei.sampled - result.variants[1].fei.sampled == pytest.approx(21 * 1.75 * 0.15)
    assert result.variants[1].fei.below_base_odds == 1
    assert pickle.loads(pickle.dumps(result)) == result == optdesign.safety(EXAMPLE, samples=200, seed=3)
    assert result != optdesign.safety(EXAMPLE, samples=200, seed=4)


def test_properties_come_by_name_or_cas_and_the_users_win():
    components = {"fuel": {"cas": "74-82-8", "lfl": "5%"}}
    data = mixture(components=components, mole_fractions={"fuel": 0.9, "water": 0.05, "helium": 0.05})
    result = optdesign.safety(data | unit(fedi=FEDI | {"heat_of_combustion": None, "material": "propane"}))
    fuel, water, helium, _ = result.components
    assert (fuel.found_as, fuel.lfl, fuel.sources["lfl"]) == ("methane, CAS 74-82-8", 0.05, "given")
    assert (fuel.ufl, fuel.heat_of_combustion) == pytest.approx((0.17, 802.5), rel=1e-3)
    assert "IEC 60079-20-1" in fuel.sources["ufl"]
    assert water.inert and helium.inert
    assert result.units[0].fedi.factors["f1"] == pytest.approx(46_340 / 3.148, rel=2e-3)


def test_own_values_under_another_spelling_are_not_passed_over_in_silence():
    warnings = optdesign.safety(mixture(components={"Methane": METHANE})).warnings
    assert any("nothing uses Methane, while methane has no entry" in warning for warning in warnings)


def test_a_fuel_with_no_listed_limits_is_not_taken_for_an_inert():
    assert "which chemicals does not list for cobalt" in refusal(mixture(mole_fractions={"cobalt": 1}))


def test_without_the_extra_a_look_up_says_what_to_do(monkeypatch):
    monkeypatch.setitem(sys.modules, "chemicals", None)
    message = refusal(mixture(mole_fractions={"methan": 1}))
    assert "streams.s.mole_fractions.methan: lacks" in message
    assert "did you mean 'methane'" in message
    assert '".[chemicals]"' in message


LOOP = {
    "inputs": {"r1": {"triangular": [3.94, 4.15, 4.37]}, "r2": {"triangular": [1.05, 1.11, 1.17]}, "suction": 18},
    "streams": [{key: value for key, value in stream().items() if key != "pressure"}],
    "variants": {"half": {"inputs.suction": 9}},
}


def compress(inputs):
    pressure = inputs["suction"] * inputs["r1"] * inputs["r2"]
    fei = FEI | {"special_penalties": pressure / 100}
    return {"streams": {"s": {"pressure": (pressure - 1.01325, "barg")}}, "units": {"new": {"fei": fei}}}


def test_a_flowsheet_sits_in_the_loop():
    result = optdesign.safety(LOOP, flowsheet=compress, samples=300)
    first, second = stats.triang(0.21 / 0.43, 3.94, 0.43), stats.triang(0.5, 1.05, 0.12)
    mean = 0.15 * 18 * first.mean() * second.mean()
    sd = mean * np.hypot(first.std() / first.mean(), second.std() / second.mean())
    assert (result.pri.value, result.pri.statistics.mean) == pytest.approx((mean, mean), rel=1e-3)
    assert result.pri.statistics.sd == pytest.approx(sd, rel=0.08)
    assert result.fei.sampled == pytest.approx(36 * (1 + result.pri.sampled / 15))
    assert result.variants[0].pri.sampled == pytest.approx(result.pri.sampled / 2)
    at_once = optdesign.safety(LOOP, flowsheet=compress, samples=300, vectorized=True)
    assert at_once.pri.sampled == pytest.approx(result.pri.sampled, rel=1e-12)
    assert at_once.fei.sampled == pytest.approx(result.fei.sampled, rel=1e-12)


@pytest.mark.parametrize("vectorized", [False, True])
def test_a_flowsheet_may_return_pint_quantities(vectorized):
    def function(inputs):
        quantity = physical._registry().Quantity
        return {"streams": {"s": {"pressure": quantity(inputs["r1"], "MPa"), "density": quantity(0.02, "g/cm**3")}}}

    result = optdesign.safety(LOOP, flowsheet=function, samples=50, vectorized=vectorized)
    assert result.pri.statistics.mean == pytest.approx(1.5 * 4.1533, rel=1e-3)


@pytest.mark.parametrize(
    ("returned", "message"),
    [
        (lambda r1: {"pressure": r1}, "flowsheet: streams.s.pressure: found 4.15"),
        (lambda r1: {"pressure": (np.nan if r1 > 4.3 else r1, "bar")}, "must be a finite number (with the inputs"),
        (lambda r1: {"pressure": (4.3 - r1, "bar")}, "must not be negative"),
        (lambda r1: {"pressure": "1 bar", "phase": "liquid" if r1 > 4.3 else "gas"}, "only numbers may vary"),
        (lambda r1: {"pressure": "1 bar"} | ({"lfl": "1%"} if r1 > 4.3 else {}), "the same keys each time"),
        (lambda r1: {"pressure": "1 bar", "mole_fractions": {"a": 0.5 if r1 > 4.3 else 1}}, "do not sum to 1"),
        (lambda r1: {"pressure": [1, 2, 3]}, "must be a number, text, a pair"),
        (lambda r1: 5, "must be a dict by name"),
    ],
)
def test_a_flowsheets_bad_output_is_named(returned, message):
    assert message in refusal(LOOP, flowsheet=lambda inputs: {"streams": {"s": returned(inputs["r1"])}}, samples=200)


def test_a_change_that_the_flowsheet_would_undo_is_refused():
    assert "the flowsheet returns this" in refusal(LOOP, flowsheet=compress, overrides={"streams.s.pressure": "1 bar"})


def test_a_flowsheets_own_error_names_its_inputs():
    with pytest.raises(KeyError) as caught:
        optdesign.safety(LOOP, flowsheet=lambda inputs: inputs["r3"])
    assert "'suction': 18.0" in caught.value.__notes__[0]


INDICATORS = {"co2": {"weight": 0.1, "base": 100, "target": 60}, "yield": {"weight": "20%", "base": 80, "target": 90}}


def test_weighted_return_by_hand():
    designs = {
        "a": {"iroi": 0.2, "indicators": {"co2": 80, "yield": 90}},
        "b": {"iroi": "24%", "indicators": {"co2": 140, "yield": 80}},
        "c": {"iroi": -0.1, "indicators": {"co2": 60, "yield": 90}},
    }
    result = optdesign.weighted_return(designs, INDICATORS)
    assert [each.weighted_return for each in result.designs] == [pytest.approx(0.25), pytest.approx(0.216), None]
    assert [each.rank for each in result.designs] == [1, 2, None]
    assert "its IROI is negative" in result.warnings[0]
    assert list(result.to_frame()["indicators.co2"]) == [80, 140, 60]


def test_weighted_return_of_a_plants_designs():
    plant = optdesign.load(INSTANCES / "hazard-cap.yaml")
    designs = {"capped": optdesign.solve(plant), "free": optdesign.solve(optdesign.load(plant, {"constraints": None}))}
    base = optdesign.evaluate(plant)
    result = optdesign.weighted_return(
        designs | {"today": base}, {"hazard": {"weight": 0.1, "target": 200}}, plant=plant
    )
    for found, solved in zip(result.designs, designs.values(), strict=False):
        progress = (base.resources["hazard"] - solved.resources["hazard"]) / (base.resources["hazard"] - 200)
        assert found.weighted_return == pytest.approx(solved.iroi * (1 + 0.1 * progress))
    assert result.warnings[0] == "designs.free: breaks the plant's max_total_hazard"
    assert result.designs[2].weighted_return is None


@pytest.mark.parametrize(
    ("design", "indicator", "message"),
    [
        ({"iroi": 0.2}, {"base": 9}, "designs.a: has no value of co2"),
        ({"iroi": 0.2, "indicators": {"c02": 1}}, {"base": 9}, "did you mean 'co2'"),
        ({"indicators": {"co2": 1}}, {"base": 9}, "needs `iroi`"),
        ({"iroi": 0.2}, {"base": 5}, "its target equals its base"),
        ({"iroi": 0.2}, {}, "has no base value"),
        ({"design": [{"stage": "s"}]}, {"base": 9}, "needs `plant`"),
    ],
)
def test_what_cannot_be_weighed_is_named(design, indicator, message):
    with pytest.raises(optdesign.InstanceError, match=message):
        optdesign.weighted_return({"a": design}, {"co2": {"weight": 0.1, "target": 5} | indicator})

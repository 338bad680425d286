"""Published values are those of Ortiz-Espinoza et al. (2019), Tables 4 to 6."""

import csv
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

import optdesign
from optdesign.equipment.hazard_indices import hazard_class
from optdesign.risks.safety.indices import stream_index
from tests.plants import ROOT
from tests.processes import FEDI, FEI, METHANE, mixture, stream, unit

RATIOS = ("i_e", "i_p", "i_rho", "i_fl")


def published(name):
    with (ROOT / "tests" / "data" / f"{name}.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize(("index", "count"), [("fei", 39), ("fedi", 31)])
def test_published_classes(index, count):
    rows = published(f"{index}_units")
    assert len(rows) == count
    assert [hazard_class(index, float(row[index])) for row in rows] == [row["printed_class"].lower() for row in rows]


def test_published_stream_indices_except_stream_39():
    rows = {row["stream"]: row for row in published("psi_streams")}
    errors = {
        name: stream_index([float(row[key]) for key in RATIOS]) - float(row["printed_psi"])
        for name, row in rows.items()
    }
    assert len(errors) == 50
    assert [name for name, error in errors.items() if abs(error) > 0.0365] == ["39"]
    assert stream_index([1.104, 0.871, 0.868, 0.445]) == pytest.approx(3.716, abs=0.003)  # 0.817 was printed


def test_published_gas_streams_from_end_to_end():
    """The sub-indices average 1 only with stream 39 as a liquid and stream 26 counted twice."""
    rows = [row for row in published("psi_streams") if row["phase"] == "gas"]
    rows += [row | {"stream": "unlisted"} for row in rows if row["stream"] == "26"]
    streams = [
        stream(
            row["stream"],
            heating_value=f"{row['i_e']} MJ/kg",
            pressure=f"{row['i_p']} MPa",
            density=f"{row['i_rho']} lb/ft3",
            lfl="2%",
            ufl=f"{2 + 20 * float(row['i_fl'])}%",
        )
        for row in rows
    ]
    result = optdesign.safety({"streams": streams})
    assert [each.psi.value for each in result.streams] == pytest.approx(
        [float(row["printed_psi"]) for row in rows], abs=0.05
    )
    assert [(each.name, each.psi.driver) for each in result.streams if each.psi.rank == 1] == [("22", "pressure")]


@pytest.mark.parametrize(
    ("index", "value", "expected"),
    [
        ("fei", 60.5, "light"),
        ("fei", 60.99999999999999, "moderate"),
        ("fei", 159, "severe"),
        ("fedi", 19.99, "no hazard"),
        ("fedi", 200, "hazardous"),
        ("fedi", 400, "highly hazardous"),
        ("fedi", 500, "extremely hazardous"),
    ],
)
def test_an_edge_is_in_the_higher_class(index, value, expected):
    assert hazard_class(index, value) == expected


def test_the_driving_penalty_is_the_one_whose_removal_lowers_the_index_most():
    fei = FEI | {
        "general_penalties": {"access": 0.35},
        "special_penalties": {"toxic": 0.6, "quantity": 0.5, "dust": 0.5},
    }
    found = optdesign.safety(unit(fei=fei)).units[0].fei
    assert (found.value, found.driver) == (pytest.approx(24 * 1.35 * 2.6), "access_penalty")


def fedi_of(**changes):
    return optdesign.safety(unit(fedi=FEDI | changes)).units[0].fedi


F1, F2, F3, F4 = 50_000 / 3.148, 130.4, 112_500 / 373, 80_000 / 3.148
PN = {f"pn{index}": 1 + index / 10 for index in range(1, 11)}
OUTER = 1.3 * 1.4 * 1.5 * 1.6 * 1.7 * 1.8


@pytest.mark.parametrize(
    ("group", "penalties", "potential", "driver"),
    [
        ("I", 8, (F1 * 1.1 + (F2 + F3) * 1.2) * OUTER, "combustion"),
        ("II", 8, (F1 * 1.1 + (F2 + F3) * 1.2) * OUTER, "combustion"),
        ("III", 10, (F1 * 1.1 + (F2 + F3) * 1.2 + F4 * 1.9 * 2) * OUTER, "reaction"),
        ("IV", 9, (F1 * 1.1 + (F2 + F3) * 1.2) * OUTER * 1.9, "combustion"),
        ("V", 8, F1 * 1.1 * 1.2 * OUTER, "combustion"),
    ],
)
def test_each_group_of_the_fedi(group, penalties, potential, driver):
    reaction = {"heat_of_reaction": "8 MJ/kg"} if group == "III" else {}
    found = fedi_of(group=group, penalties=dict(list(PN.items())[:penalties]), **reaction)
    assert (found.value, found.driver) == (pytest.approx(4.76 * potential ** (1 / 3)), driver)


@pytest.mark.parametrize(
    ("pressure", "vapour", "energies", "pn2"),
    [
        (2000, 500, "f2 f3", 1.45),
        (400, 500, "f2", 1.1),
        (500, 500, "f2", 1),
        (200, 50, "f3", 1.15),
        (90, 50, "f3", 1.1),
    ],
)
def test_second_hand_pressure_rules(pressure, vapour, energies, pn2):
    found = fedi_of(pressure=f"{pressure} kPa", vapour_pressure=f"{vapour} kPa", flow="0 kg/s")
    assert (found.value / 4.76) ** 3 == pytest.approx(pn2 * sum(found.factors[name] for name in energies.split()))
    assert [found.sources[key] for key in ("k", "pn2", "pn3")] == ["second-hand default"] * 2 + ["left at 1"]


@pytest.mark.parametrize(("celsius", "pn1"), [(5, 1.1), (300, 1.75), (301, 1.95)])
def test_second_hand_penalties_give_way_to_the_users(celsius, pn1):
    known = {"flash_point": "11 C", "autoignition": "400 C", "nfpa_flammability": 4, "nfpa_reactivity": 2}
    found = fedi_of(temperature=f"{celsius} C", **known)
    assert (found.factors["pn1"], found.factors["pn4"]) == pytest.approx((pn1, 1.8))
    own = fedi_of(penalties={"pn1": 1.5}, **known)
    assert (own.factors["pn1"], own.sources["pn1"]) == (1.5, "given")


@pytest.mark.parametrize(
    ("correction", "limits"),
    [("kcal/mol", (3.534, 19.399)), ("kJ/mol", (4.650, 16.051)), ("additive", (4.707, 15.293)), ("none", (5, 15))],
)
@pytest.mark.parametrize("heat", ["802.5 kJ/mol", "191.8 kcal/mol"])
def test_limits_at_temperature(correction, limits, heat):
    data = mixture(correction, {"methane": METHANE | {"heat_of_combustion": heat}}, temperature="100 degC")
    (found,) = optdesign.safety(data).streams
    assert (100 * found.lfl, 100 * found.ufl) == pytest.approx(limits, abs=6e-4)


def test_mixture_limits_leave_out_inerts():
    limits = {"a": (1.1, 7.5), "b": (5, 15), "c": (2.7, 36)}
    components = {name: {"lfl": f"{low}%", "ufl": f"{high}%"} for name, (low, high) in limits.items()}
    fractions = {"a": "0.8%", "b": "2%", "c": "0.5%", "air": "96.7%"}
    data = mixture(None, components | {"air": {"inert": True}}, mole_fractions=fractions, heating_value="1 MJ/kg")
    (found,) = optdesign.safety(data).streams
    assert (100 * found.lfl, 100 * found.ufl) == pytest.approx((2.514, 12.998), abs=6e-4)


def test_heating_value_counts_the_inerts_mass():
    (found,) = optdesign.safety(mixture(mole_fractions={"methane": 0.5, "nitrogen": 0.5})).streams
    assert found.heating_value == pytest.approx(802_500 / 44)


def test_a_stream_with_no_fuel_has_no_range():
    result = optdesign.safety(mixture(mole_fractions={"methane": 0, "nitrogen": 1}, temperature="2000 degC"))
    (found,) = result.streams
    assert (found.lfl, found.combustibility, found.psi.value, found.psi.driver, result.pri.value) == (
        None,
        0,
        0,
        None,
        0,
    )


def test_route_index_takes_gases_only():
    streams = [stream("a", pressure="20 bar"), stream("b", pressure="4 MPa"), stream("c", phase="liquid", ufl="90%")]
    assert optdesign.safety({"streams": streams}).pri.value == pytest.approx(4.5)


@given(st.lists(st.tuples(st.floats(1, 300), st.floats(0.1, 900)), min_size=1, max_size=6))
def test_stream_index_is_free_of_units_and_route_index_is_not(rows):
    def screened(unit):
        streams = [stream(n, pressure=f"{p} {unit}", density=f"{rho} kg/m3") for n, (p, rho) in enumerate(rows)]
        return optdesign.safety({"streams": streams})

    bar, megapascal = screened("bar"), screened("MPa")
    assert [each.psi.value for each in bar.streams] == pytest.approx([each.psi.value for each in megapascal.streams])
    assert megapascal.pri.value == pytest.approx(10 * bar.pri.value)
    assert math.fsum(each.psi.factors["density"] for each in bar.streams) == pytest.approx(len(rows))

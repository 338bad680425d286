import contextlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import TypeAdapter, ValidationError

from optdesign.core import physical
from optdesign.equipment.hazard import Pressure, Temperature

POUND, FOOT, PSI = 0.45359237, 0.3048, 6.894757293168


@pytest.mark.parametrize(
    ("quantity", "written", "expected"),
    [
        *((physical.TEMPERATURE, text, 373.15) for text in ("100 degC", "100 °C", "100C", "212 F", "671.67 degR")),
        (physical.TEMPERATURE, "-40 deg F", 233.15),
        *((physical.PRESSURE, text, 200) for text in ("2 bar", "2 bara", "0.2 MPa", "200000 N/m2", "2 BAR")),
        *((physical.PRESSURE, text, 301.325) for text in ("2 barg", "2 bar(g)", "2 bar g", "200 kPag", "2 bar_g")),
        (physical.PRESSURE, "-0.5 barg", 51.325),
        (physical.PRESSURE, "10 psig", 101.325 + 10 * PSI),
        (physical.PRESSURE, "1 kg/cm2g", 101.325 + 98.0665),
        (physical.PRESSURE, "760 mmHg", 101.325014),
        (physical.MASS_FLOW, "36 t/h", 10),
        (physical.MASS_FLOW, "3600 lb/hr", POUND),
        (physical.VOLUME, "1 ft³", FOOT**3),
        *(
            (physical.DENSITY, text, 2)
            for text in ("2 kg/cum", "2 KG/M3", "2 kg m-3", "2 kg/m^3", "2 g/L", "2 kg/m**3")
        ),
        (physical.HEAT_PER_MASS, "1 Btu/lb", 2.326),
        (physical.HEAT_PER_MOLE, "191.8 kcal/mol", 802.4912),
        (physical.HEAT_PER_MOLE, "8e5 kJ/kgmole", 800),
        (physical.FLAMMABILITY_LIMIT, "5 vol %", 0.05),
        (physical.MOLE_FRACTION, "5 mol%", 0.05),
    ],
)
def test_conversions(quantity, written, expected):
    assert quantity.read(written) == pytest.approx(expected, rel=2e-7)
    assert quantity.read(quantity.written(expected)) == pytest.approx(expected)


def test_a_year_is_the_plants_scheduled_hours():
    assert physical.MASS_FLOW.read("288000 t/yr", hours_per_year=8000) == pytest.approx(10)


@pytest.mark.parametrize(
    ("quantity", "written", "message"),
    [
        (physical.PRESSURE, 20, "needs its unit"),
        (physical.PRESSURE, "20 kg", "not a unit of pressure"),
        (physical.PRESSURE, "1 bar**9**9**9", "not a unit of pressure"),
        (physical.PRESSURE, "1 bar*(9**9**9)", "not a unit of pressure"),
        (physical.PRESSURE, "2 mPa", "write MPa or Pa"),
        (physical.PRESSURE, "-2 barg", "negative"),
        (physical.TEMPERATURE, "5 delta_degC", "is a difference"),
        (physical.MASS_FLOW, "5 ton/h", "several meanings"),
        (physical.MASS_FLOW, "5 mt/h", "several meanings"),
        (physical.MASS_FLOW, "5 kmol/h", "not a unit of mass flow"),
        (physical.VOLUME, "5 bbl", "several meanings"),
        (physical.FLAMMABILITY_LIMIT, 0.7, "needs its unit"),
        (physical.MOLE_FRACTION, "5 wt%", "must be a share"),
    ],
)
def test_refusals(quantity, written, message):
    with pytest.raises(ValueError, match=message):
        quantity.read(written)


@given(st.lists(st.sampled_from(["bar", "degC", "kg", "dB", "e", "Q", "m", "*", "/", "^", "9", "-3", "(", " ", "_"])))
def test_any_unit_gives_a_number_or_a_refusal(parts):
    for quantity in (physical.TEMPERATURE, physical.PRESSURE):
        with contextlib.suppress(ValueError):
            assert quantity.low <= quantity.read("1 " + "".join(parts)) <= quantity.high


@pytest.mark.parametrize(
    ("kind", "written", "mean", "sd"),
    [
        (Temperature, {"normal": {"mean": 100, "sd": 5}, "unit": "degC"}, 373.15, 5),
        (Temperature, {"normal": {"mean": "212 degF", "sd": "9 degF"}}, 373.15, 5),
        (Temperature, {"lognormal": {"mean": 100, "sd": 5}, "unit": "degC"}, 373.15, 5),
        (Temperature, {"lognormal": {"mean": 60, "sd": 5, "shift": 40}, "unit": "degC"}, 373.15, 5),
        (Pressure, {"normal": {"mean": 10, "sd": 1}, "unit": "barg"}, 1101.325, 100),
        (Pressure, {"uniform": [0, 12], "unit": "barg"}, 701.325, 1200 / 12**0.5),
        (Pressure, {"gamma": {"shape": 100, "rate": 10}, "unit": "bar"}, 1000, 100),
    ],
)
def test_a_spread_takes_no_offset(kind, written, mean, sd):
    distribution = TypeAdapter(kind).validate_python(written)
    draws = distribution.quantile((np.arange(4000) + 0.5) / 4000)
    assert (distribution.mean, draws.mean(), draws.std()) == pytest.approx((mean, mean, sd), rel=1e-3)


def test_a_gamma_needs_a_true_zero():
    with pytest.raises(ValidationError, match="absolute zero"):
        TypeAdapter(Temperature).validate_python({"gamma": {"shape": 9, "rate": 1}, "unit": "degC"})

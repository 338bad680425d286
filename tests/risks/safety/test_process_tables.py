import pandas as pd
import pytest

import optdesign
from tests.processes import FEDI, FEI, METHANE, NITROGEN, stream

PROCESS = {"limit_correction": "additive", "components": {"methane": METHANE, "nitrogen": NITROGEN}}
STREAMS = [
    stream("1", temperature="40.5 degC", pressure="9 barg", mole_fractions={"methane": 0.75, "nitrogen": 0.25}),
    stream("out", phase="liquid", temperature="-50 C", pressure="2.5 barg", mole_fractions={"methane": 1}),
]
HEADER = "name,phase,temperature [C],pressure (barg),density [kg/m3],methane,nitrogen\n"
UPRIGHT = HEADER + "1,gas,40.5,9,20,0.75,0.25\nout,liquid,-50,2.5,20,1,\n"
LAYOUTS = {
    "upright": UPRIGHT,
    "decimal commas": "Stream table\n\n" + UPRIGHT.replace(",", ";").replace(".", ","),
    "row of units": "Stream,Vapor Fraction,Temperature,Pressure,Mass Density,METHANE,y nitrogen\n"
    ",,C,barg,kg/cum,mol%,\n1,1,40.5,9,20,75,0.25\nout,0,-50,2.5,20,100,0\n",
    "turned, with headings": "Stream Name,Units,1,out\nPhase,,Vapor Phase,Liquid Phase\nTemperature,C,40.5,-50\n"
    "Pressure,barg,9,2.5\nMass Density,kg/cum,20,20\nMole Flows,kmol/hr,40,7\nMETHANE,kmol/hr,30,7\n"
    "Mass Fractions,,,\nMETHANE,,0.63,1\nNITROGEN,,0.37,0\nMole Fractions,,,\nMETHANE,,0.75,1\nNITROGEN,,0.25,0\n"
    "Mass Flows,kg/hr,760,112\nMETHANE,kg/hr,480,112\nVolume Flow,cum/hr,38,5.6\n",
    "turned, with brackets": "Name,1,out\nVapour Fraction,1,0\nTemperature [C],40.5,-50\nPressure [bar_g],9,2.5\n"
    "Mass Density [kg/m3],20,20\nComp Mole Frac (Methane),0.75,1\nComp Mole Frac (Nitrogen),0.25,0\n",
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_table_of_streams_equals_the_list(write, layout):
    found = optdesign.safety(PROCESS | {"streams": write(LAYOUTS[layout], "streams.csv")})
    assert found.streams == optdesign.safety(PROCESS | {"streams": STREAMS}).streams


def test_a_frame_with_headers_of_its_own_and_an_override(write, tmp_path):
    frame = pd.read_csv(write(UPRIGHT.replace("pressure (", "P (").replace("methane", "C1"), "s.csv"))
    frame.to_excel(tmp_path / "s.xlsx", index=False)
    changes = {"streams.out.density": "400 kg/m3"}
    expected = optdesign.safety(PROCESS | {"streams": STREAMS}, overrides=changes)
    for source in (frame, tmp_path / "s.xlsx"):
        given = {"file": source, "columns": {"pressure": "P", "mole_fractions.methane": "C1"}}
        assert optdesign.safety(PROCESS | {"streams": given}, overrides=changes).streams == expected.streams


def test_a_table_of_units_with_a_distribution_and_an_ignored_column(write):
    text = (
        "tag,material factor,general penalties,pressure penalty,group,mass flow [t/h],heat of combustion [MJ/kg],"
        "pressure [bar],vapor pressure [bar],volume [m3],temperature [F],pn3,area\n"
        'a,24,0.5,1.5,,,,,,,,,north\nb,,,,II,"{uniform: [30, 42]}",50,20,5,50,212,1.2,south\n'
    )
    result = optdesign.safety({"units": write(text, "units.csv")})
    listed = [{"name": "a", "fei": FEI}, {"name": "b", "fedi": FEDI | {"penalties": {"pn3": 1.2}}}]
    expected = optdesign.safety({"units": listed})
    assert (result.fei.value, result.fedi.value) == pytest.approx((90, expected.fedi.value))
    assert result.warnings[0].endswith("ignored: 'area'")


def test_a_variant_may_name_another_table(write):
    write(UPRIGHT, "a.csv")
    write(UPRIGHT.replace(",9,20", ",9,10"), "b.csv")
    path = write(str(PROCESS | {"streams": "a.csv", "variants": {"light": {"streams": "b.csv"}}}), "safety.yaml")
    result = optdesign.safety(path)
    assert result.variants[0].pri.value == pytest.approx(result.pri.value / 2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (UPRIGHT.replace(" (barg)", ""), "row 2, column 'pressure': streams.1.pressure: found '9': a pressure needs"),
        (UPRIGHT.replace("0.25", "0.15"), "row 2: streams.1: its mole fractions sum to 0.9"),
        (UPRIGHT.replace("-50", "1800"), "row 3: streams.out: at 1800 degC"),
        (HEADER, "lists no streams"),
        (UPRIGHT.replace("name", "label"), "has no column of names"),
        (UPRIGHT.replace("nitrogen", "y methane"), "both give methane"),
        (UPRIGHT.replace("methane", "methane [wt%]"), "sum to 0.25"),
        (LAYOUTS["turned, with brackets"].replace("Fraction,1,0", "Fraction,1,0.4"), "row 2, column 'out'"),
    ],
)
def test_a_mistake_names_its_cell(write, text, message):
    with pytest.raises(optdesign.InstanceError) as caught:
        optdesign.safety(PROCESS | {"streams": write(text, "streams.csv")})
    assert message in str(caught.value)
    assert "streams.csv" in str(caught.value)


def test_a_variant_may_be_another_frame_and_bare_fractions_are_noted(write):
    frame = pd.read_csv(write(UPRIGHT, "a.csv"))
    lighter = frame.assign(**{"density [kg/m3]": 10})
    result = optdesign.safety(PROCESS | {"streams": frame, "variants": {"light": {"streams": lighter}}})
    assert result.variants[0].pri.value == pytest.approx(result.pri.value / 2)
    assert "by mole, not by mass: methane, nitrogen" in result.warnings[0]


def test_a_table_alone_is_no_safety_file(cli, write):
    assert "`streams: a.csv`" in cli("safety", write(UPRIGHT, "a.csv")).err

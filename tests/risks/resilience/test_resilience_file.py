"""Reading resilience files and GeNIe networks, and what is said of bad ones."""

import copy
from pathlib import Path

import pyagrum
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import optdesign
from optdesign.core.paths import with_value
from optdesign.io.document import read_document
from optdesign.io.output import check_target, protecting_inputs
from tests.plants import INSTANCES

WINTER = INSTANCES / "resilience-winter.yaml"
DATA = read_document(WINTER).data
XDSL = (Path(__file__).parents[2] / "data" / "resilience" / "unit.xdsl").read_text()
GENIE = "network: {file: unit.xdsl}\nattributes: {restoration: {node: Repair, state: fast}}\n"
BY_HAND = {"absorption": 0.3 * 0.79 + 0.7 * 0.92, "adaptation": 0.84, "restoration": 0.81, "learning": 0.7}


def refusal(source, overrides=None):
    with pytest.raises(optdesign.InstanceError) as raised:
        optdesign.resilience(source, overrides=overrides)
    return str(raised.value)


@pytest.fixture
def genie(write):
    def files(network=XDSL, unit=GENIE):
        write(network, "unit.xdsl")
        return write(unit, "unit.yaml")

    return files


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        ("format", 2, "upgrade optdesign"),
        ("horizon", "10.5 h", "whole number of steps"),
        ("horizon", "5 yr", "43,800 steps are past the limit"),
        ("attributes.absorption", 92, "write 0.92 or 92%"),
        ("attributes.absorption", {"node": "insulaton"}, "did you mean 'insulation'"),
        ("attributes.absorption", {"node": "insulation"}, "'insulation' has no state 'high'"),
        ("attributes.absorption", {"with_learning": 1}, "{with_learning, without_learning}"),
        ("network.nodes.absorption", None, "attributes.absorption: is missing"),
        ("network.nodes.learning.table", [0.6, 0.3], "learning.table: the row sums to 0.9, not 1"),
        ("network.nodes.learning.table", [1.2, -0.2], "a share is a fraction"),
        ("network.nodes.absorption.table.wet, holds", [0.9, 0.2], "the row for `wet, holds` sums to 1.1"),
        ("network.nodes.absorption.table.wet, holds", [1], "must be a list of 2 probabilities"),
        ("network.nodes.absorption.table.wet, holds", None, "has no row for `wet, holds`"),
        ("network.nodes.absorption.table", {"damp, holds": [1, 0]}, "must name a state each of insulation"),
        ("network.nodes.absorption.table", [[1, 0]], "needs 4 rows"),
        ("network.nodes.learning.parents", ["adaptation"], "cycle (learning -> adaptation -> learning)"),
        ("network.nodes.absorption.parents", ["alarn"], "there is no node 'alarn'; did you mean 'alarm'?"),
        ("network.nodes.learning.states", ["high", "HIGH"], "needs two states or more"),
        ("network.nodes.learning.failure", 0.1, "no parents and no `table`"),
        ("bowtie.gates.power lost.and", ["grid outage", "alarm is blind"], "the gates form a cycle"),
        ("bowtie.gates.power lost.and", ["grid outag"], "did you mean 'grid outage'"),
        ("bowtie.gates.power lost.or", ["grid outage"], "must be {and: [...]}"),
        ("bowtie.gates.circuits lost.at_least", 4, "needs 4 of 3 inputs"),
        ("bowtie.events.sensor iced.abnormal_time", "30 d", "more than the total"),
        ("bowtie.events.sensor iced.total_time", 0, "must be above zero"),
        ("bowtie.events.sensor iced.total_time", None, "must be a probability, or {abnormal_time, total_time}"),
        ("bowtie.consequences.hydrates form", None, "no branch covers the outcome where alarm holds and methanol"),
        ("bowtie.consequences.hydrates form.holds", None, "an earlier branch also covers"),
        ("bowtie.consequences.hydrates form.fails", "alarm", "cannot both hold and fail"),
        ("evidence", [{"node": "alarm", "state": "rings"}], "has no state 'rings'"),
        ("evidence", [{"node": "alarm", "state": "holds", "start": 80}], "no step begins"),
        ("evidence", [{"node": "alarm", "state": state} for state in ("holds", "fails")], "impossible evidence"),
        ("evidence", [{"node": "loss of heat tracing", "state": False}], "has no state 'False'"),
        ("evidence", [{"node": "loss of heat tracing", "state": "no"}], "given the trigger"),
        ("evidence", [{"node": "insulation", "state": "wet"}], "dry insulation.set: with this, evidence"),
        ("wear", {"power lost": {"shape": 1, "scale": 1, "age": 1}}, "follows from other events"),
        ("disruption.trigger", "alarm", "has no event or gate 'alarm'"),
        ("disruption.frequency", 12, "a rate needs its unit"),
        ("disruption.frequency", "0 /yr", "never disrupted"),
        ("disruption", None, "measures: needs `disruption`"),
        ("economics.revenue", 1, "`hour_value` already says"),
        ("economics.hour_value", None, "economics.hour_value: is missing"),
        ("measures.new insulation.cost", None, "has no cost"),
        ("measures.new insulation.name", "winter drills", "already in use"),
        ("measures.new insulation.name", "as it is", "stands for the unchanged unit"),
        ("measures.new insulation.set", {"economics.life": 1}, "'economics' cannot be set here"),
        ("measures.new insulation.set", {"wear.cable.age": 0}, "new insulation.set: with this, wear.cable.age"),
        ("measures.new insulation.set", {"disruption": None}, "with this, measures: needs `disruption`"),
        ("couplings", [{"name": "c"}], "needs `screening`"),
    ],
)
def test_mistakes_are_named(path, value, message):
    assert message in refusal(DATA, {path: value})


def test_a_mistake_has_its_file_and_line(write):
    text = WINTER.read_text().replace("[0.93, 0.07]", "[0.93, 0.7]")
    line = text[: text.index("[0.93, 0.7]")].count("\n") + 1
    assert f"unit.yaml:{line}: network.nodes.absorption.table.wet, holds: " in refusal(write(text, "unit.yaml"))
    assert "is a plant file" in refusal(INSTANCES / "starter.yaml")


def locations(value, at=()):
    items = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    return [at] * bool(at) + [each for key, item in items for each in locations(item, (*at, key))]


SHORT = DATA | {"measures": DATA["measures"][:1], "variants": DATA["variants"][:1]}
JUNK = [None, True, -1, 0, 1, 1e300, float("nan"), "", "x", "alarm", [], [[]], [0.5, 0.5], {}, {"x": 1}, [{}]]


@settings(max_examples=80)
@given(st.sampled_from(locations(SHORT)), st.sampled_from(JUNK))
def test_any_bad_value_is_refused_or_harmless(location, junk):
    try:
        result = optdesign.resilience(with_value(SHORT, location, copy.deepcopy(junk)))
    except optdesign.InstanceError as error:
        assert error.problems
    else:
        assert 0 <= result.minimum <= 1


def test_a_genie_file_is_an_input_whose_nodes_can_be_changed(genie):
    path = genie()
    with protecting_inputs():
        assert optdesign.resilience(path).attributes == pytest.approx(BY_HAND)
        with pytest.raises(optdesign.InstanceError, match="is an input"):
            check_target(path.with_name("unit.xdsl"))
    changes = {"network.nodes.Weather.table": [0, 0, 1], "evidence": [{"node": "Icing", "state": True}]}
    assert optdesign.resilience(path, overrides=changes).attributes["adaptation"] == pytest.approx(0.6)
    low, high = optdesign.resilience(path).sensitivity[6:]
    assert low.minimum < high.minimum


def test_a_bowtie_feeds_a_genie_network_and_a_variant_swaps_the_file(genie, write):
    write(XDSL.replace("0.3 0.7<", "0 1<"), "trained.xdsl")
    unit = """
network:
  file: unit.xdsl
  nodes:
    Icing: {parents: [tracing lost], table: {yes: [1, 0], no: [0, 1]}}
attributes: {restoration: 0.9}
bowtie: {events: {tracing lost: 0.5}, top: tracing lost}
variants: [{name: trained, set: {network.file: trained.xdsl}}]
"""
    result = optdesign.resilience(genie(unit=unit))
    assert result.attributes["adaptation"] == pytest.approx(0.75)
    assert result.variants[0].minimum == pytest.approx(result.sensitivity[-1].minimum)


def test_rows_are_in_genies_order_on_the_asia_network(genie):
    """Lauritzen and Spiegelhalter (1988), with each table in the order of GeNIe's own copy."""
    tables = {
        "asia": ("", [0.01]),
        "smoke": ("", [0.5]),
        "tub": ("asia", [0.01, 0.05]),
        "lung": ("smoke", [0.01, 0.1]),
        "bronc": ("smoke", [0.3, 0.6]),
        "either": ("tub lung", [0, 1, 1, 1]),
        "xray": ("either", [0.05, 0.98]),
        "dysp": ("either bronc", [0.1, 0.8, 0.7, 0.9]),
    }
    nodes = "".join(
        f'<cpt id="{name}"><state id="no"/><state id="yes"/><parents>{parents}</parents>'
        f"<probabilities>{' '.join(f'{1 - p} {p}' for p in column)}</probabilities></cpt>"
        for name, (parents, column) in tables.items()
    )
    linked = {"absorption": "either", "adaptation": "xray", "restoration": "dysp"}
    attributes = {"attributes": {name: {"node": node, "state": "yes"} for name, node in linked.items()}}
    result = optdesign.resilience(genie(f"<smile><nodes>{nodes}</nodes></smile>"), overrides=attributes)
    assert [round(value, 4) for value in result.attributes.values()] == [0.0648, 0.1103, 0.4360]


def test_a_file_that_pyagrum_wrote_is_refused_where_its_order_matters(genie):
    path = genie()
    pyagrum.saveBN(pyagrum.fastBN("a[3]->x<-b"), str(path.with_name("unit.xdsl")))
    assert "x: pyAgrum wrote this file" in refusal(path)


@pytest.mark.parametrize("encoding", ["iso-8859-1", "utf-8", "utf-16"])
def test_a_declared_encoding_is_honoured(genie, encoding):
    network = XDSL.replace("ISO-8859-1", encoding).replace("Weather", "Météo").replace("\n", "\r\n")
    seen = {"evidence": [{"node": "Adaptation", "state": "low", "end": 5}]}
    result = optdesign.resilience(genie(network.encode(encoding)), overrides=seen)
    assert (result.causes[0].node, result.causes[0].state, result.warnings) == ("Météo", "Severe", ())


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.5 0.3 0.2", "0.5 0.3 0.3", "unit.xdsl:10: network.nodes.Weather.table.0: the row sums to 1.1"),
        ("0.5 0.3 0.2", "0,5 0,3 0,2", "the comma is ambiguous"),
        ("0.5 0.3 0.2", "nan 0.3 0.2", "must be a finite number"),
        ("0.5 0.3 0.2", "0.5 0.5", "unit.xdsl:10: Weather: has 2 values"),
        ("0.6 0.4 0.9 0.1", "0.6 0.4", "needs 2 rows"),
        ("<parents>Icing", "<parents>Ice", "there is no node 'Ice'"),
        ("<parents>Weather", "<parents>Adaptation", "cycle"),
        ("False False True", "False Maybe True", "results in 'Maybe'"),
        ('id="Repair"', 'id="Icing"', "an id of its own"),
        ("deterministic", "noisymax", "is a noisymax node"),
        ('<cpt id="Repair"', '<cpt dynamic="plate" id="Repair"', "temporal plate"),
        ("</nodes>", "", "is not valid XML"),
        ("smile", "bif", "is not a GeNIe network"),
        ("<smile ", '<!DOCTYPE smile [<!ENTITY a "b">]><smile ', "has a DOCTYPE"),
        ("ISO-8859-1", "klingon", "unit.xdsl: encoding: found"),
        (XDSL, "", "is not valid XML"),
        (XDSL, "\0\1\2", "unit.xdsl"),
    ],
    ids=lambda text: text[:20],
)
def test_bad_genie_files(genie, old, new, message):
    assert message in refusal(genie(XDSL.replace(old, new)))

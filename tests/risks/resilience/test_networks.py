import math

import numpy as np
import pytest

import optdesign
from optdesign.risks.resilience import limits
from tests.risks.resilience.cases import (
    FIT,
    bowtie_joint,
    curve_by_matrices,
    network_joint,
    probability,
    random_bowtie,
    random_nodes,
)


def check_against_enumeration(data, joint, seen, given, roots):
    """The evidence `seen` holds from 2 h to 5 h of 8."""
    nodes = data["network"]["nodes"]
    states = {name: nodes[name]["states"] if name in nodes else ["no", "yes"] for name in seen}
    evidence = [{"node": name, "state": states[name][state], "start": 2, "end": 5} for name, state in seen.items()]
    data = data | {"horizon": 8, "evidence": evidence}
    if not probability(joint, seen, given):
        with pytest.raises(optdesign.InstanceError, match="impossible evidence at 2 h"):
            optdesign.resilience(data)
        return
    result = optdesign.resilience(data)
    before, during = ([probability(joint, {name: 0}, each) for name in FIT] for each in (given, given | seen))
    assert [result.attributes[name] for name in FIT] == pytest.approx(before, abs=1e-12)
    expected = curve_by_matrices([before] * 2 + [during] * 3 + [before] * 3)
    assert [point.resilience for point in result.curve] == pytest.approx(expected, abs=1e-12)

    rises = {}
    for name in set(roots) - set(seen):
        candidates = range(len(nodes[name]["states"])) if name in nodes else [1]
        pairs = [[probability(joint, {name: state}, each) for each in (given, given | seen)] for state in candidates]
        prior, posterior = max(pairs, key=lambda pair: pair[1] - pair[0])
        if posterior - prior > 1e-9:
            rises[name] = pytest.approx((prior, posterior), abs=1e-12)
    assert {cause.node: (cause.prior, cause.posterior) for cause in result.causes} == rises
    ranked = [round(cause.posterior - cause.prior, 12) for cause in result.causes]
    assert ranked == sorted(ranked, reverse=True)


@pytest.mark.parametrize("seed", range(60))
def test_random_networks_equal_enumeration(seed):
    rng = np.random.default_rng(seed)
    nodes = random_nodes(rng, ["p", "q", "absorption", "r", "adaptation", "restoration", "s"])
    seen = {str(name): int(rng.integers(2)) for name in rng.permutation(list(nodes))[: rng.integers(1, 4)]}
    roots = [name for name, node in nodes.items() if not node["parents"]]
    check_against_enumeration({"network": {"nodes": nodes}}, network_joint(nodes), seen, {}, roots)


@pytest.mark.parametrize("seed", range(40))
def test_networks_fed_by_a_bowtie_equal_enumeration(seed):
    rng = np.random.default_rng(seed)
    bowtie = random_bowtie(rng, events=5, gates=4)
    nodes = random_nodes(rng, list(FIT), outside=[*bowtie["gates"], "b0", "b1", "e0"])
    joint = network_joint(nodes, list(bowtie_joint(bowtie)))
    data, given = {"bowtie": bowtie, "network": {"nodes": nodes}}, {}
    if seed % 2 and probability(joint, {"g3": 1}):
        data["disruption"], given = {"frequency": "1 /yr", "duration": 8, "trigger": "g3"}, {"g3": 1}
    seen = {"adaptation": int(rng.integers(2))} | ({"g1": int(rng.integers(2))} if seed % 3 == 0 else {})
    roots = [*bowtie["events"], "b1", *(name for name, node in nodes.items() if not node["parents"])]
    check_against_enumeration(data, joint, seen, given, roots)


def test_wear_grows_through_the_disruption():
    nodes = {
        "heater": {"states": ["works", "fails"], "failure": 0.1},
        "absorption": {"parents": ["heater"], "table": {"fails": [0.2, 0.8], "Works": [0.99, 0.01]}},
    }
    wear = {"heater": {"shape": 1.5, "scale": 40, "age": 10}}
    attributes = {"adaptation": 0.9, "restoration": 0.95}
    result = optdesign.resilience({"network": {"nodes": nodes}, "wear": wear, "attributes": attributes, "horizon": 20})
    works = [0.9 * math.exp(-(((10 + hour) / 40) ** 1.5)) for hour in range(20)]
    expected = curve_by_matrices([(0.99 * p + 0.2 * (1 - p), 0.9, 0.95) for p in works])
    assert [point.resilience for point in result.curve] == pytest.approx(expected, abs=1e-13)


def test_holding_learning_does_not_tell_of_its_causes():
    nodes = {
        "budget": {"table": [0.5, 0.5]},
        "learning": {"parents": ["budget"], "table": [[0.9, 0.1], [0.1, 0.9]]},
        "adaptation": {"parents": ["learning"], "table": [[0.9, 0.1], [0.5, 0.5]]},
        "restoration": {"parents": ["budget"], "table": [[1, 0], [0.6, 0.4]]},
    }
    data = {"network": {"nodes": nodes}, "attributes": {"absorption": 0.9}}
    result = optdesign.resilience(data | {"variants": [{"name": "same", "set": {}}]})
    for row, adaptation in zip(result.sensitivity[6:], (0.5, 0.9), strict=True):
        assert row.minimum == pytest.approx(min(curve_by_matrices([(0.9, adaptation, 0.8)] * 100)))
    assert list(result.attributes.values()) == pytest.approx([0.9, 0.7, 0.8, 0.5])
    assert result.variants[0].minimum == pytest.approx(result.minimum)


def test_a_wide_gate_feeds_a_network():
    events = {f"e{index}": 0.01 for index in range(100)}
    bowtie = {"events": events, "gates": {"any": {"or": list(events)}}, "top": "any"}
    result = optdesign.resilience(
        {"bowtie": bowtie, "attributes": FIT | {"absorption": {"node": "any", "state": "no"}}}
    )
    assert result.attributes["absorption"] == pytest.approx(0.99**100)


def entangled(roots):
    """No node has more than two parents, yet every pair of roots shares a child."""
    nodes = {f"r{index}": {"table": [0.5, 0.5]} for index in range(roots)}
    rows = [[0.5, 0.5]] * 4
    nodes |= {f"c{i}-{j}": {"parents": [f"r{i}", f"r{j}"], "table": rows} for i in range(roots) for j in range(i)}
    return {"network": {"nodes": nodes}, "attributes": FIT | {"absorption": {"node": "c1-0"}}}


def test_size_is_refused_before_any_inference(monkeypatch):
    monkeypatch.setattr(
        "optdesign.risks.resilience.network.JunctionTree.posteriors", lambda *_: pytest.fail("inference started")
    )
    with pytest.raises(optdesign.InstanceError, match=r"network: .* largest clique joins 28 nodes .* 1,048,576"):
        optdesign.resilience(entangled(28))
    wear = {"r0": {"shape": 1, "scale": 100, "age": 0}}
    with pytest.raises(optdesign.InstanceError, match="over all steps, variants and measures is past the limit"):
        optdesign.resilience(entangled(18) | {"wear": wear, "horizon": limits.STEPS})
    with pytest.raises(optdesign.InstanceError, match="528 nodes are past the limit of 500"):
        optdesign.resilience(entangled(32))
    events = {f"e{index}": 0.5 for index in range(200)}
    bowtie = {"events": events, "gates": {"half": {"at_least": 100, "of": list(events)}}, "top": "half"}
    with pytest.raises(optdesign.InstanceError, match="bowtie: the part that feeds the network"):
        optdesign.resilience({"bowtie": bowtie, "attributes": FIT | {"absorption": {"node": "half", "state": "no"}}})

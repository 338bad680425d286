import math

import numpy as np
import pytest
from scipy import stats

import optdesign
from optdesign.risks.resilience import limits
from tests.risks.resilience.cases import bowtie_joint, probability, random_bowtie


def solved(bowtie, **keys):
    return optdesign.resilience({"bowtie": bowtie, **keys}).bowtie


def one_gate(gate, events):
    return {"events": events, "gates": {"top": gate}, "top": "top"}


@pytest.mark.parametrize("seed", range(40))
def test_random_bowties_equal_enumeration(seed):
    bowtie = random_bowtie(np.random.default_rng(seed))
    joint, top = list(bowtie_joint(bowtie)), bowtie["top"]
    result = solved(bowtie)
    for name, found in {**result.gates, **result.barriers}.items():
        assert found == pytest.approx(probability(joint, {name: 1}), abs=1e-14)
    branches = [{"b0": 0}, {"b0": 1, "b1": 0}, {"b0": 1, "b1": 1}]
    expected = [probability(joint, {top: 1, **branch}) for branch in branches]
    assert [each.probability for each in result.consequences] == pytest.approx(expected, abs=1e-14)

    whole = result.top_probability
    for row in result.importance:
        never, always = (
            probability(list(bowtie_joint(bowtie | {"events": bowtie["events"] | {row.event: p}})), {top: 1})
            for p in (0, 1)
        )
        assert row.birnbaum == pytest.approx(always - never, abs=1e-13)
        ratios = pytest.approx((1 - never / whole, always / whole), abs=1e-10) if whole else (None, None)
        assert (row.criticality, row.risk_achievement_worth) == ratios
    ranked = [round(row.criticality or 0, 12) for row in result.importance]
    assert ranked == sorted(ranked, reverse=True)


def test_wide_gates_and_rare_events_keep_their_digits():
    events = {f"e{index}": 1e-9 for index in range(limits.EVENTS)}
    assert solved(one_gate({"or": list(events)}, events)).top_probability == pytest.approx(
        -math.expm1(len(events) * math.log1p(-1e-9)), rel=1e-12
    )
    voted = solved(one_gate({"at_least": 7, "of": list(events)}, events))
    assert voted.top_probability == pytest.approx(stats.binom.sf(6, len(events), 1e-9), rel=1e-9, abs=0)


def test_the_deepest_diagram_allowed_does_not_overflow_the_stack():
    events = {f"e{index}": 0.001 for index in range(limits.EVENTS)}
    gates = {"any": {"or": list(events)}, "two": {"at_least": 2, "of": list(events)}, "top": {"and": ["any", "two"]}}
    found = solved({"events": events, "gates": gates, "top": "top"}).top_probability
    assert found == pytest.approx(stats.binom.sf(1, len(events), 0.001))


def test_a_diagram_that_explodes_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "DIAGRAM_STEPS", 5_000)
    left, right = ([f"{side}{index}" for index in range(20)] for side in "lr")
    pairs = {a + b: {"and": [a, b]} for a, b in zip(left, right, strict=True)}
    gates = pairs | {"first": {"or": left}, "pairs": {"or": list(pairs)}, "top": {"and": ["first", "pairs"]}}
    with pytest.raises(optdesign.InstanceError, match=r"bowtie: is past the limit of 5,000 steps"):
        solved({"events": dict.fromkeys(left + right, 0.1), "gates": gates, "top": "top"})


def test_branches_of_one_name_add_up_and_have_a_frequency():
    branches = [
        {"name": "safe", "holds": ["x", "y"]},
        {"name": "leak", "holds": "x", "fails": "y"},
        {"name": "leak", "fails": "x", "holds": "y"},
        {"name": "fire", "fails": ["x", "y"]},
    ]
    bowtie = {"events": {"a": 0.5}, "top": "a", "barriers": {"x": 0.1, "y": "20%"}, "consequences": branches}
    found = solved(bowtie, disruption={"frequency": "4 /yr", "duration": 1}).consequences
    assert {each.name: each.probability for each in found} == pytest.approx({"safe": 0.36, "leak": 0.13, "fire": 0.01})
    assert found[2].frequency == pytest.approx(0.04)


@pytest.mark.parametrize(
    ("failure", "expected"),
    [
        ({"abnormal_time": ["56301 min", "56540 min"], "total_time": ["55340 min", "56540 min"]}, 0.1992),
        ({"abnormal_time": "300 min", "total_time": "400 min"}, 0.7500),
        ({"abnormal_time": [60366, 60888], "total_time": [59689, 60888]}, 0.4354),
        ({"abnormal_time": "11405 s", "total_time": ["96297 s", "117014 s"]}, 0.5505),
        ({"abnormal_time": "30 min", "total_time": "2 h"}, 0.25),
        ({"abnormal_runs": 85, "total_runs": 700}, 0.1214),
        ({"abnormal_runs": 0, "total_runs": 700}, 0),
    ],
)
def test_failure_fractions(failure, expected):
    assert round(solved({"events": {"a": failure}, "top": "a"}).top_probability, 4) == expected


def test_wear_multiplies_success():
    wear = {"shape": 2, "scale": 2000 / 0.35155**0.5, "age": 2000}  # W = 0.7036
    found = solved({"events": {"a": 0.1}, "top": "a"}, wear={"a": wear}).top_probability
    assert 1 - found == pytest.approx(0.9 * 0.7036, abs=1e-5)
    assert solved({"events": {"a": 0}, "top": "a"}, wear={"a": {"shape": 99, "scale": 1e-9, "age": 1e9}})[1] == 1


def test_an_event_that_feeds_nothing_is_pointed_out():
    result = optdesign.resilience({"bowtie": one_gate({"or": ["a"]}, {"a": 0.1, "forgotten": 0.2})})
    assert result.warnings == ("bowtie: nothing depends on forgotten; check the gates' inputs",)

"""Every key of the schema changes the result of every command, or a warning or a refusal names it.

A new key needs a case in `key_cases.yaml`, or a reason below. The slow commands take turns at the cases; set
ALL_KEYS=1 to give them all.
"""

import fnmatch
import functools
import json
import os
import tempfile
from pathlib import Path

import pytest

import optdesign
from optdesign.analysis.nominal.export import refined_milp
from optdesign.core.clock import clock_for
from optdesign.model.designs import read_design
from optdesign.plant.warnings import plant_warnings
from tests.seams.key_cases import key_cases, schema_keys

CASES = list(key_cases())

NO_CASE = {
    "*.name Plant.currency *.section *.source": "labels",
    "Plant.stages.* Plant.demand.* Plant.spare_parts.*": "say how a table is read, before any command: see tests/plant",
}
AT_THE_MEANS = "solve evaluate sweep frontier portfolio build_model export report"
CANNOT_MATTER = [  # commands, keys, and why
    ("simulate", "Plant.constraints *.resources *.hazard *.base", "it runs the design that it is given"),
    ("simulate evaluate", "Stage.mix_grades Stage.max_units", "they only put further designs on offer"),
    ("simulate frontier portfolio", "Plant.objective", "they choose no design, or by an objective of their own"),
    ("simulate portfolio", "Economics.hurdle", "it enters neither the net profit nor the NPV"),
    ("simulate export", "Economics.discount_rate", "it enters neither the net profit nor the objective `profit`"),
    (f"{AT_THE_MEANS} simulate", "Distribution.*.sd", "they take a distribution's mean"),
    (f"{AT_THE_MEANS} robust", "Mode.time_to_repair.lognormal.sd", "the Markov model takes the mean repair time"),
    ("frontier export", "Economics.fixed_cost Economics.total_capital", "they cancel in a difference from the base"),
]


def matches(keys, patterns):
    return any(fnmatch.filter(keys, pattern) for pattern in patterns.split())


def figures(result):
    names = ("status", "value", "availability", "anp", "delta_tci", "npv")
    return [getattr(result, name, None) for name in names], result.warnings


def evaluate(plant, design):
    result = optdesign.evaluate(plant, design)
    return [figures(result)[0], [limit.holds for limit in result.constraints.values()].count(False)], result.warnings


def robust(plant, _):
    result = optdesign.robust(plant, samples=2)
    return [figures(result)[0], result.score], result.warnings


def sweep(plant, _):
    result = optdesign.sweep(plant, {"stages.valve.grades.a.mtbf": [8000]})
    return result.points, result.warnings


def frontier(plant, _):
    result = optdesign.frontier(plant)
    return [result.status, result.ladder, result.pareto], result.warnings


def portfolio(plant, _):
    result = optdesign.portfolio([plant], "1 billion")
    return [result.status, result.value, [figures(own)[0][2:] for own in result.plants.values()]], result.warnings


def simulate(plant, design):
    result = optdesign.simulate(plant, design, years=2, runs=20, assumed_mttr=50)
    return [result.statistics[name].mean for name in ("availability", "anp")], result.warnings


def export(plant, _):
    with tempfile.TemporaryDirectory() as folder:
        refined_milp(plant, clock_for(None))[0].write(f"{folder}/model.lp")
        return Path(folder, "model.lp").read_text(), plant_warnings(plant)


def convert(plant, _):
    with tempfile.TemporaryDirectory() as folder:
        optdesign.save(plant, f"{folder}/plant.xlsx")
        again = optdesign.load(f"{folder}/plant.xlsx")
    assert again.stages == plant.stages
    return repr(dict(again)), ()


def report(plant, _):
    with tempfile.TemporaryDirectory() as folder:
        return figures(optdesign.write_report(plant, f"{folder}/report.html", samples=0, runs=0))


COMMANDS = {  # each with the number of cases of which it takes one
    "solve": (lambda plant, _: figures(optdesign.solve(plant)), 1),
    "evaluate": (evaluate, 1),
    "robust": (robust, 12),
    "sweep": (sweep, 3),
    "frontier": (frontier, 7),
    "portfolio": (portfolio, 9),
    "simulate": (simulate, 1),
    "build_model": (lambda plant, _: figures(optdesign.solve(optdesign.build_model(plant))), 10),
    "export": (export, 11),
    "convert": (convert, 13),
    "report": (report, 400),
}


@functools.cache
def loaded(text):
    """The plant, and its best design."""
    plant = optdesign.load(json.loads(text))
    return plant, optdesign.solve(plant).design or None


@functools.cache
def outcome(command, text, design):
    return COMMANDS[command][0](loaded(text)[0], design)


def is_noticed(command, case):
    before, after = json.dumps(case.before), json.dumps(case.after)
    design = loaded(before)[1]
    found = outcome(command, before, design)[0]
    try:
        read_design(loaded(after)[0], design)
    except optdesign.InstanceError:  # no longer on offer
        design = loaded(after)[1]
    changed, warnings = outcome(command, after, design)
    return changed != found or any(f"{case.words}`" in each or f"{case.words}:" in each for each in warnings)


def test_every_key_has_a_case():
    keys, covered = schema_keys(), frozenset().union(*(case.keys for case in CASES))
    assert len(keys) > 350
    assert sorted(key for key in keys - covered if not matches([key], " ".join(NO_CASE))) == []


def test_refusals_name_the_key():
    for case in (case for case in CASES if case.is_refused):
        with pytest.raises(optdesign.InstanceError, match=case.words):
            optdesign.load(case.after)


@pytest.mark.parametrize("command", COMMANDS)
def test_no_key_is_ignored_in_silence(command):
    exempt = " ".join(keys for commands, keys, _ in CANNOT_MATTER if command in commands.split())
    cases = [case for case in CASES if not case.is_refused and not matches(case.keys, exempt)]
    cases = cases[:: 1 if os.environ.get("ALL_KEYS") else COMMANDS[command][1]]
    assert [case.path for case in cases if not is_noticed(command, case)] == []

"""What programs may rely on, one fact a line. Run this module to record new facts; it never removes one."""

import contextlib
import inspect
import io
import json
from pathlib import Path

import typer.main

import optdesign
from optdesign.analysis.nominal.pyomo_model import PlantModel
from optdesign.cli.app import build_app, run
from optdesign.core.paths import keys_at, models_in, schema_at
from optdesign.risks.resilience.schema import Unit
from optdesign.risks.safety.schema import Process
from optdesign.risks.supply.schema import SupplyFile
from tests.plants import INSTANCES

HERE = Path(__file__).parent
RECORD = HERE / "surface.txt"
STORED = HERE / "format-1"
PLANT, FLOWSHEET = STORED / "plant.yaml", STORED / "flowsheet.yaml"
COMPRESSOR = (
    "--flow 2kmol/s --inlet-temperature 318K --pressure-ratio 2.2 --heat-capacity-ratio 1.275 --efficiency 0.78"
)

RUNS = {
    "solve": [
        [PLANT, "--objective", "iroi", "--top", 2, "--set", "constraints.min_investment=null"],
        [PLANT, "--set", "constraints.min_availability=1"],
        [FLOWSHEET],
    ],
    "evaluate": [[PLANT, "--design", STORED / "result.json", "--samples", 20]],
    "robust": [[PLANT, "--samples", 20]],
    "sweep": [[INSTANCES / "ethylene.yaml", "--vary", "constraints.budget=0:4e5:2"]],
    "frontier": [[INSTANCES / "ethylene.yaml"]],
    "portfolio": [[INSTANCES / "starter.yaml", INSTANCES / "robust-choice.yaml", "--budget", "1e6"]],
    "check": [[PLANT]],
    "simulate": [
        [PLANT, "--runs", 10, "--top", 2, "--target", 0.9, "--assumed-mttr", 50],
        [FLOWSHEET, "--design", STORED / "flowsheet-result.json", "--runs", 10],
    ],
    "replace": [
        [INSTANCES / "failure-history.csv", "--purchase-cost", 100, "--failure-cost", 10],
        [INSTANCES / "pump-lives.csv", "--purchase-cost", 1, "--failure-cost", 10],
    ],
    "estimate rate": [["--failures", 3, "--exposure", "10 yr", "--prior-mean", "1 /yr", "--mttr", 9]],
    "estimate merge": [["--old", "2 /yr", "--new", "1 /yr", "--sd", "0.5 /yr"]],
    "estimate life": [[INSTANCES / "pump-lives.csv"]],
    "estimate log": [[INSTANCES / "work-orders.csv"]],
    "estimate compressor": [COMPRESSOR.split()],
    "supply": [
        [STORED / "supply.yaml", "--samples", 200, "--chance"],
        [INSTANCES / "supply-records.yaml", "--samples", 200],
    ],
    "safety": [[STORED / "safety.yaml", "--samples", 20]],
    "resilience": [[STORED / "resilience.yaml"], [STORED / "couplings.yaml", "--samples", 100]],
}


def _signature(name, function):
    for place, argument in enumerate(inspect.signature(function).parameters.values()):
        how = "keyword" if argument.kind is argument.KEYWORD_ONLY else f"place {place}"
        default = "" if argument.default is argument.empty else f"={argument.default!r}"
        yield f"python {name}({argument.name}{default}) {how}"


def python_facts():
    for name in optdesign.__all__:
        yield f"python {name}"
        if inspect.isfunction(found := getattr(optdesign, name)):
            yield from _signature(name, found)
    for method in (PlantModel.uses, PlantModel.units, PlantModel.chosen_design, optdesign.Plant.to_dict):
        yield from _signature(method.__qualname__, method)
    yield from (
        f"python PlantModel.{name}"
        for name in optdesign.build_model(optdesign.load(PLANT)).component_map()
        if name not in ("series", "one_option", "terms", "shortfall")
    )


def commands(command=None, words=()):
    """Each command that does something, by its words."""
    command = command or typer.main.get_command(build_app())
    if not hasattr(command, "commands"):
        yield " ".join(words), command
    for name, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, (*words, name))


def flag_facts():
    for name, command in commands():
        yield f"command {name}"
        for flag in command.params:
            yield from (f"flag {name} {word}" for word in flag.opts if word.startswith("-"))


def _keys(value, path=""):
    if isinstance(value, list):
        for item in value:
            yield from _keys(item, f"{path}[]")
    for key, item in value.items() if isinstance(value, dict) else ():
        yield f"{path}.{key}"
        yield from _keys(item, f"{path}.{key}")


def json_facts():
    for name, runs in RUNS.items():
        for arguments in runs:
            with (
                contextlib.redirect_stdout(io.StringIO()) as printed,
                contextlib.redirect_stderr(io.StringIO()) as errors,
            ):
                run([*name.split(), *map(str, arguments), "--json"])
            assert printed.getvalue(), errors.getvalue()
            yield from (f"json {name} {key}" for key in _keys(json.loads(printed.getvalue())))


def file_facts():
    def under(model, path, seen):
        for key in keys_at(model, ()):
            yield f"{path}.{key}"
            if path and key in ("train", "stages"):
                continue  # the same blocks again
            for inner in set(models_in(schema_at(model, (key,))[0])) - set(seen):
                yield from under(inner, f"{path}.{key}", (*seen, inner))

    for kind, model in {"plant": optdesign.Plant, "supply": SupplyFile, "safety": Process, "resilience": Unit}.items():
        yield from (f"file {kind} {key}" for key in under(model, "", (model,)))


def surface():
    return {*python_facts(), *flag_facts(), *json_facts(), *file_facts()}


def recorded():
    return set(RECORD.read_text("utf-8").splitlines())


if __name__ == "__main__":
    RECORD.write_text("".join(f"{fact}\n" for fact in sorted(recorded() | surface())), encoding="utf-8", newline="\n")

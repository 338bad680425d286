"""The arguments and flags that commands share."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

import optdesign
from optdesign.core.errors import InstanceError, Problem, shown

PlantFile = Annotated[
    Path, typer.Argument(metavar="FILE", help="The plant: YAML, JSON or a workbook.", show_default=False)
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="PATH=VALUE", help="Change a value of the file for this run; repeatable."),
]
Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
Objective = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="iroi, profit, npv, roi, availability or capital; by default the file's."),
]
Method = Annotated[str, typer.Option(metavar="NAME", help="auto, milp, minlp or enumerate.")]
TimeLimit = Annotated[float | None, typer.Option(metavar="SECONDS", help="Stop then, with the best design so far.")]
DesignFile = Annotated[
    Path | None,
    typer.Option("--design", metavar="RESULT.json", help="A stored result's design; by default the base."),
]
CashFlows = Annotated[bool, typer.Option("--cash-flows", help="Also show the change's cash flows, year by year.")]
Samples = Annotated[int | None, typer.Option(metavar="N", help="Also sample the file's distributions.")]
Seed = Annotated[int, typer.Option(metavar="N", help="The same seed gives the same result, for any --jobs.")]
Jobs = Annotated[int, typer.Option(metavar="N", help="Worker processes; -1 for one per core.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's cluster.")]
Plot = Annotated[Path | None, typer.Option(metavar="IMAGE", help="Draw the result to a .png, .svg or .pdf file.")]
Xlsx = Annotated[Path | None, typer.Option(metavar="OUT.xlsx", help="Write the result to a workbook.")]
Csv = Annotated[Path | None, typer.Option(metavar="OUT.csv", help="Write the result's table to a CSV file.")]


_REST_OF_A_PATH = re.compile(r"""(?!\s*["'\[{]).*\.[a-z_]+\s*=""")


def assignment(flag: str, text: str, form: str = "PATH=VALUE") -> tuple[str, str]:
    """Split at the first `=` that is not in a name. One is in a name if `.key=` follows, or if it names a resource."""
    path, equals, value = text.partition("=")
    while _REST_OF_A_PATH.match(value) or ("=" in value and path.split(".")[-2:-1] == ["resources"]):
        more, equals, value = value.partition("=")
        path += f"={more}"
    if not (equals and path.strip() and value.strip()):
        raise InstanceError(Problem(f"write it as {form}, in quotes if it holds a space", flag, shown(text)))
    return path.strip(), value.strip()


def overrides(settings: Sequence[str] | None) -> dict[str, Any]:
    from optdesign.io.yaml import parse_value

    values = {}
    for setting in settings or ():
        path, text = assignment("--set", setting)
        try:
            values[path] = parse_value(text, keeps_digits=True)
        except InstanceError as error:
            raise InstanceError(Problem(error.problems[0].message, f"--set {path}", shown(text))) from None
    return values


def load_plant(file: Path, settings: Sequence[str] | None, objective: str | None = None) -> optdesign.Plant:
    return optdesign.load(file, overrides(settings) | ({"objective": objective} if objective else {}))

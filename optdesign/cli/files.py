"""The commands that check, convert and write files."""

from pathlib import Path
from typing import Annotated

import typer

import optdesign
from optdesign.cli import options
from optdesign.cli.delivery import ExitStatus, print_json, warn


def example(
    name: Annotated[
        str | None, typer.Argument(metavar="NAME", help="With none, list them.", show_default=False)
    ] = None,
) -> None:
    """Write an example file into this folder.

    Example: optdesign example starter
    """
    from optdesign.io.examples import descriptions, write_example

    if name is None:
        listed = descriptions()
        for known, description in listed.items():
            print(f"{known:{max(map(len, listed))}}  {description}")
    else:
        for path in write_example(name, Path()):
            print(f"Wrote {path}")


def check(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Any file that optdesign reads.", show_default=False)],
    settings: options.Settings = None,
    as_json: options.Json = False,
) -> None:
    """List every mistake in a file, without solving.

    Example: optdesign check ethylene.yaml
    """
    from optdesign.analysis.check import check_document
    from optdesign.core.fields import FORMAT
    from optdesign.io.document import read_document

    checked = check_document(read_document(file), options.overrides(settings))
    warn(checked.warnings)
    if as_json:
        print_json({"format": FORMAT, **checked._asdict()})
    else:
        counts = ", ".join(f"{noun.replace('_', ' ')}: {count:,}" for noun, count in checked.counts.items())
        print(f"{file} is a valid {checked.kind} file ({counts}).")
        for reading in checked.readings:
            print(reading)


def convert(
    file: options.PlantFile,
    output: Annotated[Path, typer.Argument(metavar="OUT", help="Ends in .yaml, .json or .xlsx.", show_default=False)],
    settings: options.Settings = None,
) -> None:
    """Write a plant as YAML, JSON or a workbook, with every value kept.

    Example: optdesign convert ethylene.yaml ethylene.xlsx
    """
    from optdesign.io.output import keeping_a_copy

    plant = options.load_plant(file, settings)
    warn(plant._notices)
    with keeping_a_copy(output) as copy:
        optdesign.save(plant, output)
    if copy is not None and copy.exists():
        warn([f"{output} was there already; the old file is kept as {copy}"])
    print(f"Wrote {output}")


def export(
    file: options.PlantFile,
    output: Annotated[
        Path,
        typer.Option("--output", "-o", metavar="OUT", help="Ends in .lp or .mps for the MILP, .csv for the tables."),
    ],
    objective: options.Objective = None,
    time_limit: options.TimeLimit = None,
    settings: options.Settings = None,
) -> None:
    """Write the MILP for another solver, or every option's figures.

    Example: optdesign export ethylene.yaml --objective profit --output model.lp
    """
    from optdesign.analysis.nominal.export import option_rows, refined_milp
    from optdesign.core.clock import clock_for
    from optdesign.io.output import check_target, replacing, write_rows
    from optdesign.storage.fit import HOLDS_A_FIT

    plant = options.load_plant(file, settings, objective)
    ending = output.suffix.lower()[1:]
    check_target(output, (".lp", ".mps", ".csv"))
    is_exact = True
    if ending == "csv":
        write_rows(output, option_rows(plant))
        if plant.part_users:
            warn(
                ["spare_parts: the table's figures are with no repair waiting for a part; `evaluate` counts the waits"]
            )
    else:
        model, is_exact = refined_milp(plant, clock_for(time_limit))
        with replacing(output) as temporary:
            model.write(str(temporary), io_options={"symbolic_solver_labels": True})
        warn([HOLDS_A_FIT] * plant.has_tanks)
        if plant.objective in ("iroi", "roi"):
            warn([f"{plant.objective} is a ratio: the model maximises gain - best ratio x capital, which is 0"])
    print(f"Wrote {output}")
    if not is_exact:
        warn(["stopped before the model was refined in full; its optimum is only a bound"])
        raise typer.Exit(ExitStatus.STOPPED)

from pathlib import Path
from typing import Annotated

import typer

from optdesign.cli import options
from optdesign.cli.delivery import warn
from optdesign.cli.status import ExitStatus


def command(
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

    plant = options.load_plant(file, settings, objective)
    ending = output.suffix.lower()[1:]
    check_target(output, (".lp", ".mps", ".csv"))
    is_exact = True
    if ending == "csv":
        write_rows(output, option_rows(plant))
    else:
        model, is_exact = refined_milp(plant, clock_for(time_limit))
        with replacing(output) as temporary:
            model.write(str(temporary), format=ending, io_options={"symbolic_solver_labels": True})
        if plant.objective in ("iroi", "roi"):
            warn([f"{plant.objective} is a ratio: the model maximises gain - best ratio x capital, which is 0"])
    print(f"Wrote {output}")
    if not is_exact:
        warn(["stopped before the model was refined in full; its optimum is only a bound"])
        raise typer.Exit(ExitStatus.STOPPED)

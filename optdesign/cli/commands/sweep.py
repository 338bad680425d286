from typing import Annotated

import typer

from optdesign.cli import options
from optdesign.cli.delivery import Delivery
from optdesign.cli.progress import progress_bar
from optdesign.core.errors import InstanceError, Problem


def command(
    file: options.PlantFile,
    vary: Annotated[
        list[str], typer.Option(metavar="PATH=VALUES", help="START:STOP:COUNT or A,B,C; repeat it for a grid.")
    ],
    objective: options.Objective = None,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    settings: options.Settings = None,
    as_json: options.Json = False,
    csv: options.Csv = None,
    xlsx: options.Xlsx = None,
    plot: options.Plot = None,
) -> None:
    """Solve over a range of values, and find where the best design changes.

    Example: optdesign sweep ethylene.yaml --objective profit --vary economics.hurdle=5%:25%:5
    """
    from optdesign.analysis.trade_offs.sweep import sweep
    from optdesign.analysis.trade_offs.text import show_sweep

    axes = dict(options.assignment("--vary", text, "PATH=START:STOP:COUNT or PATH=A,B,C") for text in vary)
    if len(axes) < len(vary):
        raise InstanceError(Problem("names one path twice; give all its values at once", "--vary"))
    plant = options.load_plant(file, settings, objective)
    deliver = Delivery(as_json, csv=csv, xlsx=xlsx, plot=plot)
    with progress_bar():
        result = sweep(plant, axes, jobs=jobs, scheduler=scheduler)
    deliver(result, show_sweep)

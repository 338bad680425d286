import contextlib
from pathlib import Path
from typing import Annotated

import typer

from optdesign.cli import options
from optdesign.cli.delivery import Delivery, warn
from optdesign.cli.progress import progress_bar


def command(
    file: options.PlantFile,
    samples: Annotated[int | None, typer.Option(metavar="N", help="Draws to re-solve; by default 1,000.")] = None,
    scenarios: Annotated[
        Path | None, typer.Option(metavar="TABLE", help="Your own cases instead: one a row, with paths as headers.")
    ] = None,
    objective: options.Objective = None,
    criterion: Annotated[str, typer.Option(metavar="NAME", help="mean, cvar, regret or hurdle.")] = "mean",
    tail: Annotated[str, typer.Option(metavar="SHARE", help="The worst cases that cvar averages.")] = "10%",
    confidence: Annotated[
        str | None, typer.Option(metavar="SHARE", help="Each constraint must hold in this share of the samples.")
    ] = None,
    seed: options.Seed = 0,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    settings: options.Settings = None,
    as_json: options.Json = False,
    samples_out: Annotated[
        Path | None, typer.Option("--samples-out", "--csv", metavar="OUT.csv", help="Write each sample's own optimum.")
    ] = None,
    xlsx: options.Xlsx = None,
    plot: options.Plot = None,
) -> None:
    """Find the design that holds up when the inputs are uncertain.

    Example: optdesign robust pdh.yaml --samples 2000 --criterion cvar
    """
    from optdesign.analysis.uncertainty.robust import robust
    from optdesign.analysis.uncertainty.text import show_robust
    from optdesign.plant.scenario_table import ScenarioTable

    plant = options.load_plant(file, settings, objective)
    table = None if scenarios is None else ScenarioTable(scenarios, plant)
    rows = table.rows() if table else None
    warn(table.table.notices if table else ())
    deliver = Delivery(as_json, csv=samples_out, xlsx=xlsx, plot=plot)
    with table.placing_errors() if table else contextlib.nullcontext(), progress_bar():
        result = robust(
            plant,
            samples=samples,
            scenarios=rows,
            criterion=criterion,
            tail=tail,
            confidence=confidence,
            seed=seed,
            jobs=jobs,
            scheduler=scheduler,
        )
    deliver(result, show_robust)

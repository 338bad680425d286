from typing import Annotated

import typer

from optdesign.cli import options
from optdesign.cli.delivery import Delivery
from optdesign.cli.progress import progress_bar


def command(
    file: options.PlantFile,
    design: options.DesignFile = None,
    objective: options.Objective = None,
    samples: Annotated[int | None, typer.Option(metavar="N", help="Also sample the file's distributions.")] = None,
    seed: options.Seed = 0,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    cash_flows: options.CashFlows = False,
    settings: options.Settings = None,
    as_json: options.Json = False,
    csv: options.Csv = None,
    xlsx: options.Xlsx = None,
) -> None:
    """Give the availability and profit of one design, and their spread.

    Example: optdesign evaluate pdh.yaml --design result.json --samples 10000
    """
    from optdesign.analysis.nominal.text import with_cash_flows
    from optdesign.analysis.uncertainty.evaluate import evaluate
    from optdesign.analysis.uncertainty.text import show_sampled
    from optdesign.plant.stored_results import stored_design

    plant = options.load_plant(file, settings, objective)
    chosen = stored_design(plant, design)
    deliver = Delivery(as_json, csv=csv, xlsx=xlsx)
    with progress_bar():
        result = evaluate(plant, chosen, samples=samples, seed=seed, jobs=jobs, scheduler=scheduler)
    deliver(result, with_cash_flows(show_sampled) if cash_flows else show_sampled)

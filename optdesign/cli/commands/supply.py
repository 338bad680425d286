import functools
from pathlib import Path
from typing import Annotated

import typer

from optdesign.cli import options
from optdesign.cli.delivery import Delivery


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The supply file: YAML or JSON.", show_default=False)],
    samples: Annotated[int, typer.Option(metavar="N", help="Latin hypercube samples.")] = 50_000,
    chance: Annotated[
        bool, typer.Option("--chance", help="Also simulate a single year, with shutdowns at random.")
    ] = False,
    statistics: Annotated[
        bool, typer.Option("--statistics", help="Also show the incident statistics; --json always has them.")
    ] = False,
    seed: options.Seed = 0,
    settings: options.Settings = None,
    as_json: options.Json = False,
    csv: options.Csv = None,
    xlsx: options.Xlsx = None,
    plot: options.Plot = None,
) -> None:
    """Compare feedstock pathways by what their pipelines' shutdowns cost.

    Example: optdesign supply supply-propylene.yaml --chance --plot supply.png
    """
    from optdesign.risks.supply.study import supply
    from optdesign.risks.supply.text import show_supply

    Delivery(as_json, csv, xlsx, plot)  # refuses a bad target before the work
    result = supply(file, overrides=options.overrides(settings), samples=samples, seed=seed, chance=chance)
    deliver = Delivery(as_json, csv, xlsx, plot)  # refuses a target that the study read
    deliver(result, functools.partial(show_supply, statistics=statistics))

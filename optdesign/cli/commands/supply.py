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
        bool, typer.Option("--chance", help="Also give a single year, in which shutdowns come by chance.")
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
    from optdesign.risks.supply.load import load_supply
    from optdesign.risks.supply.risk import compare_pathways
    from optdesign.risks.supply.text import show_supply

    case = load_supply(file, options.overrides(settings))
    deliver = Delivery(as_json, csv=csv, xlsx=xlsx, plot=plot)
    result = compare_pathways(case, samples=samples, seed=seed, chance=chance)
    deliver(result, functools.partial(show_supply, statistics=statistics))

"""The commands on feedstock supply, safety and resilience."""

import functools
from pathlib import Path
from typing import Annotated

import typer

import optdesign
from optdesign.cli import options
from optdesign.cli.delivery import Delivery


def supply(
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
    from optdesign.risks.supply.text import show_supply

    deliver = Delivery(as_json, csv=csv, xlsx=xlsx, plot=plot)
    result = optdesign.supply(file, overrides=options.overrides(settings), samples=samples, seed=seed, chance=chance)
    deliver(result, functools.partial(show_supply, statistics=statistics))


def safety(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The safety file: YAML or JSON.", show_default=False)],
    samples: options.Samples = None,
    seed: options.Seed = 0,
    settings: options.Settings = None,
    as_json: options.Json = False,
    csv: options.Csv = None,
    xlsx: options.Xlsx = None,
    plot: options.Plot = None,
) -> None:
    """Screen units and streams for fire and explosion hazard, and compare designs. Not a hazard study.

    Example: optdesign safety safety-example.yaml --samples 10000 --plot hazard.png
    """
    from optdesign.risks.safety.text import show_safety

    deliver = Delivery(as_json, csv=csv, xlsx=xlsx, plot=plot)
    result = optdesign.safety(file, overrides=options.overrides(settings), samples=samples, seed=seed)
    deliver(result, show_safety)


def resilience(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The resilience file.", show_default=False)],
    samples: Annotated[int, typer.Option(metavar="N", help="Samples for each FRAM coupling.")] = 10_000,
    seed: options.Seed = 0,
    settings: options.Settings = None,
    as_json: options.Json = False,
    csv: options.Csv = None,
    xlsx: options.Xlsx = None,
    plot: options.Plot = None,
) -> None:
    """Show how a unit withstands and recovers from a disruption, and what protecting it earns.

    Example: optdesign resilience resilience-separator.yaml --plot curve.png
    """
    from optdesign.risks.resilience.text import show_resilience

    deliver = Delivery(as_json, csv=csv, xlsx=xlsx, plot=plot)
    result = optdesign.resilience(file, overrides=options.overrides(settings), samples=samples, seed=seed)
    deliver(result, show_resilience)

"""The command that shares a budget among plants."""

from pathlib import Path
from typing import Annotated

import typer

import optdesign
from optdesign.cli import options
from optdesign.cli.delivery import Delivery
from optdesign.core.errors import one_of


def portfolio(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="The plants.", show_default=False)],
    budget: Annotated[str, typer.Option(metavar="MONEY", help="The most added capital, over all the plants.")],
    objective: Annotated[str, typer.Option(metavar="NAME", help="npv or profit, whatever the files say.")] = "npv",
    time_limit: options.TimeLimit = None,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="PATH=VALUE", help="Change a value of every file for this run; repeatable."),
    ] = None,
    as_json: options.Json = False,
    csv: options.Csv = None,
    xlsx: options.Xlsx = None,
    plot: options.Plot = None,
) -> None:
    """Share one capital budget among several plants, with a proof.

    Example: optdesign portfolio ethylene.yaml pdh.yaml --budget "20 million" --plot budget.png
    """
    from optdesign.analysis.portfolio.study import OBJECTIVES
    from optdesign.analysis.portfolio.text import show_portfolio

    one_of(objective, OBJECTIVES, "objective")
    plants = [options.load_plant(file, settings, objective) for file in files]
    deliver = Delivery(as_json, csv=csv, xlsx=xlsx, plot=plot)
    deliver(optdesign.portfolio(plants, budget, objective=objective, time_limit=time_limit), show_portfolio)

from typing import Annotated

import typer

from optdesign.cli import options
from optdesign.cli.delivery import Delivery


def command(
    file: options.PlantFile,
    points: Annotated[
        int | None, typer.Option(metavar="N", help="So many exact points, not the whole Pareto set.")
    ] = None,
    resource: Annotated[
        str | None, typer.Option(metavar="NAME", help="Trade profit against this resource, or against hazard.")
    ] = None,
    time_limit: options.TimeLimit = None,
    settings: options.Settings = None,
    as_json: options.Json = False,
    csv: options.Csv = None,
    xlsx: options.Xlsx = None,
    plot: options.Plot = None,
) -> None:
    """Show what each further step of capital buys, and where to stop.

    Example: optdesign frontier ethylene.yaml --plot ladder.png
    """
    from optdesign.analysis.trade_offs.frontier import frontier
    from optdesign.analysis.trade_offs.text import show_frontier

    plant = options.load_plant(file, settings)
    deliver = Delivery(as_json, csv=csv, xlsx=xlsx, plot=plot)
    deliver(frontier(plant, points=points, resource=resource, time_limit=time_limit), show_frontier)

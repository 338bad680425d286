from typing import Annotated

import typer

from optdesign.cli import options
from optdesign.cli.delivery import Delivery


def command(
    file: options.PlantFile,
    objective: options.Objective = None,
    method: options.Method = "auto",
    time_limit: options.TimeLimit = None,
    top: Annotated[int, typer.Option(metavar="K", help="Rank the K best designs.")] = 1,
    cash_flows: options.CashFlows = False,
    settings: options.Settings = None,
    as_json: options.Json = False,
    csv: options.Csv = None,
    xlsx: options.Xlsx = None,
) -> None:
    """Find the best design, with a proof.

    Example: optdesign solve ethylene.yaml --objective profit --set "constraints.budget=50 million"
    """
    from optdesign.analysis.nominal.solve import solve
    from optdesign.analysis.nominal.text import show_solution, with_cash_flows

    plant = options.load_plant(file, settings, objective)
    deliver = Delivery(as_json, csv=csv, xlsx=xlsx)
    result = solve(plant, method=method, time_limit=time_limit, top=top)
    deliver(result, with_cash_flows(show_solution) if cash_flows else show_solution)

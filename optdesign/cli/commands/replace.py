from pathlib import Path
from typing import Annotated

import typer

from optdesign.cli import options
from optdesign.cli.delivery import Delivery


def command(
    file: Annotated[
        Path,
        typer.Argument(
            metavar="FILE.csv",
            help="Column time: cumulative hours at each failure, or with failures, at a period's end.",
        ),
    ],
    end: Annotated[
        str | None, typer.Option(metavar="HOURS", help="When observation ended; by default at the last failure.")
    ] = None,
    purchase_cost: Annotated[str | None, typer.Option(metavar="MONEY", help="Of a new machine, installed.")] = None,
    failure_cost: Annotated[
        str | None, typer.Option(metavar="MONEY", help="Of one failure: its repair and the lost production.")
    ] = None,
    confidence: Annotated[str, typer.Option(metavar="SHARE", help="Of the intervals and the trend test.")] = "90%",
    as_json: options.Json = False,
    csv: options.Csv = None,
    xlsx: options.Xlsx = None,
    plot: options.Plot = None,
) -> None:
    """Tell from a machine's failures whether it wears, and when to replace it.

    Example: optdesign replace failure-history.csv --end 61000 --purchase-cost 900k --failure-cost 45k
    """
    from optdesign.estimation.replacement import replacement
    from optdesign.estimation.replacement_text import show_replacement

    result = replacement(file, end=end, purchase_cost=purchase_cost, failure_cost=failure_cost, confidence=confidence)
    Delivery(as_json, csv=csv, xlsx=xlsx, plot=plot)(result, show_replacement)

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
            help="Column time: cumulative hours at each failure. With a column failures: at the end of each period.",
        ),
    ],
    end: Annotated[
        str | None, typer.Option(metavar="HOURS", help="When observation ended; by default at the last failure.")
    ] = None,
    purchase_cost: Annotated[str | None, typer.Option(metavar="MONEY", help="Installed cost of a new machine.")] = None,
    failure_cost: Annotated[
        str | None, typer.Option(metavar="MONEY", help="Cost of one failure: repair plus lost production.")
    ] = None,
    confidence: Annotated[str, typer.Option(metavar="SHARE", help="For the intervals and the trend test.")] = "90%",
    as_json: options.Json = False,
    csv: options.Csv = None,
    xlsx: options.Xlsx = None,
    plot: options.Plot = None,
) -> None:
    """Test whether a machine is wearing out, and find the cheapest age to replace it.

    Example: optdesign replace failure-history.csv --end 61000 --purchase-cost 900k --failure-cost 45k
    """
    from optdesign.estimation.replacement import replacement
    from optdesign.estimation.text import show_replacement

    result = replacement(file, end=end, purchase_cost=purchase_cost, failure_cost=failure_cost, confidence=confidence)
    Delivery(as_json, csv=csv, xlsx=xlsx, plot=plot)(result, show_replacement)

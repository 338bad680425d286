from pathlib import Path
from typing import Annotated

import typer

from optdesign.cli import options
from optdesign.cli.delivery import Delivery


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The resilience file.", show_default=False)],
    samples: Annotated[int, typer.Option(metavar="N", help="Samples for each FRAM coupling.")] = 10_000,
    seed: options.Seed = 0,
    settings: options.Settings = None,
    as_json: options.Json = False,
    csv: options.Csv = None,
    xlsx: options.Xlsx = None,
    plot: options.Plot = None,
) -> None:
    """Show how a unit rides out and recovers from a disruption, and what protecting it earns.

    Example: optdesign resilience resilience-separator.yaml --plot curve.png
    """
    from optdesign.risks.resilience.study import resilience
    from optdesign.risks.resilience.text import show_resilience

    Delivery(as_json, csv, xlsx, plot)  # refuses a bad target before the work
    result = resilience(file, overrides=options.overrides(settings), samples=samples, seed=seed)
    deliver = Delivery(as_json, csv, xlsx, plot)  # refuses a target that the study read
    deliver(result, show_resilience)

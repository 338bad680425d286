from pathlib import Path
from typing import Annotated

import typer

from optdesign.cli import options
from optdesign.cli.delivery import Delivery


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The safety file: YAML or JSON.", show_default=False)],
    samples: Annotated[int | None, typer.Option(metavar="N", help="Also sample the file's distributions.")] = None,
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
    from optdesign.analysis.safety import safety
    from optdesign.risks.safety.text import show_safety

    Delivery(as_json, csv, xlsx, plot)  # refuses a bad target before the work
    result = safety(file, overrides=options.overrides(settings), samples=samples, seed=seed)
    deliver = Delivery(as_json, csv, xlsx, plot)  # refuses a target that the study read
    deliver(result, show_safety)

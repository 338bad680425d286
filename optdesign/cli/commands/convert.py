from pathlib import Path
from typing import Annotated

import typer

from optdesign.cli import options
from optdesign.cli.delivery import warn


def command(
    file: options.PlantFile,
    output: Annotated[Path, typer.Argument(metavar="OUT", help="Ends in .yaml, .json or .xlsx.", show_default=False)],
    settings: options.Settings = None,
) -> None:
    """Write a plant as YAML, JSON or a workbook, with every value kept.

    Example: optdesign convert ethylene.yaml ethylene.xlsx
    """
    from optdesign.plant.save import save

    plant = options.load_plant(file, settings)
    warn(plant._notices)
    save(plant, output)
    print(f"Wrote {output}")

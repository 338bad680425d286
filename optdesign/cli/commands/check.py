from pathlib import Path
from typing import Annotated

import typer

from optdesign.cli import options
from optdesign.cli.delivery import print_json, warn


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Any file that optdesign reads.", show_default=False)],
    settings: options.Settings = None,
    as_json: options.Json = False,
) -> None:
    """List every mistake in a file, without solving.

    Example: optdesign check ethylene.yaml
    """
    from optdesign.analysis.check import check_document
    from optdesign.core.fields import FORMAT
    from optdesign.io.document import read_document

    checked = check_document(read_document(file), options.overrides(settings))
    warn(checked.warnings)
    if as_json:
        print_json({"format": FORMAT, **checked._asdict()})
    else:
        counts = ", ".join(f"{noun.replace('_', ' ')}: {count:,}" for noun, count in checked.counts.items())
        print(f"{file} is a valid {checked.kind} file ({counts}).")

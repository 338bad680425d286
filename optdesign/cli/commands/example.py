from pathlib import Path
from typing import Annotated

import typer


def command(
    name: Annotated[
        str | None, typer.Argument(metavar="NAME", help="With none, list them.", show_default=False)
    ] = None,
) -> None:
    """Write an example file into this folder.

    Example: optdesign example starter
    """
    from optdesign.io.examples import descriptions, write_example

    if name is None:
        listed = descriptions()
        for known, description in listed.items():
            print(f"{known:{max(map(len, listed))}}  {description}")
    else:
        for path in write_example(name, Path()):
            print(f"Wrote {path}")

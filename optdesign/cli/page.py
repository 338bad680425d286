"""The command that opens the page."""

from pathlib import Path
from typing import Annotated

import typer

from optdesign.core.errors import import_extra


def app(
    file: Annotated[
        Path | None, typer.Argument(metavar="FILE", help="A plant or an equipment list to open.", show_default=False)
    ] = None,
    port: Annotated[int, typer.Option(metavar="N", min=0, max=65535, help="The port; 0 takes any free one.")] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Edit a plant in a page, and see the best design change as you type.

    Example: optdesign app starter.yaml
    """
    import_extra("nicegui", "app", "the page")
    from optdesign.app.server import serve

    serve(file, port, opens_browser=not no_browser)

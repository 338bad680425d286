"""The `optdesign` command."""

from __future__ import annotations

import importlib
import logging
import os
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from optdesign._version import __version__
from optdesign.cli.status import ExitStatus
from optdesign.core.errors import InstanceError

GROUPS = {
    "Choose a design": ("solve", "evaluate", "robust", "sweep", "frontier", "report"),
    "Failure data and ageing": ("estimate", "simulate", "replace"),
    "Other risks": ("supply", "safety", "resilience"),
    "Files": ("example", "check", "convert", "export"),
}
"""Each name is a module of `commands` with a function `command`, or else a Typer `app` of subcommands."""

_HELP = """Prove which spares, parallel units and equipment grades earn a process plant the best return.

To start: optdesign example starter, then optdesign solve starter.yaml

Exit status: 0 done, 1 internal error, 2 bad input, 3 infeasible, 4 stopped at a limit."""


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"optdesign {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_print_version, is_eager=True)
    ] = False,
) -> None:
    pass


def build_app(only: str | None = None) -> typer.Typer:
    """All commands, or just the one named, which starts sooner."""
    settings = {"help_option_names": ["--help", "-h"]}
    app = typer.Typer(
        help=_HELP,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        context_settings=settings,
    )
    app.callback()(_root)
    commands = {name: group for group, names in GROUPS.items() for name in names}
    for name in [only] if only in commands else commands:
        module = importlib.import_module(f"optdesign.cli.commands.{name}")
        if hasattr(module, "app"):
            app.add_typer(module.app, name=name, rich_help_panel=commands[name])
        else:
            app.command(name, rich_help_panel=commands[name])(module.command)
    return app


def run(arguments: Sequence[str]) -> int:
    """Run one command line and return its exit status."""
    from optdesign.io.text import recording_inputs

    try:
        with recording_inputs():
            build_app(arguments[0] if arguments else None)(list(arguments), prog_name="optdesign")
    except SystemExit as ended:
        was_interrupted = ended.code == 130  # Typer's own answer to Ctrl-C
        if was_interrupted:
            print("Stopped by Ctrl-C.", file=sys.stderr)
        return ExitStatus.STOPPED if was_interrupted else int(ended.code or 0)
    except InstanceError as error:
        for line in str(error).split("\n"):
            print(f"error: {line}", file=sys.stderr)
        return ExitStatus.BAD_INPUT
    except KeyboardInterrupt:
        print("Stopped by Ctrl-C.", file=sys.stderr)
        return ExitStatus.STOPPED
    except Exception as error:
        if os.environ.get("OPTDESIGN_DEBUG"):
            raise
        print(f"internal error: {type(error).__name__}: {error}", file=sys.stderr)
        print(
            "This is a fault in optdesign. Set OPTDESIGN_DEBUG=1 to see where, and please report it.",
            file=sys.stderr,
        )
        return ExitStatus.INTERNAL_ERROR
    return ExitStatus.DONE


def main() -> None:
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")  # a Windows code page cannot show every name
    logging.basicConfig()  # else Pyomo logs to standard output, which holds the result alone
    sys.exit(run(sys.argv[1:]))

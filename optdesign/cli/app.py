"""The `optdesign` command."""

from __future__ import annotations

import contextlib
import logging
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from typing import Annotated

import typer

from optdesign._version import __version__
from optdesign.cli import ageing, design, estimate, files, page, portfolio, risks
from optdesign.cli.delivery import ExitStatus
from optdesign.core.errors import InstanceError
from optdesign.io.output import NO_ROOM, protecting_inputs, why_not_written

GROUPS: dict[str, tuple[Callable[..., None] | typer.Typer, ...]] = {
    "Choose a design": (
        design.solve,
        design.evaluate,
        design.robust,
        design.sweep,
        design.frontier,
        portfolio.portfolio,
        design.report,
        page.app,
    ),
    "Failure data and ageing": (estimate.app, ageing.simulate, ageing.replace),
    "Other risks": (risks.supply, risks.safety, risks.resilience),
    "Files": (files.example, files.check, files.convert, files.export),
}
"""The commands, by their heading in the help."""

_HELP = """Prove which spares, parallel units and equipment grades earn a process plant the best return.

To start: optdesign example starter, then optdesign solve starter.yaml. Or work in a page: optdesign app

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
    commands = {
        command.info.name if isinstance(command, typer.Typer) else command.__name__: (command, heading)
        for heading, group in GROUPS.items()
        for command in group
    }
    for command, heading in [commands[only]] if only in commands else commands.values():
        if isinstance(command, typer.Typer):
            app.add_typer(command, rich_help_panel=heading)
        else:
            app.command(rich_help_panel=heading)(command)
    return app


@contextlib.contextmanager
def _flushing() -> Iterator[None]:
    """Buffered output meets a full disk only when it is flushed, which must be before the exit status is known."""
    try:
        yield
    finally:
        if sys.stdout is not None:
            with contextlib.suppress(BrokenPipeError):  # the reader has seen enough, as `head` does
                sys.stdout.flush()


def run(arguments: Sequence[str]) -> int:
    """Run one command line and return its exit status."""
    try:
        with protecting_inputs(), _flushing():
            build_app(arguments[0] if arguments else None)(list(arguments), prog_name="optdesign")
    except (SystemExit, KeyboardInterrupt) as ended:
        if isinstance(ended, SystemExit) and ended.code != 130:  # Typer exits with 130 on Ctrl-C
            return int(ended.code or 0)
        print("Stopped by Ctrl-C.", file=sys.stderr)
        return ExitStatus.STOPPED
    except InstanceError as error:
        for line in str(error).split("\n"):
            print(f"error: {line}", file=sys.stderr)
        return ExitStatus.BAD_INPUT
    except Exception as error:
        if isinstance(error, OSError) and error.errno in NO_ROOM:
            print(f"error: {error.filename or 'the output'} {why_not_written(error)}", file=sys.stderr)
            return ExitStatus.BAD_INPUT
        if os.environ.get("OPTDESIGN_DEBUG"):
            raise
        print(f"internal error: {type(error).__name__}: {error}", file=sys.stderr)
        print(
            "This is a fault in optdesign. Set OPTDESIGN_DEBUG=1 to see where, and please report it.", file=sys.stderr
        )
        return ExitStatus.INTERNAL_ERROR
    return ExitStatus.DONE


class _Prefixed(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return f"{'note' if record.levelno <= logging.INFO else 'warning'}: {super().format(record)}"


def main() -> None:
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")  # a Windows code page cannot show every name
    (handler := logging.StreamHandler()).setFormatter(_Prefixed())
    logging.basicConfig(handlers=[handler])  # else Pyomo logs to standard output
    logging.getLogger("optdesign").setLevel(logging.INFO)  # says why a first run waits
    if not os.environ.get("OPTDESIGN_DEBUG"):  # Dask logs a traceback for a lost scheduler, which is reported in words
        logging.getLogger("distributed.client").addFilter(lambda record: not record.exc_info)
    status = run(sys.argv[1:])
    try:
        print(end="", flush=True)
    except OSError:  # reported already; Python would try again as it exits, and change the status
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    sys.exit(status)

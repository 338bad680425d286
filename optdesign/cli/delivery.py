"""Output of the commands. Standard output holds the result alone; warnings and progress go to standard error."""

from __future__ import annotations

import contextlib
import json
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from optdesign.core.errors import InstanceError
from optdesign.io.output import IMAGE_ENDINGS, reserve_target, write_figure, write_rows

if TYPE_CHECKING:
    from optdesign.view.terminal import Page


class ExitStatus(IntEnum):
    DONE = 0
    INTERNAL_ERROR = 1
    BAD_INPUT = 2
    INFEASIBLE = 3
    STOPPED = 4


@dataclass(frozen=True)
class Delivery:
    """Where a result goes. Create it before the work starts, so that a bad target is refused at once."""

    as_json: bool = False
    csv: Path | None = None
    xlsx: Path | None = None
    plot: Path | None = None

    def __post_init__(self) -> None:
        wanted = ((self.csv, ()), (self.xlsx, (".xlsx",)), (self.plot, IMAGE_ENDINGS))
        targets = [(path, endings) for path, endings in wanted if path is not None]
        if len(dict(targets)) < len(targets):
            raise InstanceError("two outputs have one name; give each its own")
        for path, endings in targets:
            reserve_target(path, endings)

    def __call__(self, result: Any, show: Callable[[Page, Any], None]) -> None:
        """Print the result first, so that it survives a failure to write the files. Ends the command."""
        warn(getattr(result, "warnings", ()))
        if self.as_json:
            print_json(result.to_dict())
        else:
            from optdesign.view.terminal import Page

            show(Page(), result)
        if self.csv is not None:
            write_rows(self.csv, result._rows())
        if self.xlsx is not None:
            from optdesign.io.result_workbook import write_result_workbook

            write_result_workbook(self.xlsx, result, describe_choice)
        if self.plot is not None:
            write_figure(self.plot, result.plot().figure)
        raise typer.Exit(_status(result))


def describe_choice(record: Mapping[str, Any]) -> str | None:
    """A design's entry in JSON, as the terminal prints it. None for any other record."""
    from optdesign.model.choice import CHOICE_KEYS, Choice

    if not record.keys() >= set(CHOICE_KEYS):
        return None
    return Choice(**{key: record[key] for key in CHOICE_KEYS}).described


def _status(result: Any) -> ExitStatus:
    if getattr(result, "status", None) == "infeasible":
        return ExitStatus.INFEASIBLE
    is_stopped = getattr(result, "stopped", None) or getattr(result, "status", None) == "unknown"
    return ExitStatus.STOPPED if is_stopped else ExitStatus.DONE


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)


def print_json(value: object) -> None:
    print(json.dumps(value, indent=2, allow_nan=False))


@contextlib.contextmanager
def progress_bar() -> Iterator[None]:
    """Show the progress of parallel work, if standard error is a terminal."""
    if not sys.stderr.isatty():
        yield
        return
    from rich.console import Console
    from rich.progress import Progress

    from optdesign.core.parallel import PROGRESS

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task("Starting", total=None)

        def report(label: str, done: int, total: int) -> None:
            if done:
                bar.update(task, completed=done)
            else:
                bar.reset(task, total=total, description=label)

        token = PROGRESS.set(report)
        try:
            yield
        finally:
            PROGRESS.reset(token)

"""Output of the commands. Standard output holds the result alone; warnings and progress go to standard error."""

from __future__ import annotations

import contextlib
import json
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from enum import IntEnum
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from optdesign.core.errors import InstanceError, Problem
from optdesign.io.output import IMAGE_ENDINGS, check_distinct, reserve_target, write_figure, write_rows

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
        check_distinct([path for path, _ in targets])
        for path, endings in targets:
            reserve_target(path, endings)

    def __call__(self, result: Any, show: Callable[[Page, Any], None]) -> None:
        """Each output is tried, so that the result survives a failure of the others. Ends the command."""
        try:
            self._print(result, show)
        finally:
            self._write_files(result)
        raise typer.Exit(_status(result))

    def _print(self, result: Any, show: Callable[[Page, Any], None]) -> None:
        warn(getattr(result, "warnings", ()))
        if self.as_json:
            print_json(result.to_dict())
        else:
            from optdesign.view.terminal import Page

            show(Page(), result)

    def _write_files(self, result: Any) -> None:
        writers: tuple[tuple[Path | None, Callable[[Path], None]], ...] = (
            (self.csv, lambda path: write_rows(path, result._rows())),
            (self.xlsx, lambda path: _write_workbook(path, result)),
            (self.plot, lambda path: write_figure(path, result.plot().figure)),
        )
        problems: list[Problem] = []
        for path, write in writers:
            try:
                if path is not None:
                    write(path)
            except InstanceError as error:
                problems += (replace(problem, file=problem.file or str(path)) for problem in error.problems)
        if problems:
            raise InstanceError(problems)


def _write_workbook(path: Path, result: Any) -> None:
    from optdesign.io.result_workbook import write_result_workbook

    write_result_workbook(path, result, describe_choice)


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

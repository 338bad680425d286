"""Hand a result over: standard output holds it alone, warnings go to standard error, files are written whole."""

from __future__ import annotations

import json
import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from optdesign.cli.status import ExitStatus
from optdesign.core.errors import InstanceError
from optdesign.io.output import IMAGE_ENDINGS, check_target, write_rows

if TYPE_CHECKING:
    from optdesign.view.terminal import Page


@dataclass(frozen=True)
class Delivery:
    """Make it once the inputs are read and before the work starts: it refuses a bad target at once."""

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
            check_target(path, endings)

    def __call__(self, result: Any, show: Callable[[Page, Any], None]) -> None:
        """Print, then write: a file that cannot be written must not cost the answer. Ends the command."""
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
            from optdesign.io.output import write_figure

            write_figure(self.plot, result.plot().figure)
        raise typer.Exit(_status(result))


def describe_choice(record: Mapping[str, Any]) -> str | None:
    """A design's entry in JSON, as the terminal prints it. None for any other record."""
    from optdesign.model.choice import CHOICE_KEYS, Choice

    return str(Choice(**{key: record[key] for key in CHOICE_KEYS})) if record.keys() >= set(CHOICE_KEYS) else None


def _status(result: Any) -> ExitStatus:
    if getattr(result, "status", None) == "infeasible":
        return ExitStatus.INFEASIBLE
    is_cut_short = getattr(result, "stopped", None) or getattr(result, "status", None) == "unknown"
    return ExitStatus.STOPPED if is_cut_short else ExitStatus.DONE


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr)


def print_json(value: object) -> None:
    print(json.dumps(value, indent=2, allow_nan=False))

"""The long studies that the page offers, each with the command that gives the same result."""

from __future__ import annotations

import io
import re
import shlex
import subprocess
import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar

import optdesign
from optdesign.analysis.report.parts import Row, Table
from optdesign.analysis.trade_offs.text import show_sweep
from optdesign.analysis.uncertainty.text import show_robust
from optdesign.core.errors import InstanceError
from optdesign.io.text import reading_only
from optdesign.plant.schema import Plant
from optdesign.simulation.text import show_simulation


def file_stem(name: str) -> str:
    """A plant's name as a file's, which no shell or file system reads as anything else."""
    return re.sub(r"[\W_]+", "-", name).strip("-").lower()[:60] or "plant"


def command(*words: str) -> str:
    return (subprocess.list2cmdline if sys.platform == "win32" else shlex.join)(["optdesign", *words])


@dataclass
class Outcome:
    """A result as the terminal would show it. It stands in for the terminal's `Page`."""

    warnings: tuple[str, ...] = ()
    parts: list[tuple[str, Any]] = field(default_factory=list)  # each a heading, a text or a table
    plot: bytes | None = None  # PNG
    report: bytes | None = None

    @classmethod
    def of(cls, result: Any, show: Callable[[Any, Any], None]) -> Outcome:
        outcome = cls(result.warnings)
        show(outcome, result)
        try:
            result.plot().figure.savefig(image := io.BytesIO(), format="png", dpi=130)
            outcome.plot = image.getvalue()
        except InstanceError as error:
            outcome.say(f"No plot: {error}")
        return outcome

    def heading(self, text: str) -> None:
        self.parts.append(("heading", text))

    def say(self, text: str, style: str = "") -> None:
        self.parts.append(("text", text))

    def table(self, header: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1) -> None:
        self.parts.append(("table", Table(list(header), [Row(list(row)) for row in rows], text_columns)))


class Study(ABC):
    title: ClassVar[str]

    @abstractmethod
    def run(self, plant: Plant, folder: Path) -> Outcome:
        """`folder` is for temporary files."""

    @abstractmethod
    def commands(self, file: str) -> list[str]: ...


@dataclass(frozen=True)
class Robust(Study):
    title = "Robust choice"
    samples: int
    criterion: str

    def run(self, plant: Plant, folder: Path) -> Outcome:
        return Outcome.of(optdesign.robust(plant, samples=self.samples, criterion=self.criterion), show_robust)

    def commands(self, file: str) -> list[str]:
        return [command("robust", file, "--samples", str(self.samples), "--criterion", self.criterion)]


@dataclass(frozen=True)
class Sweep(Study):
    title = "Sweep"
    path: str
    values: str
    objective: str

    def run(self, plant: Plant, folder: Path) -> Outcome:
        with reading_only({}):  # a value, like a cell, cannot name a file
            result = optdesign.sweep(plant, {self.path: self.values}, objective=self.objective)
        return Outcome.of(result, show_sweep)

    def commands(self, file: str) -> list[str]:
        return [command("sweep", file, "--objective", self.objective, "--vary", f"{self.path}={self.values}")]


@dataclass(frozen=True)
class Simulation(Study):
    title = "Simulation"
    objective: str | None  # whose best design to simulate; None for today's
    years: str
    runs: int

    def run(self, plant: Plant, folder: Path) -> Outcome:
        design = optdesign.solve(plant, objective=self.objective) if self.objective else None
        return Outcome.of(optdesign.simulate(plant, design, years=self.years, runs=self.runs), show_simulation)

    def commands(self, file: str) -> list[str]:
        simulate = ("simulate", file, "--years", self.years, "--runs", str(self.runs))
        if self.objective is None:
            return [command(*simulate)]
        solve = command("solve", file, "--objective", self.objective, "--json")
        return [f"{solve} > design.json", command(*simulate, "--design", "design.json")]


@dataclass(frozen=True)
class Report(Study):
    title = "Report"

    def run(self, plant: Plant, folder: Path) -> Outcome:
        result = optdesign.write_report(plant, folder / "report.html")
        return Outcome(result.warnings, report=(folder / "report.html").read_bytes())

    def commands(self, file: str) -> list[str]:
        return [command("report", file, "--output", "report.html")]

"""The manual's pages, the examples in them, and how to run each kind of example."""

import json
import re
import shlex
import shutil
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from optdesign.io.document import read_document
from tests.plants import INSTANCES, ROOT

README, INDEX = ROOT / "README.md", ROOT / "docs/README.md"
PAGES = [README, *sorted((ROOT / "docs").glob("*.md"))]

NOT_RUN = {
    "python -m pip install": "installs; tests/test_wheel.py does that",
    "python scripts/check.py": "runs these tests",
    "python scripts/benchmark.py": "takes fifteen minutes",
    "optdesign app": "starts a server; tests/app/ does that",
    "dask ": "starts a cluster",
    "optdesign robust pdh.yaml --samples 100000 --scheduler": "needs that cluster",
}
"""Every command of the manual that is not run, by its start, with the reason."""

_PUMP = {"name": "standard", "mtbf": "2 yr", "mttr": "1 d", "cost": 1000}
_PLANT = {"objective": "availability", "stages": [{"name": "pump", "grades": [_PUMP]}]}


class Block(NamedTuple):
    language: str
    text: str

    @property
    def commands(self):
        lines = self.text.replace("\\\n", " ").splitlines()
        return [line.removeprefix("$ ") for line in lines if line.strip()] if self.language == "sh" else []


def blocks(page):
    """Each fenced block. One with no language holds commands, or else the output of the commands before it."""
    for language, text in re.findall(r"^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE):
        is_shell = language == "console" or (not language and re.match(r"(\$ )?(python|optdesign|dask) ", text))
        yield Block("sh" if is_shell else language or "text", text)


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.DOTALL | re.MULTILINE)


def is_excerpt(shown, printed):
    """Whether the parts of `shown` between lines of `...` stand in `printed`, in order."""
    parts = [" ".join(part.split()) for part in re.split(r"^\s*\.\.\.$", shown, flags=re.MULTILINE)]
    return bool(
        re.search(".*".join(rf"(?<!\S){re.escape(part)}(?!\S)" for part in parts if part), " ".join(printed.split()))
    )


class Reader:
    """Follows one page from the top, in an empty folder."""

    def __init__(self, cli, page):
        self.cli, self.page, self.names = cli, page, {"__name__": "manual"}
        self.printed = []  # by each block of commands

    def follow(self):
        for block in blocks(self.page):
            getattr(self, f"_{block.language}")(block)
        self._tables()

    def _run(self, *arguments):
        ran = self.cli(*arguments)
        assert ran.status == 0, f"optdesign {shlex.join(arguments)}\n{ran.err}"
        return ran

    def _sh(self, block):
        printed = ""
        for line in block.commands:
            if line.startswith(tuple(NOT_RUN)):
                continue
            if line.startswith("python scripts/run.py "):  # in a clone, it is the same program
                shutil.copytree(INSTANCES, "instances", dirs_exist_ok=True)
                line = line.replace("python scripts/run.py", "optdesign")
            command, _, target = line.partition(" > ")
            program, *arguments = shlex.split(command, comments=True)
            assert program == "optdesign", f"list this in NOT_RUN, with the reason: {line}"
            ran = self._run(*arguments)
            printed += ran.err + ran.out
            if target:
                Path(target).write_text(ran.out, "utf-8")
        self.printed += [printed] if printed else []

    def _text(self, block):
        assert is_excerpt(block.text, self.printed[-1]), f"the page shows\n{block.text}\nof\n{self.printed[-1]}"

    def _python(self, block):
        exec(compile(block.text, str(self.page), "exec"), self.names)

    def _json(self, block):
        Path("design.json").write_text(block.text, "utf-8")
        self._run("evaluate", str(INSTANCES / "ethylene.yaml"), "--design", "design.json")

    def _csv(self, block):
        """A table of streams, in place of those of the file shown before it."""
        Path("streams.csv").write_text(block.text, "utf-8")
        self._run("safety", "fragment.json", "--set", "streams=streams.csv")

    def _yaml(self, block):
        """Complete the fragment to a whole file, and run the study that takes that kind of file."""
        is_list = block.text.startswith("- ")
        Path("fragment.yaml").write_text(f"items:\n{block.text}" if is_list else block.text, "utf-8")
        document = read_document(Path("fragment.yaml"))
        kind, data = document.kind or "plant", document.data
        if "wear" in data or "tracing lost" in json.dumps(data.get("network")):  # both extend the page's bow-tie
            kind, data = "resilience", {"bowtie": self.bowtie} | data
        self.bowtie = data.get("bowtie") or getattr(self, "bowtie", None)
        if is_list:
            stages = data["items"] if "grades" in data["items"][0] else [{"name": "pump", "grades": data["items"]}]
            data = {"stages": stages}
        elif "mttr" in data:
            data = {"stages": [{"name": "pump", "grades": [_PUMP | data]}]}
        elif "pinned" in data.get("constraints", ()):
            data = read_document(INSTANCES / "compressor.yaml").data | data
        _write_files_named_in(block.text)
        Path("fragment.json").write_text(json.dumps(_PLANT | data if kind == "plant" else data), "utf-8")
        self._run("solve" if kind == "plant" else kind, "fragment.json")

    def _tables(self):
        """Equipment lists and scenarios, which the pages show as tables."""
        for table in re.findall(r"^\| (?:stage|scenario) \|.*\n(?:\|.*\n)+", prose(self.page), re.MULTILINE):
            header, _, *rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines()]
            pd.DataFrame(rows, columns=header).to_csv("table.csv", index=False)
            if header[0] == "stage":
                self._run("solve", "table.csv", "--set", "objective=availability")
            else:
                self._run("robust", "robust-choice.yaml", "--scenarios", "table.csv")


def _write_files_named_in(fragment):
    """The files that stand for a reader's own."""
    if "unit.xdsl" in fragment:
        shutil.copy(ROOT / "tests/data/resilience/unit.xdsl", ".")
    if "generators.xlsx" in fragment:
        columns = ["GEN UID", "MTTF Hr", "Outage", "availability", "Site", "Status"]
        rows = [["CT_1", 450, 2, 0.5, "North", "in use"], ["A_PV_1", 0, 0, 1, "North", "in use"]]
        pd.DataFrame(rows, columns=columns).to_excel("generators.xlsx", sheet_name="units", index=False)

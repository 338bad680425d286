"""The bundled example files."""

from __future__ import annotations

from pathlib import Path

from optdesign.core.errors import InstanceError, Problem, one_of
from optdesign.io.output import write_bytes

_PACKAGE = Path(__file__).parent.parent


def _folder() -> Path:
    """The examples are beside the package in a checkout, and inside it in a wheel."""
    packed = _PACKAGE / "_instances"
    return packed if packed.is_dir() else _PACKAGE.parent / "instances"


def _files() -> dict[str, list[Path]]:
    """An example is all the files whose names agree up to the first dot, with its YAML file first."""
    examples: dict[str, list[Path]] = {}
    for path in sorted(_folder().iterdir(), key=lambda path: (path.suffix != ".yaml", path.name)):
        examples.setdefault(path.name.split(".")[0], []).append(path)
    return dict(sorted(examples.items()))


def descriptions() -> dict[str, str]:
    """The first line of each example."""
    return {name: paths[0].read_text("utf-8-sig").split("\n")[0].strip('#," ') for name, paths in _files().items()}


def example_files(name: str) -> dict[str, bytes]:
    """By file name, with the main file first."""
    examples = _files()
    name = name.split(".")[0]
    one_of(name, examples, "example")
    return {path.name: path.read_bytes() for path in examples[name]}


def write_example(name: str, folder: Path) -> list[Path]:
    contents = {folder / file: content for file, content in example_files(name).items()}
    for target, content in contents.items():
        if target.exists() and (not target.is_file() or target.read_bytes() != content):
            message = "already exists and differs from the example; move it away first"
            raise InstanceError(Problem(message, file=str(target)))
    for target, content in contents.items():
        if not target.exists():
            write_bytes(target, content)
    return list(contents)

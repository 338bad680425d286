"""Write files atomically, and never over an input."""

from __future__ import annotations

import contextlib
import csv
import errno
import io
import itertools
import math
import os
import secrets
import shutil
import stat
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from optdesign.core.errors import InstanceError, Problem

_UNDATED: dict[str, dict[str, None]] = {".png": {}, ".svg": {"Date": None}, ".pdf": {"CreationDate": None}}
IMAGE_ENDINGS = tuple(_UNDATED)
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_IS_INPUT = "is an input, which is never overwritten; choose another name"
NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)

_inputs: ContextVar[set[Path]] = ContextVar("inputs")
_reserved: ContextVar[set[Path]] = ContextVar("reserved")


@contextlib.contextmanager
def protecting_inputs() -> Iterator[None]:
    """Inside this block, no file may be both read and written."""
    inputs, reserved = _inputs.set(set()), _reserved.set(set())
    try:
        yield
    finally:
        _inputs.reset(inputs)
        _reserved.reset(reserved)


def record_input(path: Path) -> None:
    _inputs.get(set()).add(path.absolute())
    for target in _reserved.get(set()):
        if _is_same_file(target, path):
            raise InstanceError(Problem(_IS_INPUT, file=str(target)))


def reserve_target(path: Path, endings: Sequence[str] = ()) -> None:
    """As `check_target`, and also refuse `path` as soon as a study reads it as an input."""
    check_target(path, endings)
    _reserved.get(set()).add(path)


def check_distinct(paths: Sequence[Path]) -> None:
    """Refuse outputs of which one would replace another, or the file that standard output goes to."""
    seen = set()
    for path in paths:
        name = os.path.realpath(path)
        name = name.casefold() if sys.platform in ("win32", "darwin") else name
        if name in seen or _is_standard_output(path):
            raise InstanceError(Problem("two outputs have one name; give each its own", file=str(path)))
        seen.add(name)


def _is_standard_output(path: Path) -> bool:
    try:
        return os.path.samestat(path.stat(), os.fstat(sys.stdout.fileno()))
    except (OSError, ValueError, AttributeError):
        return False


def _is_same_file(one: Path, other: Path) -> bool:
    try:
        return one.samefile(other)
    except (OSError, ValueError):
        return False


def check_target(path: Path, endings: Sequence[str] = ()) -> None:
    """Refuse a path that cannot be written. Call this before any long work."""
    try:
        if endings and path.suffix.lower() not in endings:
            reason = f"must end in {' or '.join(endings)}"
        elif path.is_dir():
            reason = "is a folder; name a file"
        elif not path.parent.is_dir():
            reason = f"the folder {path.parent} does not exist; create it first"
        elif any(_is_same_file(path, source) for source in _inputs.get(set())):
            reason = _IS_INPUT
        elif path.exists() and not path.is_file():
            reason = "is not an ordinary file; name one"
        elif path.exists() and not _is_writable(path):
            reason = "is read-only; choose another name, or make it writable"
        elif not os.access(path.resolve().parent, os.W_OK):
            reason = "its folder cannot be written to; choose another"
        else:
            return
    except OSError as error:
        reason = f"cannot be written: {error.strerror}"
    raise InstanceError(Problem(reason, file=str(path)))


def _is_writable(path: Path) -> bool:
    """The mode counts too, since the system lets an administrator write to any file."""
    return os.access(path, os.W_OK) and bool(path.stat().st_mode & (stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH))


def why_not_written(error: OSError) -> str:
    hint = "; free some space" if error.errno in NO_ROOM else ""
    hint = "; if it is open in another program, close it" if isinstance(error, PermissionError) else hint
    return f"cannot be written: {error.strerror or error}{hint}"


@contextlib.contextmanager
def keeping_a_copy(path: Path) -> Iterator[Path | None]:
    """Copy an existing file to a free name. The copy stays only if the block changes the file."""
    check_target(path)
    if not path.exists():
        yield None
        return
    names = (path.with_stem(f"{path.stem}.backup-{number}") for number in itertools.count(1))
    copy = next(name for name in names if not os.path.lexists(name))
    with replacing(copy) as temporary:
        shutil.copy2(path, temporary)
    try:
        yield copy
    finally:
        if copy.read_bytes() == path.read_bytes():
            copy.unlink()


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary path, with the same ending, that replaces `path` once it is written."""
    check_target(path)
    target = path.resolve()
    temporary = target.with_name(f".{secrets.token_hex(6)}{path.suffix.lower()}")
    try:
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        temporary.replace(target)
    except OSError as error:
        raise InstanceError(Problem(why_not_written(error), file=str(path))) from None
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink(missing_ok=True)


def write_bytes(path: Path, content: bytes) -> None:
    with replacing(path) as temporary:
        temporary.write_bytes(content)


def header_of(rows: Sequence[Mapping[str, object]]) -> list[str]:
    return list({key: None for row in rows for key in row})


def write_rows(path: Path, rows: Sequence[Mapping[str, object]]) -> None:
    """CSV for Excel, which needs a byte-order mark to read UTF-8 and would run text that starts like a formula."""
    header, text = header_of(rows), io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_cell, header))
    writer.writerows([_cell(row.get(key)) for key in header] for row in rows)
    write_bytes(path, text.getvalue().encode("utf-8-sig"))


def _cell(value: object) -> object:
    if isinstance(value, str) and value.startswith(_FORMULA_STARTS):
        return "'" + value
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def write_figure(path: Path, figure: Any) -> None:
    """The ending of `path` names the format."""
    check_target(path, IMAGE_ENDINGS)
    ending = path.suffix.lower()
    with replacing(path) as temporary:
        if ending == ".pdf":  # through memory, since the PDF writer turns a full disk into an unrelated error
            figure.savefig(content := io.BytesIO(), format="pdf", dpi=150, metadata=_UNDATED[ending])
            temporary.write_bytes(content.getvalue())
        else:
            figure.savefig(temporary, dpi=150, metadata=_UNDATED[ending])

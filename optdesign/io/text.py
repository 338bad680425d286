"""Read a file's bytes, and work out their encoding."""

from __future__ import annotations

import codecs
import contextlib
import io
import itertools
import os
import re
import sys
from collections.abc import Iterator, Mapping
from contextvars import ContextVar
from pathlib import Path
from typing import BinaryIO

from optdesign.core import limits
from optdesign.core.errors import InstanceError, Problem, shown
from optdesign.io.output import record_input

TABLE_ENDINGS = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods")

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp932", "gbk", "cp949", "cp950")
_NOT_WESTERN = re.compile(r"[^\x00-\x7f\xa0]{4}|[A-Za-z][ƒ†‡ˆ‰‹›¡-¦¨©«¬¯±²³¶¸¹»-¿][a-z]")


_handed_in: ContextVar[Mapping[str, bytes] | None] = ContextVar("handed_in", default=None)


@contextlib.contextmanager
def reading_only(files: Mapping[str, bytes]) -> Iterator[None]:
    """Inside this block, a path stands for the one of `files` that has its last name. The disk is not read."""
    token = _handed_in.set(files)
    try:
        yield
    finally:
        _handed_in.reset(token)


def is_missing(path: Path) -> bool:
    """Under `reading_only` it is false, since `read_bytes` then has the better message."""
    return _handed_in.get() is None and not os.path.exists(path)  # noqa: PTH110 - Path.exists raises on a long name


def _opened(path: Path) -> BinaryIO:
    if (files := _handed_in.get()) is None:
        record_input(path)
        return path.open("rb")
    if path.name not in files:
        raise InstanceError(Problem("was not uploaded; choose it together with the file that names it", file=path.name))
    return io.BytesIO(files[path.name])


def read_bytes(path: Path) -> bytes:
    try:
        with _opened(path) as file:
            content = file.read(limits.FILE_BYTES + 1)
    except InstanceError:
        raise
    except FileNotFoundError:
        raise InstanceError(Problem("no such file; check the name and the folder", file=str(path))) from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InstanceError(Problem(f"cannot be read: {reason}", file=str(path))) from None
    if len(content) > limits.FILE_BYTES:
        message = f"is past the limit of {limits.FILE_BYTES // 1_000_000} MB on file size"
        raise InstanceError(Problem(message, file=str(path)))
    return content


def is_workbook(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def is_frame(source: object) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(source, pandas.DataFrame)


def decoded(content: bytes, path: Path, notices: list[str], encoding: str | None = None) -> str:
    """The text, with `\\n` for every line end. If the code page is a guess, a warning is added to `notices`."""
    marked = next((name for mark, name in _BYTE_ORDER_MARKS if content.startswith(mark)), None)
    known = marked or encoding or _unmarked_utf16(content)
    try:
        text = content.decode(known or "utf-8")
    except UnicodeDecodeError as error:
        may_guess = known is None and b"\0" not in content and not _is_mostly_utf8(content)
        page = _code_page(content) if may_guess else None
        if page is None:
            line = content.count(b"\n", 0, error.start) + 1
            message = f"is not {(known or 'UTF-8').upper().removesuffix('-SIG')} text; save it as UTF-8"
            raise InstanceError(Problem(message, file=str(path), line=line)) from None
        text = content.decode(page)
        word = next((word for word in text[max(0, error.start - 20) :][:2000].split() if not word.isascii()), "")
        word = next((part for part in re.split("[,;]", word) if not part.isascii()), "")
        notices.append(
            f"{path} is not UTF-8, so its code page is a guess: {page}, which gives {shown(word)}; "
            "if names look wrong, save it as UTF-8"
        )
    except (LookupError, ValueError):
        raise InstanceError(Problem("not known; write one such as cp1252", "encoding", shown(encoding))) from None
    text = text.lstrip("\ufeff").rstrip("\x1a")  # a second byte-order mark; DOS's end-of-file mark
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _unmarked_utf16(content: bytes) -> str | None:
    """Detect UTF-16 with no byte-order mark: ASCII characters then have a zero in every other byte."""
    even, odd = content[0:2000:2].count(0), content[1:2000:2].count(0)
    if max(even, odd) > max(min(len(content), 2000) // 8, 10 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _is_mostly_utf8(content: bytes) -> bool:
    """If so, the file is damaged or mixes encodings, and no code page would read it correctly."""
    text = content.decode(errors="replace")
    return len(text) - len(text.encode("ascii", "ignore")) >= 2 * text.count("\ufffd")


def _code_page(content: bytes) -> str | None:
    """Prefer cp1252 unless it gives nonsense, as a detector is often wrong on a few accented names."""
    sample = b"\n".join(itertools.islice((line[:1000] for line in io.BytesIO(content) if not line.isascii()), 200))
    pages = [page for page in _CODE_PAGES if _decodes(content, page)]
    if "cp1252" in pages and not _NOT_WESTERN.search(sample.decode("cp1252")):
        return "cp1252"
    import charset_normalizer

    best = charset_normalizer.from_bytes(sample, cp_isolation=pages).best() if pages else None
    return best.encoding if best else next(iter(pages), None)


def _decodes(content: bytes, page: str) -> bool:
    try:
        content.decode(page)
    except UnicodeDecodeError:
        return False
    return True

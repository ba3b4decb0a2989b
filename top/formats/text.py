"""Bytes from files, text from bytes, and the faults on the way."""

from __future__ import annotations

import codecs
import io
import logging
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import islice
from pathlib import Path

from top.problem.errors import InputError, LocatedError, quoted
from top.problem.limits import MAX_FILE_BYTES

log = logging.getLogger("top")
Note = Callable[[str], object]
_MOST_WORDS = 200
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def fault(path: object, line: int | None, cause: object) -> InputError:
    return LocatedError(f"{path}, line {line}: {cause}" if line else f"{path}: {cause}")


@contextmanager
def located(path: object) -> Iterator[None]:
    """Name the file in any fault that names none yet."""
    try:
        yield
    except LocatedError:
        raise
    except InputError as error:
        raise fault(path, None, error) from None
    except MemoryError:
        raise fault(path, None, "there is not enough memory to read it") from None


def unreadable(path: Path, error: Exception) -> InputError:
    return fault(path, None, f"cannot be read: {getattr(error, 'strerror', None) or error}")


def too_large(path: Path, most: int) -> InputError:
    return fault(path, None, f"the file is larger than the limit of {most // 10**6:,} MB")


def read_bytes(path: Path, most: int = MAX_FILE_BYTES) -> bytes:
    try:
        with open(path, "rb") as file:
            size = path.stat().st_size if path.is_file() else most
            data = b"" if size > most else file.read(size + 1)
    except (OSError, ValueError) as error:
        raise unreadable(path, error) from None
    if max(size, len(data)) > most:
        raise too_large(path, most)
    return data


def decode(data: bytes, path: Path, encoding: str | None = None, note: Note | None = None) -> str:
    """Text with "\\n" for every line end."""
    encoding = encoding_of(data, path, encoding, note or partial(log.warning, "%s: %s", path))
    try:
        text = data.decode(encoding)
    except UnicodeError as error:
        line = data[: getattr(error, "start", 0)].count(b"\n") + 1
        raise fault(path, line, f"not {encoding} text; save it as UTF-8, or give --encoding") from None
    if "\0" in (text := text.rstrip("\0\x1a")):
        raise fault(path, text.count("\n", 0, text.index("\0")) + 1, "not text: it holds a zero byte")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def encoding_of(data: bytes, path: Path, given: str | None, note: Note) -> str:
    """A byte-order mark overrides what is `given`."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), given)
    try:
        "a".encode(encoding or "utf-8")
    except (LookupError, ValueError):
        raise fault(path, None, f"unknown encoding {quoted(encoding)}") from None
    return encoding or _guess(data, path, note)


def _guess(data: bytes, path: Path, note: Note) -> str:
    head = data[:400]
    if head.count(0) > len(head) // 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        if re.search(rb"\xc3[\x80-\xbf]", data):
            raise fault(path, line, "this line is not UTF-8, although others are; save it anew") from None
        if re.search(rb"[\x80-\xff]{4}", data):  # whole words of such bytes are not a Western language
            raise fault(path, line, "not UTF-8; give the code page, such as --encoding cp1251") from None
        if b"\0" not in data:
            note(f"Line {line} is not UTF-8, so the file is read as Windows-1252; --encoding changes that.")
        return "cp1252"
    return "utf-8"


def word_rows(text: str, most: int) -> list[tuple[int, list[str]]]:
    """The first so many lines that are not empty, each with its number and its words."""
    rows = ((number, line.split(maxsplit=_MOST_WORDS)) for number, line in enumerate(io.StringIO(text), 1))
    return list(islice((row for row in rows if row[1]), most))


def on_one_line(text: str) -> str:
    """As for an address in one cell."""
    return re.sub(r",? ?[\r\n]+ ?", ", ", text)


def printable(text: object) -> str:
    """Spell out the characters that a terminal or a page would act on instead of showing."""
    if (text := str(text)).isprintable():
        return text
    return "".join(c if c.isprintable() or c in "\xa0\u200c\u200d" else ascii(c)[1:-1] for c in text)

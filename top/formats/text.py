"""The one place where files are read and decoded."""

from __future__ import annotations

import codecs
import io
import json
import logging
import re
from itertools import islice
from pathlib import Path
from typing import Any

from top.problem.errors import InputError, quoted
from top.problem.limits import MAX_FILE_BYTES, MAX_JSON_DEPTH

log = logging.getLogger("top")
_MOST_WORDS = 200
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def fault(path: object, line: int | None, cause: object) -> InputError:
    return InputError(f"{path}, line {line}: {cause}" if line else f"{path}: {cause}")


def read_bytes(path: Path, most: int = MAX_FILE_BYTES) -> bytes:
    try:
        with open(path, "rb") as file:
            data = b"" if (large := path.stat().st_size > most) else file.read(most + 1)
    except (OSError, ValueError) as error:
        raise fault(path, None, f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
    if large or len(data) > most:
        raise fault(path, None, f"the file is larger than the limit of {most // 10**6} MB")
    return data


def decode(data: bytes, path: Path, encoding: str | None = None) -> str:
    """Text with "\\n" for every line end. A byte-order mark overrides `encoding`."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding) or _guess(data, path)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise fault(path, line, f"not {encoding} text; save it as UTF-8, or give --encoding") from None
    except (LookupError, UnicodeError):
        raise fault(path, None, f"unknown encoding {quoted(encoding)}") from None
    if "\0" in (text := text.rstrip("\0\x1a")):
        raise fault(path, text.count("\n", 0, text.index("\0")) + 1, "not text: it holds a zero byte")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def _guess(data: bytes, path: Path) -> str:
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
            log.warning(
                "%s, line %d: not UTF-8, so read as Windows-1252; --encoding changes that", path, line
            )
        return "cp1252"
    return "utf-8"


def word_rows(text: str, most: int) -> list[tuple[int, list[str]]]:
    """The first so many lines that are not empty, each with its number and its words."""
    rows = ((number, line.split(maxsplit=_MOST_WORDS)) for number, line in enumerate(io.StringIO(text), 1))
    return list(islice((row for row in rows if row[1]), most))


def parse_json(text: str, path: Path, first_line: int = 1, depth: int = MAX_JSON_DEPTH) -> Any:
    """Strict JSON: no NaN, no repeated keys, and limited nesting."""

    def refuse(constant: str) -> None:
        line = first_line + text.count("\n", 0, text.find(constant))
        raise fault(path, line, f"{constant} is not a number")

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        for key, value in pairs:
            if key in merged:
                raise fault(path, None, f"the key {quoted(key)} stands twice in one object")
            merged[key] = value
        return merged

    too_deep = fault(path, None, f"the JSON is nested too deep: more than {depth} levels")
    try:
        value = json.loads(text, parse_constant=refuse, object_pairs_hook=unique)
    except json.JSONDecodeError as error:
        cut = error.msg.startswith("Unterminated") or not re.search(r"[,\]}]", text[error.pos :])
        cause = "the JSON ends early: is the file cut off?" if cut else f"not valid JSON: {error.msg}"
        raise fault(path, first_line + error.lineno - 1, cause) from None
    except RecursionError:
        raise too_deep from None
    except InputError:
        raise
    except ValueError:
        raise fault(path, None, "a number has too many digits") from None
    level = [value]
    for _ in range(depth + 1):
        groups = [
            item.values() if isinstance(item, dict) else item
            for item in level
            if isinstance(item, dict | list)
        ]
        if not groups:
            return value
        level = [item for group in groups for item in group if type(item) in (dict, list)]
    raise too_deep


def printable(text: object) -> str:
    """Spell out the characters that a terminal or a page would act on instead of showing."""
    return "".join(c if c.isprintable() or c in "\xa0\u200c\u200d" else ascii(c)[1:-1] for c in str(text))

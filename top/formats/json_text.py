"""Strict JSON: no NaN, no repeated keys, and limited nesting. A large file is parsed entry by entry."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Iterator
from decimal import Decimal
from itertools import islice
from pathlib import Path
from typing import Any

from top.formats.file import File
from top.formats.text import fault
from top.problem.errors import InputError, quoted
from top.problem.limits import MAX_JSON_DEPTH, MAX_JSON_ENTRY, MAX_NODES

#: Turns the entries of the list under a key into its value. The key of a list at the top is "".
Collect = Callable[[str, Iterator[Any]], Any]
_SPACE = re.compile(r"[ \t\n\r]*")


def parse_json(
    text: str, path: Path, first_line: int = 1, depth: int = MAX_JSON_DEPTH, *, exactly: bool = False
) -> Any:
    """If it is read `exactly`, a number that a float would change is a `Decimal`."""
    parser = _Parser(iter([text]), path, first_line, depth, _exact_number if exactly else float)
    value = parser.value()
    parser.finish()
    return value


def _exact_number(text: str) -> float | Decimal:
    try:
        written, number = Decimal(text), float(text)
    except ArithmeticError:
        raise ValueError("the exponent has too many digits") from None
    return number if Decimal(str(number)) == written else written


def read_json(file: File, collect: Collect) -> Any:
    """The lists at the top, and those directly under it, are never held: `collect` gets their entries."""
    parser = _Parser(file.chunks(), file.path, 1, MAX_JSON_DEPTH)

    def member(key: str) -> Any:
        if parser.next_mark() != "[":
            return parser.value()
        entries = (parser.value() for _ in parser.items("]"))
        value = collect(key, entries)
        for _ in entries:
            pass
        return value

    if parser.next_mark() == "{":
        value = parser.unique([(key := parser.key(), member(key)) for _ in _limited(parser.items("}"), file)])
    else:
        value = member("")
    parser.finish()
    return value


def _limited(keys: Iterator[None], file: File) -> Iterator[None]:
    yield from islice(keys, MAX_NODES)
    for _ in keys:
        raise fault(file.path, None, f"more keys than the limit of {MAX_NODES:,}")


class _Parser:
    """Walks over a text that comes in chunks, and leaves each whole value to the `json` module."""

    def __init__(
        self, chunks: Iterator[str], path: Path, first_line: int, depth: int, number: Callable = float
    ) -> None:
        self._chunks, self._path, self._depth = chunks, path, depth
        self._text, self._at, self._first_line, self._ended = "", 0, first_line, False
        self._decoder = json.JSONDecoder(
            parse_float=number, parse_constant=self._refuse_constant, object_pairs_hook=self.unique
        )

    def _fill(self) -> None:
        """Have the longest entry that is allowed at hand."""
        if self._ended or len(self._text) - self._at > MAX_JSON_ENTRY:
            return
        self._first_line += self._text.count("\n", 0, self._at)
        parts = [self._text[self._at :]]
        while sum(map(len, parts)) <= 2 * MAX_JSON_ENTRY and not self._ended:
            parts.append(next(self._chunks, ""))
            self._ended = not parts[-1]
        self._text, self._at = "".join(parts), 0

    def next_mark(self) -> str:
        """The next character that is no space, or "" at the end."""
        while True:
            self._fill()
            spaces = _SPACE.match(self._text, self._at)
            if not spaces or spaces.end() == self._at:
                return self._text[self._at : self._at + 1]
            self._at = spaces.end()

    def _take(self, marks: str) -> str:
        if not (mark := self.next_mark()) or mark not in marks:
            raise self._invalid(f"Expecting {marks[0]!r} delimiter", self._at)
        self._at += 1
        return mark

    def items(self, closing: str) -> Iterator[None]:
        """Pause at each item of the list or object that begins here, for the caller to read it."""
        self._take("[{")
        if self.next_mark() == closing:
            self._take(closing)
            return
        yield
        while self._take("," + closing) == ",":
            yield

    def key(self) -> str:
        if self.next_mark() != '"':
            raise self._invalid("Expecting property name enclosed in double quotes", self._at)
        key = self.value()
        self._take(":")
        return key

    def value(self) -> Any:
        self.next_mark()
        text, first = self._text, self._at
        try:
            value, self._at = self._decoder.raw_decode(text, first)
        except json.JSONDecodeError as error:
            raise self._invalid(error.msg, error.pos) from None
        except RecursionError:
            raise self._too_deep() from None
        except InputError:
            raise
        except ValueError:
            raise self._fault("a number has too many digits", first) from None
        brackets = text.count("[", first, self._at) + text.count("{", first, self._at)
        if brackets > self._depth and _nests_deeper(value, self._depth):
            raise self._too_deep()
        return value

    def finish(self) -> None:
        if self.next_mark():
            raise self._fault("not valid JSON: Extra data", self._at)

    def unique(self, pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        for key, value in pairs:
            if key in merged:
                raise self._fault(f"the key {quoted(key)} stands twice in one object", self._at)
            merged[key] = value
        return merged

    def _refuse_constant(self, constant: str) -> None:
        raise self._fault(f"{constant} is not a number", self._text.find(constant, self._at))

    def _too_deep(self) -> InputError:
        return fault(self._path, None, f"the JSON is nested too deep: more than {self._depth} levels")

    def _invalid(self, message: str, position: int) -> InputError:
        if not message.startswith("Unterminated") and re.search(r"[,\]}]", self._text[position:]):
            return self._fault(f"not valid JSON: {message}", position)
        if self._ended or next(self._chunks, None) is None:
            return self._fault("the JSON ends early: is the file cut off?", position)
        return self._fault(f"this entry is larger than the limit of {MAX_JSON_ENTRY // 10**6} MB", self._at)

    def _fault(self, cause: str, position: int) -> InputError:
        return fault(self._path, self._first_line + self._text.count("\n", 0, position), cause)


def _nests_deeper(value: Any, depth: int) -> bool:
    level = [value]
    for _ in range(depth):
        groups = (item.values() if isinstance(item, dict) else item for item in level)
        level = [item for group in groups for item in group if type(item) in (dict, list)]
    return bool(level)

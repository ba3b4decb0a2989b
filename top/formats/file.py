"""An input file, which may be too large to hold as text."""

from __future__ import annotations

import io
import os
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from pathlib import Path
from typing import TextIO

from top.formats.reading import Reading
from top.formats.text import decode, encoding_of, fault, read_bytes, too_large, unreadable
from top.problem.limits import MAX_FILE_BYTES, MAX_TABLE_BYTES

_HEAD_BYTES = 4_000_000  # of a file that is read piece by piece, so many decide its encoding
_CHUNK = 1 << 20


class File:
    def __init__(self, path: Path, reading: Reading, most: int) -> None:
        """`most` is the largest size to accept, in bytes."""
        self.path, self.reading = path, reading
        try:
            self.size = path.stat().st_size
            self._streamed = path.is_file() and self.size > MAX_TABLE_BYTES
            self.refuse_above(most)
            if self._streamed:
                with open(path, "rb") as file:
                    self.head = file.read(_HEAD_BYTES)
        except OSError as error:
            raise unreadable(path, error) from None
        if not self._streamed:  # a pipe can be read only once
            self.head = read_bytes(path, min(most, MAX_FILE_BYTES))
            self.size = len(self.head)
        reading.files.append(os.path.abspath(path))

    def refuse_above(self, most: int) -> None:
        if self.size > most:
            raise too_large(self.path, most)

    def note(self, text: str) -> None:
        self.reading.note(self.path, text)

    @property
    def is_workbook(self) -> bool:
        return self.head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))

    def data(self) -> bytes:
        return read_bytes(self.path) if self._streamed else self.head

    @cached_property
    def text(self) -> str:
        return decode(self.data(), self.path, self.reading.encoding, self.note)

    @cached_property
    def start(self) -> str:
        """The first of its text, by which a layout is known."""
        return next(self.chunks(), "")

    def chunks(self, size: int | None = None) -> Iterator[str]:
        return self._pieces(lambda stream: stream.read(size or _CHUNK))

    def lines(self, skipped: int = 0) -> Iterator[str]:
        """Those after so many, which are passed in chunks too short to hold the last of them."""
        number = 0

        def read(stream: TextIO) -> str:
            nonlocal number
            while number < skipped - 1 and (chunk := stream.read(min(_CHUNK, skipped - number - 1))):
                number += chunk.count("\n")
            while True:
                line, number = stream.readline(MAX_TABLE_BYTES + 1), number + 1
                if len(line) > MAX_TABLE_BYTES:
                    raise fault(self.path, number, f"longer than the limit of {MAX_TABLE_BYTES // 10**6} MB")
                if number > skipped or not line:
                    return line

        return self._pieces(read)

    def _pieces(self, read: Callable[[TextIO], str]) -> Iterator[str]:
        try:
            with self._open() as stream:
                yield from iter(partial(read, stream), "")
        except UnicodeError:
            raise fault(
                self.path, None, "its encoding changes; save it as UTF-8, or give --encoding"
            ) from None
        except OSError as error:
            raise unreadable(self.path, error) from None

    def _open(self) -> TextIO:
        if not self._streamed:
            recoded = io.BytesIO(self.text.encode(errors="surrogatepass"))
            return io.TextIOWrapper(recoded, "utf-8", "surrogatepass")
        whole_letters = self.head.rstrip(bytes(range(128, 256)))
        encoding = encoding_of(whole_letters, self.path, self.reading.encoding, self.note)
        return open(self.path, encoding=encoding)

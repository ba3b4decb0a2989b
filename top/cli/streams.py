"""Standard output and error that outlive their reader, so that a closed pipe loses no file."""

from __future__ import annotations

import errno
import io
import sys
from typing import Any, TextIO


class _Tolerant(io.FileIO):
    """After its first failure, it drops what it is given."""

    failure: OSError | None = None

    def write(self, data: Any) -> int:
        if self.failure is None:
            try:
                return super().write(data)
            except OSError as error:
                closed = error.errno == errno.EINVAL and sys.platform == "win32"
                self.failure = BrokenPipeError(errno.EPIPE, "the pipe is closed") if closed else error
        return len(data)


def _tolerant(stream: TextIO) -> TextIO:
    """A console on Windows has a writer of its own, without which it would garble all but ASCII."""
    if sys.platform == "win32" and stream.isatty():
        return stream
    raw = _Tolerant(stream.fileno(), "w", closefd=False)
    return io.TextIOWrapper(io.BufferedWriter(raw), stream.encoding, "backslashreplace", line_buffering=True)


def install() -> None:
    sys.stdout, sys.stderr = _tolerant(sys.stdout), _tolerant(sys.stderr)


def output_failure() -> OSError | None:
    """Why standard output takes nothing more."""
    raw = getattr(getattr(sys.stdout, "buffer", None), "raw", None)
    return raw.failure if isinstance(raw, _Tolerant) else None

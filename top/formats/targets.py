"""No output may replace an input or another output, whatever names they go by."""

from __future__ import annotations

import os
import stat
import sys
from collections.abc import Iterable
from pathlib import Path

from top.formats.text import fault

_IGNORES_CASE = sys.platform in ("darwin", "win32")


def check_targets(inputs: Iterable[str | os.PathLike[str]], outputs: Iterable[tuple[Path, str]]) -> None:
    """Each output comes with what it is, in words."""
    taken = {_identity(path): f"the input {path}" for path in inputs}
    for path, what in outputs:
        if (identity := _identity(path)) is not None and identity in taken:
            raise fault(path, None, f"{what} would overwrite {taken[identity]}")
        taken[identity] = what


def _identity(path: str | os.PathLike[str]) -> object:
    """The same for all names of one file. None for a pipe or a device, which is not replaced."""
    real = os.path.realpath(path)
    try:
        status = os.stat(real)
    except OSError:
        return real.casefold() if _IGNORES_CASE else real
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None

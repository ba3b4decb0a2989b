"""Times and windows as people write them: plain numbers, or clock times, which count in hours."""

from __future__ import annotations

import datetime
import re
from typing import Any

from top.formats.columns import SEVERAL_WINDOWS
from top.formats.numbers import Numbers
from top.problem.errors import InputError, quoted

_CLOCK = re.compile(
    r"(\d{1,3})(?::([0-5]\d)(?::([0-5]\d))?)? ?(?:([ap])\.? ?m\.?)?", re.ASCII | re.IGNORECASE
)
_DASH = re.compile(r"\s*(?:[-\u2010-\u2015\u2212~]|\bto\b)\s*")
_BETWEEN_WINDOWS = re.compile(r"\s*(?:[;,/&+|\n]|\band\b)\s*")


def _hours(cell: Any) -> float | None:
    """A clock time in hours, or None if the cell is none."""
    if isinstance(cell, datetime.timedelta):
        return cell.total_seconds() / 3600
    if isinstance(cell, datetime.time):
        return cell.hour + cell.minute / 60 + cell.second / 3600
    parts = _CLOCK.fullmatch(" ".join(cell.split())) if isinstance(cell, str) else None
    if not parts or not (parts[2] or parts[4]) or (parts[4] and int(parts[1]) > 12):
        return None
    hours = int(parts[1]) % 12 + 12 * (parts[4].lower() == "p") if parts[4] else int(parts[1])
    return hours + int(parts[2] or 0) / 60 + int(parts[3] or 0) / 3600


def is_range(cell: Any) -> bool:
    """Whether a cell begins with two clock times and a dash between them."""
    if not isinstance(cell, str):
        return False
    ends = _DASH.split(_BETWEEN_WINDOWS.split(cell[:200].strip())[0])
    return len(ends) == 2 and all(_hours(end) is not None for end in ends)


def _shares_pm(first: Any, second: Any) -> bool:
    """In "1-5 pm", the afternoon may be meant for both."""
    return "p" in str(second).lower() and re.fullmatch(r"[1-9]\d?(:\d\d)?", str(first).strip()) is not None


class Times:
    """Reads the cells of one file, and remembers whether any was a clock time."""

    def __init__(self, numbers: Numbers) -> None:
        self.numbers, self.clocked = numbers, False

    def time(self, cell: Any, what: str) -> float | None:
        """None for an empty cell."""
        if cell is None or (isinstance(cell, str) and not cell.strip()) or cell != cell:
            return None
        if (hours := _hours(cell)) is not None:
            self.clocked = True
            return hours
        several = (
            isinstance(cell, str)
            and sum(_hours(part) is not None for part in _BETWEEN_WINDOWS.split(cell[:200])) > 1
        )
        if several or (isinstance(cell, list | tuple) and len(cell) > 1):
            raise InputError(f"{what} {quoted(cell)}: {SEVERAL_WINDOWS}")
        try:
            return self.numbers.read(cell, what)
        except InputError as error:
            raise InputError(f"{error}, nor a clock time such as 09:30") from None

    def window(self, cell: Any) -> tuple[float | None, float | None]:
        """When it opens and closes, from text such as 09:00-17:00 or from a pair."""
        if isinstance(cell, list | tuple) and len(cell) == 1:
            cell = cell[0]
        if isinstance(cell, str | list | tuple) and not len(cell):
            return None, None
        ends = _DASH.split(cell[:200]) if isinstance(cell, str) else cell
        if not isinstance(ends, list | tuple) or len(ends) < 2:
            raise InputError(f"the window {quoted(cell)} is not two times, such as 09:00-17:00")
        if len(ends) > 2 or any(isinstance(end, list | tuple | dict) or is_range(end) for end in ends):
            raise InputError(f"{quoted(cell)}: {SEVERAL_WINDOWS}")
        opens, closes = self.time(ends[0], "opens"), self.time(ends[1], "closes")
        if opens and closes and opens + 12 < closes and _shares_pm(*ends):
            opens += 12
        return opens, closes

"""A break and a capacity, as a cell or an option gives them."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from top.formats.cells.numbers import Numbers
from top.formats.cells.times import as_duration, is_clock_time, read_duration, read_time, read_window
from top.problem.errors import InputError, quoted

_FORMS = "'12:00-13:00 45min', or 12:00-12:30 for a fixed one"
_PARTS = ("opens", "closes", "service")


def read_break(cell: Any, numbers: Numbers) -> dict[str, Any]:
    """Its `opens`, `closes` and `service`. A fixed one has `opens` and `ends`."""
    if isinstance(cell, Mapping):
        if set(cell) != set(_PARTS):
            raise InputError(f"a break needs opens, closes and service, but is {quoted(cell)}")
        return {part: read_break_part(cell[part], part, numbers) for part in _PARTS}
    words = str(cell)[:200].replace(",", " ").replace(" for ", " ").split()
    for count in range(len(words), 0, -1):
        times, rest = " ".join(words[:count]), " ".join(words[count:]).strip("()")
        if rest and as_duration(rest) is None:
            continue
        if rest and is_clock_time(times):
            times = f"{times}-{times}"
        try:
            opens, closes = read_window(times, numbers)
        except InputError:
            continue
        if opens is not None and closes is not None:
            lasts = (
                {"closes": closes, "service": read_duration(rest, "the break", numbers)}
                if rest
                else {"ends": closes}
            )
            return {"opens": opens} | lasts
    raise InputError(f"the break {quoted(cell)} cannot be read; write it as {_FORMS}")


def read_break_part(cell: Any, part: str, numbers: Numbers, unit: str | None = None) -> Any:
    return (read_duration if part == "service" else read_time)(cell, f"the break's {part}", numbers, unit)


def read_capacity(given: Any, numbers: Numbers) -> float | dict[str, float]:
    """A number, a mapping, or text such as "kg=100, m3=10"."""
    if isinstance(given, str) and "=" in given[1:]:
        pairs = [part.partition("=")[::2] for part in re.split(r"[;,] ?(?=[^,;=]+=)", given)]
        given = {name.strip(): value for name, value in pairs}
    if isinstance(given, Mapping):
        return {
            str(name): numbers.read(value, "capacity") for name, value in given.items() if value is not None
        }
    return numbers.read(given, "capacity")

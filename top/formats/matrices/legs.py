"""A matrix as a reader found it, and how its cells are read."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from top.formats.cells.numbers import Numbers, is_number
from top.formats.cells.times import as_duration, read_duration
from top.formats.cells.units import MIXED, Measure, split_unit, words_of
from top.problem.errors import InputError, quoted
from top.problem.limits import MAX_MATRIX_NODES

_NO_LEG = ("null", "none", "inf", "infinity", "nan", "-", "\u2013", "\u2014", "x", "n/a", "#n/a", "na")
_AS_FLOAT = {"": math.nan} | {case(word): math.inf for word in _NO_LEG for case in (str.lower, str.upper)}


class Failed(str):
    """Why a routing service could not work a leg out. That is no sign of a closed road."""


@dataclass
class Legs:
    source: object
    cells: np.ndarray  # square; NaN where a cell is empty, and infinity where a leg cannot be driven
    #: The labels of the rows and of the columns, each with its line. Those of one side hold for both.
    tails: Sequence[tuple[Any, int | None]] = ()
    heads: Sequence[tuple[Any, int | None]] = ()
    names: Sequence[Any] = ()  # of the rows, which count as labels only if they are the ids
    unit: str | None = None
    hinted_unit: str | None = None  # from a title, which may be about something else
    places: np.ndarray | None = None  # the latitude and longitude of each row, or NaN
    failures: dict[tuple[int, int], Failed] = field(default_factory=dict)  # by row and column


def new_cells(size: int) -> np.ndarray:
    if size > MAX_MATRIX_NODES:
        raise InputError(f"with a matrix, {size:,} nodes are more than the limit of {MAX_MATRIX_NODES:,}")
    return np.full((size, size), math.nan)


def is_travel(cell: Any) -> bool:
    return is_number(cell) or str(cell).casefold() in _AS_FLOAT or as_duration(cell) is not None


def unit_of_travel(heading: object) -> str | None:
    """Beside a distance, "m" is metres."""
    unit, words = split_unit(heading)[1], set(words_of(heading))
    return "metres" if "m" in words and words & {"distance", "distances", "dist", "length"} else unit


class Travels:
    """Reads the cells of one matrix. The first that names a unit sets that of all, unless one is given."""

    def __init__(self, numbers: Numbers, unit: str | None) -> None:
        self.numbers, self.unit = numbers, unit

    def one(self, cell: Any) -> float:
        if isinstance(cell, str) and cell.casefold() in _AS_FLOAT:
            return _AS_FLOAT[cell.casefold()]
        travel = cell if cell == math.inf else read_duration(cell, "travel", self.numbers)
        if isinstance(travel, Measure):
            self.unit = self.unit or ("hours" if travel.unit in (MIXED, "days") else travel.unit)
            if (travel := travel.converted(self.unit)) is None:
                raise InputError(f"travel {quoted(cell)} is not in {self.unit}, as other cells are")
        if travel < 0:
            raise InputError(f"travel {quoted(cell)} is negative")
        return travel

    def many(self, cells: list[Any]) -> np.ndarray | None:
        """Far quicker than `one`, but None if any cell is not a plain number."""
        try:
            if self.numbers.mark == ",":
                text = "\n".join(cells)
                cells = [] if "." in text else text.replace(",", ".").split("\n")
            values = _floats(cells)
        except (TypeError, ValueError, OverflowError):
            return None
        return values if cells and self.numbers.mark and not (values < 0).any() else None


def _floats(cells: list[Any]) -> np.ndarray:
    try:
        return np.fromiter(map(float, cells), float, len(cells))
    except ValueError:
        return np.array([float(_AS_FLOAT.get(cell, cell)) for cell in cells])

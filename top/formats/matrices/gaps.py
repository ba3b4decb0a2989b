"""Legs that a matrix lacks: the other half of a triangle, and ways through other stops."""

from __future__ import annotations

import math

import numpy as np

from top.formats.matrices.legs import Legs
from top.formats.reading import Reading
from top.formats.text import fault
from top.problem.limits import MAX_PATH_STEPS


def fill_empty_cells(legs: Legs, reading: Reading) -> None:
    """If a whole triangle is empty, the other is mirrored. Any other empty cell cannot be driven."""
    cells = legs.cells
    np.fill_diagonal(cells, 0.0)
    for side in (cells, cells.T):
        if len(cells) > 1 and _all_below(side, np.isnan) and not _all_below(side.T, np.isnan):
            for k in range(len(side)):
                side[k, :k] = side[:k, k]
            text = "One triangle is empty, so the other is mirrored: travel is the same both ways."
            reading.note(legs.source, f"{text} For a leg that cannot be driven, write inf.")
    for row in cells:
        row[np.isnan(row)] = math.inf
    for test, meaning in ((np.isinf, "cannot be driven"), (np.logical_not, "take no time")):
        if len(cells) > 2 and _all_below(cells, test) != _all_below(cells.T, test):
            text = f"All legs in one triangle {meaning}. To have the other mirrored, leave those cells empty."
            reading.note(legs.source, text)


def _all_below(cells: np.ndarray, test: np.ufunc) -> bool:
    """Whether all cells below the diagonal pass."""
    return all(test(cells[k, :k]).all() for k in range(len(cells)))


def shortest_paths(legs: Legs) -> np.ndarray:
    from scipy.sparse.csgraph import csgraph_from_dense, shortest_path

    size, count = len(legs.cells), int(np.isfinite(legs.cells).sum())
    if size * count > MAX_PATH_STEPS:
        cause = (
            f"for --pass-through, {size:,} nodes times {count:,} legs is over the limit of {MAX_PATH_STEPS:g}"
        )
        raise fault(legs.source, None, cause)
    return np.require(
        shortest_path(csgraph_from_dense(legs.cells, null_value=math.inf)), requirements=["C", "O"]
    )


def note_missing_legs(source: object, cells: np.ndarray, reading: Reading) -> None:
    if missing := sum(int(np.isinf(row).sum()) for row in cells):
        text = f"{missing:,} leg(s) cannot be driven, and a route passes no stop without serving it"
        reading.note(source, f"{text}: --pass-through allows that.")

"""Legs that a matrix lacks: those that failed, the other half of a triangle, and ways through other stops."""

from __future__ import annotations

import math
from collections import Counter

import numpy as np

from top.formats.matrices.legs import Legs
from top.formats.reading import Reading
from top.formats.text import fault
from top.problem.errors import listed, quoted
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


def refuse_faulty_legs(legs: Legs, stops: dict[int, str]) -> None:
    """`stops` are the ids of the matrix's rows."""

    def named(row: int) -> str:
        return quoted(stops[row]) if row in stops else f"row {row + 1}"

    failed = {leg: why for leg, why in legs.failures.items() if leg[0] != leg[1] and stops.keys() >= set(leg)}
    for (tail, head), why in failed.items():
        uses = Counter(row for leg in failed for row in leg)
        most = max(*uses.values(), len(stops) - 1)  # a place that was not found fails with all others
        culprits = [stops[row] for row in uses if uses[row] == most]
        where = f"at {listed(culprits)}" if culprits else f"such as from {named(tail)} to {named(head)}"
        cause = f"the service failed on {len(failed):,} leg(s), {where}: {quoted(str(why), 200)}"
        raise fault(legs.source, None, f"{cause}; mend that and ask it again")
    for tail in np.flatnonzero(legs.cells.min(axis=1) < 0)[:1].tolist():
        head = int(legs.cells[tail].argmin())
        cause = f"travel {legs.cells[tail, head]:g} is negative, from {named(tail)} to {named(head)}"
        advice = "if the two lie side by side, write 0"
        raise fault(legs.source, None, f"matrix row {tail + 1}: {cause}; {advice}")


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

"""Splits a part of the arc model on how often routes enter a set of stops.

Once the visits are whole, what is left is whether the vehicles can share those stops. Deciding how many of
them serve a region settles that far sooner than deciding single arcs.
"""

from __future__ import annotations

import math

import numpy as np

from exact.mip.cuts import Separator
from exact.mip.relaxation import Cut, Relaxation, State

#: So many sets are tried. Their entries are at least this far from a whole number.
CANDIDATES, LEAST_DOUBT = 8, 0.1
#: Two sets that share more of their stops count as one.
OVERLAP = 0.8
_NONE = np.zeros(0, np.int64)

Side = tuple[float, State]  # with its bound


def split_on_entries(relaxation: Relaxation, separator: Separator, bound: float, needed: float) -> list[Side]:
    """Right after `solve`: the sides of the split that lowers the LP most. None if no set is in doubt.

    Every solution enters a set a whole number of times, so it is on one side.
    """
    parent, gap = relaxation.state, max(bound - needed, 1e-6 * relaxation.unit)
    best, best_score = [], 0.0
    for entries, inside in _candidates(separator.entered_sets(relaxation.values)):
        entering, below, sides = separator.entering(inside), math.floor(entries), []
        for cut in (
            Cut(_NONE, entering, -below, lasting=True),
            Cut(entering, _NONE, below + 1, lasting=True),
        ):
            relaxation.add([cut])
            sides.append((min(bound, relaxation.solve()), relaxation.state))
            relaxation.restore(parent)
        score = math.prod(np.clip((bound - side) / gap, 1e-3, 1.0) for side, _ in sides)
        if score > best_score:
            best, best_score = sides, score
        if score == 1:
            break
    return best


def _candidates(sets: list[tuple[float, np.ndarray]]) -> list[tuple[float, np.ndarray]]:
    """Of the sets that routes share: large ones with few and doubtful entries."""
    doubtful = [
        (entries, inside) for entries, inside in sets if entries > 1 and _doubt(entries) > LEAST_DOUBT
    ]
    doubtful.sort(key=lambda pair: -_doubt(pair[0]) * pair[1].sum() / math.floor(pair[0]))
    chosen: list[tuple[float, np.ndarray]] = []
    for entries, inside in doubtful:
        if all((inside & other).sum() < OVERLAP * (inside | other).sum() for _, other in chosen):
            chosen.append((entries, inside))
        if len(chosen) == CANDIDATES:
            break
    return chosen


def _doubt(entries: float) -> float:
    return abs(entries - round(entries))

"""What a stop has yet to lose, from how many edges it has so far. A sweep counts that at once.

A stop's *prospect* is the least that it loses by its visit and by its remaining steps, as it comes to end
with two edges or none. An edge's loss is laid on one of its stops only, so the prospects can be summed.
"""

from __future__ import annotations

import numpy as np

from top.problem.jit import entry


def look_ahead(steps: np.ndarray) -> tuple[np.ndarray, float]:
    """What each step adds to the loss so far plus all prospects, and their sum before the first step.

    The former is by choice, by the step's two nodes and by that node's degree, which is 0 for a depot. It is
    infinite where a stop could no longer end with two edges or none.
    """
    nodes = steps["nodes"]
    prospects = np.zeros((nodes.max(initial=0) + 1, 4))
    stops, (skipped, visited) = nodes[nodes > 0], steps["visit_losses"][nodes > 0].T
    prospects[stops] = np.inf  # by degree, once all of a stop's edges are decided
    prospects[stops, 0], prospects[stops, 2] = skipped, visited
    added = np.zeros((len(steps), 2, 2, 3))
    _go_back(steps, prospects, added)
    return added, float(prospects[:, 0].sum())


@entry
def _go_back(steps: np.ndarray, prospects: np.ndarray, added: np.ndarray) -> None:
    """The first node bears an edge's loss unless it is a depot. It is the one that waits longer for it."""
    for number in range(len(steps) - 1, -1, -1):
        step = steps[number]
        bearer = 0 if step.nodes[0] > 0 else 1
        for side in range(bearer, 2):
            prospect = prospects[step.nodes[side]]
            for degree in range(3):
                left_out = prospect[degree] + (step.losses[0] if side == bearer else 0.0)
                driven = prospect[degree + 1] + (step.losses[1] if side == bearer else 0.0)
                least = prospect[degree] = min(left_out, driven)
                added[number, 0, side, degree] = left_out - least if least < np.inf else np.inf
                added[number, 1, side, degree] = driven - least if least < np.inf else np.inf

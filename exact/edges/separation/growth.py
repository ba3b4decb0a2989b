"""Sets grown from the depots by adding, one at a time, the stop that the solution ties most to them."""

from __future__ import annotations

import numpy as np

from exact.edges.separation.flows import Flow
from exact.edges.separation.support import Support
from top.problem.jit import entry


class Growth:
    """A nested sequence of sets: the k-th holds the depots and the first k of `added`."""

    def __init__(self, support: Support) -> None:
        self.support, size, seed = support, support.graph.size, np.unique(support.depots)
        added, barred = np.zeros(size, np.int64), ~support.graph.is_stop
        count = _grow(support.flow, seed, barred, np.zeros(size), np.zeros(size, np.int64), added)
        self.added = added[:count]
        self._joins = np.full(size, count + 1)  # the first set that holds each node
        self._joins[seed], self._joins[self.added] = 0, np.arange(1, count + 1)

    def inside(self, k: int) -> np.ndarray:
        return self._joins <= k

    def totals(self, values: np.ndarray) -> np.ndarray:
        """For each set, the sum of these values of its nodes."""
        return np.bincount(self._joins, values, len(self.added) + 2).cumsum()[:-1]

    def across(self, values: np.ndarray) -> np.ndarray:
        """For each set, the sum of these values of the support's edges across it."""
        tails, heads, count = (
            self._joins[self.support.tails],
            self._joins[self.support.heads],
            len(self.added),
        )
        opened = np.bincount(np.minimum(tails, heads), values, count + 2)
        return (opened - np.bincount(np.maximum(tails, heads), values, count + 2)).cumsum()[:-1]


@entry
def _grow(
    flow: Flow, seed: np.ndarray, barred: np.ndarray, ties: np.ndarray, fringe: np.ndarray, added: np.ndarray
) -> int:
    count = waiting = 0
    for step in range(len(ties) + len(seed)):
        if step < len(seed):
            node = seed[step]
        elif waiting:
            best = 0
            for k in range(waiting):
                if ties[fringe[k]] > ties[fringe[best]]:
                    best = k
            node = added[count] = fringe[best]
            count, waiting = count + 1, waiting - 1
            fringe[best], barred[node] = fringe[waiting], True
        else:
            break
        for k in range(flow.first[node], flow.first[node + 1]):
            head = flow.heads[flow.arcs[k]]
            if not barred[head]:
                if ties[head] == 0:
                    fringe[waiting] = head
                    waiting += 1
                ties[head] += flow.capacity[flow.arcs[k]]
    return count

"""Set packing over archived routes: the best way to combine routes from different runs.

HiGHS solves the LP. Its duals pick the promising routes and prune a direct search over them, which for a
few vehicles is far quicker than a MIP.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from heuristics.graph import Graph
from top.problem.jit import entry
from top.problem.network import Route

KEPT = 4000
STEPS = 20_000_000
_WORDS = 4


class Recombiner:
    def __init__(self, g: Graph) -> None:
        self.graph, self.routes = g, list[bytes]()

    def add(self, routes: Iterable[bytes]) -> None:
        self.routes += routes

    def best(self, value: float) -> list[Route]:
        """Disjoint routes that collect more than `value`, or none."""
        g = self.graph
        sizes = np.array([len(route) for route in self.routes], np.int64)
        visits = np.zeros((len(sizes), 64 * _WORDS), np.bool_)
        visits[np.repeat(np.arange(len(sizes)), sizes), np.frombuffer(b"".join(self.routes), np.uint8)] = True
        sets = np.packbits(visits, axis=1).view(np.int64)
        distinct = np.unique(sets.view(f"V{8 * _WORDS}").ravel(), return_index=True)[1]
        matrix = visits[distinct, : g.size].astype(np.float64)
        prices = _prices(g, matrix) if self.routes else np.zeros(g.size)
        profits = matrix @ (g.value - prices)
        order = np.argsort(-profits, kind="stable")[:KEPT]
        self.routes = [self.routes[k] for k in distinct[order]]
        depth = min(g.vehicles, len(order))
        chosen = np.full((2, depth + 1), -1)
        options = np.zeros((depth + 1, len(order) + 2), np.int64)
        figures = np.column_stack([profits[order], matrix[order] @ g.value])
        _search(
            sets[distinct[order]],
            figures,
            prices.sum(),
            value * (1 + 1e-9),
            options,
            chosen,
            np.zeros((depth + 1, 2)),
        )
        return [tuple(self.routes[k]) for k in chosen[1] if k >= 0]


def _prices(g: Graph, matrix: np.ndarray) -> np.ndarray:
    """The duals of the stops, by adding the most profitable routes to the LP until none is left."""
    import highspy

    highs, unit = highspy.Highs(), g.value.max() or 1.0
    for option, setting in (
        ("output_flag", False),
        ("threads", 1),
        ("presolve", "off"),
        ("simplex_strategy", 4),
    ):
        highs.setOptionValue(option, setting)
    upper = np.array([g.vehicles] + [1.0] * (g.size - 1))  # the fleet takes the row of the start
    highs.addRows(g.size, np.full(g.size, -np.inf), upper, 0, np.zeros(g.size, np.int32), [], [])
    prices = np.zeros(g.size)
    for _ in range(30):
        gains = matrix @ (g.value / unit - prices) - prices[0]
        best = np.argsort(-gains, kind="stable")[: min(100, (gains > 1e-6).sum())]
        if not len(best):
            break
        columns = matrix[best]
        costs, columns[:, 0] = columns @ g.value / -unit, 1
        owner, rows = np.nonzero(columns)
        starts, ones = np.searchsorted(owner, np.arange(len(best))), np.ones(len(rows))
        highs.addCols(
            len(best), costs, np.zeros(len(best)), np.full(len(best), np.inf), len(rows), starts, rows, ones
        )
        highs.run()
        prices = np.maximum(0.0, -np.array(highs.getSolution().row_dual))
    prices[0] = 0.0
    return prices * unit


@entry
def _search(
    sets: np.ndarray,
    figures: np.ndarray,
    constant: float,
    bar: float,
    options: np.ndarray,
    chosen: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Depth first over routes by falling profit. `figures` and `sums` hold profit and reward.

    A row of `options` lists the routes that fit beside those chosen so far, then ends with its count and
    its cursor. `chosen` holds the current choice and the best one.
    """
    vehicles, count, cursor = len(options) - 1, len(sets), len(sets) + 1
    for k in range(len(sets)):
        options[0, k] = k
    options[0, count], depth, steps = len(sets), 0, 0
    while depth >= 0 and steps < STEPS:
        here, left = options[depth], vehicles - depth
        route = here[here[cursor]] if here[cursor] < here[count] else -1
        if route < 0 or constant + sums[depth, 0] + max(figures[route, 0], left * figures[route, 0]) <= bar:
            depth -= 1
            continue
        here[cursor] += 1
        chosen[0, depth], below = route, options[depth + 1]
        sums[depth + 1, 0], sums[depth + 1, 1] = (
            sums[depth, 0] + figures[route, 0],
            sums[depth, 1] + figures[route, 1],
        )
        if sums[depth + 1, 1] > bar:
            bar = sums[depth + 1, 1]
            for k in range(vehicles):
                chosen[1, k] = chosen[0, k] if k <= depth else -1
        found, least = 0, bar - constant - sums[depth + 1, 0] - max(0.0, (left - 2) * figures[route, 0])
        for k in range(here[cursor], here[count] if left > 1 else 0):
            other, shared = here[k], 0
            if figures[other, 0] <= least:
                break
            for word in range(_WORDS):
                shared |= sets[route, word] & sets[other, word]
            below[found] = other
            found, steps = found + (shared == 0), steps + 1
        below[count], below[cursor], depth, steps = found, 0, depth + 1, steps + 1

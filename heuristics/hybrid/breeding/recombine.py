"""Set packing over archived routes: the best way to combine routes from different runs.

HiGHS solves the LP. Its duals pick the promising routes and prune a direct search over them, which for a
few vehicles is far quicker than a MIP.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from heuristics.graph import Graph
from top.problem.clock import Clock
from top.problem.jit import entry, stopped
from top.problem.network import Route

KEPT = 4000
STEPS = 20_000_000
_HIGHS_OPTIONS = {"output_flag": False, "threads": 1, "presolve": "off", "simplex_strategy": 4}


class _Routes(NamedTuple):
    """Routes in a row, each ended by 0 less its kind of vehicle. As an index, that counts from the back."""

    stops: np.ndarray
    ends: np.ndarray  # one past each route

    @property
    def sizes(self) -> np.ndarray:
        return np.diff(self.ends, prepend=0)

    def sums(self, values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values[self.stops], self.ends - self.sizes)

    @property
    def kinds(self) -> np.ndarray:
        return -self.stops[self.ends - 1].astype(np.int64)

    def select(self, chosen: np.ndarray) -> _Routes:
        sizes = self.sizes[chosen]
        ends = sizes.cumsum()
        return _Routes(self.stops[np.repeat(self.ends[chosen] - ends, sizes) + np.arange(ends[-1])], ends)

    def as_bits(self, size: int) -> np.ndarray:
        visits = np.zeros((len(self.ends), -(-size // 64) * 64), np.bool_)
        visits[np.repeat(np.arange(len(self.ends)), self.sizes), self.stops.clip(0)] = self.stops > 0
        return np.packbits(visits, axis=1).view(np.int64)


class Recombiner:
    """Its arrays have an entry for each node. That of node 0, and those behind the last, stand for kinds."""

    def __init__(self, g: Graph) -> None:
        self.graph, self._archives = g, list[np.ndarray]()
        self._counts = np.bincount(g.rules.vehicle["kind"]) if g.rules else np.array([g.vehicles])
        self.kinds = len(self._counts)
        size = g.size + self.kinds - 1
        self._values = np.pad(g.value, (0, size - g.size))
        self._keys = np.random.default_rng(0).integers(1 << 56, size=size)
        self._of_kinds = -np.arange(self.kinds)
        #: Each entry's row of the packing, which the stops of a group share.
        self._rows = np.arange(size)
        if g.roster:
            self._rows[: g.size] = g.roster.groups

    def add(self, routes: np.ndarray) -> None:
        """Take routes as an archive has them."""
        if len(routes):
            self._archives.append(routes)

    def add_listed(self, routes: Iterable[tuple[Route, int]]) -> None:
        """Take routes that fit, each with its kind of vehicle."""
        if self.graph.vehicles > 1:
            self.add(np.array([each for route, kind in routes for each in (*route, -kind)], np.int32))

    def best(self, value: float, clock: Clock) -> list[Route]:
        """Disjoint routes that collect more than `value`, each on a vehicle of its kind, or none."""
        if not self._archives or clock.expired:
            return []
        g, stops = self.graph, np.concatenate(self._archives)
        routes = _Routes(stops, np.flatnonzero(stops <= 0) + 1)
        routes = routes.select(np.unique(routes.sums(self._keys), return_index=True)[1])
        prices = self._prices(routes, clock)
        gains = self._values - prices[self._rows]
        routes = routes.select(np.argsort(-routes.sums(gains), kind="stable")[:KEPT])
        self._archives, count = [routes.stops], len(routes.ends)
        depth = min(g.vehicles, count)
        chosen, sums = np.full((2, depth + 1), -1), np.zeros((depth + 1, 2))
        options = np.zeros((depth + 1, count + 2), np.int64)
        figures = np.column_stack([routes.sums(gains), routes.sums(self._values)])
        sets = routes._replace(stops=self._rows[routes.stops] * (routes.stops > 0)).as_bits(g.size)
        constant = prices[1 : g.size].sum() + self._counts @ prices[self._of_kinds]
        fleet, bar = (routes.kinds, self._counts), value * (1 + 1e-9)
        _search(sets, fleet, figures, constant, bar, options, chosen, sums, clock.flag)
        return [tuple(routes.select(k[None]).stops[:-1].tolist()) for k in chosen[1] if k >= 0]

    def _prices(self, routes: _Routes, clock: Clock) -> np.ndarray:
        """The duals of the rows, by adding the most profitable routes to the LP until none is left."""
        import highspy

        highs, size, unit = highspy.Highs(), len(self._values), self._values.max() or 1.0
        for option, setting in _HIGHS_OPTIONS.items():
            highs.setOptionValue(option, setting)
        upper, prices = np.ones(size), np.zeros(size)
        upper[self._of_kinds] = self._counts
        highs.addRows(size, np.full(size, -np.inf), upper, 0, np.zeros(size, np.int32), [], [])
        for _ in range(30):
            gains = routes.sums(self._values / unit - prices[self._rows])
            best = np.argsort(-gains, kind="stable")[: min(100, (gains > 1e-6).sum())]
            if not len(best) or clock.expired:
                break
            columns, count = routes.select(best), len(best)
            rows, starts, bounds = (
                self._rows[columns.stops],
                columns.ends - columns.sizes,
                np.full(count, np.inf),
            )
            costs = columns.sums(self._values) / -unit
            highs.addCols(count, costs, np.zeros(count), bounds, len(rows), starts, rows, np.ones(len(rows)))
            highs.run()
            prices = np.maximum(0.0, -np.array(highs.getSolution().row_dual))
        prices[self._of_kinds] -= prices[self._of_kinds].min()  # the search counts the vehicles itself
        return prices * unit


@entry
def _search(
    sets: np.ndarray,
    fleet: tuple[np.ndarray, np.ndarray],
    figures: np.ndarray,
    constant: float,
    bar: float,
    options: np.ndarray,
    chosen: np.ndarray,
    sums: np.ndarray,
    flag: np.ndarray,
) -> None:
    """Depth first over routes by falling profit. `figures` and `sums` hold profit and reward.

    A row of `options` lists the routes that fit beside those chosen so far, then ends with its count and
    its cursor. `chosen` holds the current choice and the best one. `fleet` has each route's kind, and each
    kind's vehicles.
    """
    vehicles, count, cursor = len(options) - 1, len(sets), len(sets) + 1
    for k in range(len(sets)):
        options[0, k] = k
    options[0, count], depth, steps = len(sets), 0, 0
    while depth >= 0 and steps < STEPS and not stopped(flag):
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
        kinds, idle = fleet[0], fleet[1][fleet[0][route]]
        for k in range(depth + 1):
            idle -= kinds[chosen[0, k]] == kinds[route]
        for k in range(here[cursor], here[count] if left > 1 else 0):
            other = here[k]
            shared = int(idle == 0 and kinds[other] == kinds[route])
            if figures[other, 0] <= least:
                break
            for word in range(sets.shape[1]):
                shared |= sets[route, word] & sets[other, word]
            below[found] = other
            found, steps = found + (shared == 0), steps + 1
        below[count], below[cursor], depth, steps = found, 0, depth + 1, steps + 1

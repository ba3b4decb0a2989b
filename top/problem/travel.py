"""Legs and shortest ways between a start, some stops and an end."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from top.problem.instance import Instance
from top.problem.limits import MAX_EDGE_STOPS
from top.problem.rounded import RoundedMatrix
from top.problem.space import Space, space_of

#: Sums of the same legs, or rewards, in another order differ by less than this share of their total.
ROUNDING = 1e-12
_METRIC_TEST_NODES = 400
_BLOCK_CELLS, _NEAREST = 60_000, 48

Ways = tuple[np.ndarray, np.ndarray]  # from the start to each node, and from each to the end


class Transposed:
    """A matrix by columns, for the ways to the ends. Several travels may share it."""

    def __init__(self, matrix: Any) -> None:
        self._matrix = matrix

    @cached_property
    def matrix(self) -> Any:
        """Unless it is large it is a copy, whose rows are quicker to read. A rule is the same both ways."""
        if not isinstance(self._matrix, np.ndarray):
            return self._matrix
        return self._matrix.T.copy() if len(self._matrix) <= MAX_EDGE_STOPS else self._matrix.T


class Travel:
    """Node 0 is the start, node ``size - 1`` the end, and the nodes between them are stops.

    A leg includes the service at its head. For open routes the end is at distance 0 from everywhere.
    """

    def __init__(
        self,
        instance: Instance,
        start: int,
        stops: Sequence[int],
        end: int | None,
        speed: float | None = None,
        transposed: Transposed | None = None,
    ) -> None:
        """`speed` is that of vehicles that have their own."""
        self._transposed = transposed or Transposed(instance.matrix)
        self.speed = speed or instance.speed or 1.0
        self.instance, self.open, self.closed = instance, end is None, end == start
        self.rows = np.array([start, *stops, start if end is None else end])
        self.service = self.of_stops(instance.service)

    @property
    def size(self) -> int:
        return len(self.rows)

    def of_stops(self, values: np.ndarray) -> np.ndarray:
        """An array of the instance by node, with 0 for the start and the end."""
        values = values[self.rows]
        values[[0, -1]] = 0
        return values

    def keep(self, nodes: np.ndarray) -> None:
        """Drop the stops that are not marked, before any matrix is built."""
        from_start, to_end = self.shortest_ways
        self.rows, self.service = self.rows[nodes], self.service[nodes]
        self.shortest_ways = from_start[nodes], to_end[nodes]

    def legs(self, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
        """Travel and service between arrays of nodes, which broadcast against each other."""
        travel = self.instance.travel_times(self.rows[tails], self.rows[heads], speed=self.speed)
        if self.open:
            travel = np.where(heads == self.size - 1, 0.0, travel)
        with np.errstate(over="ignore"):
            return travel + self.service[heads]

    def along(self, route: Sequence[int]) -> np.ndarray:
        """The legs of a route, from the start to the end."""
        path = np.array([0, *route, self.size - 1])
        return self.legs(path[:-1], path[1:])

    def build_matrix(self, longest: float = np.inf) -> np.ndarray:
        """A new matrix of all legs, cut down to the `longest`."""
        nodes = np.arange(self.size)
        matrix = np.empty((self.size, self.size))
        for block in blocks(self.size):
            np.minimum(self.legs(nodes[block, None], nodes), longest, out=matrix[block])
        return matrix

    @cached_property
    def matrix(self) -> np.ndarray:
        return self.build_matrix()

    def straight_ways(self) -> Ways:
        nodes = np.arange(self.size)
        from_start, to_end = self.legs(nodes[:1], nodes), self.legs(nodes, nodes[-1:])
        from_start[0] = to_end[-1] = 0.0
        return from_start, to_end

    @cached_property
    def shortest_ways(self) -> Ways:
        """No way is shorter than these."""
        matrix = self.instance.matrix
        if matrix is None:  # straight lines and great circles are shortest paths
            return self.straight_ways()
        if isinstance(matrix, RoundedMatrix) and self.size - 2 > MAX_EDGE_STOPS:  # not worth quadratic time
            return np.zeros(self.size), np.zeros(self.size)
        (outward, homeward), service = self.straight_ways(), self.service[1:-1]
        from_start, to_end = outward.copy(), homeward.copy()
        with np.errstate(over="ignore"):
            from_start[1:-1] = self._shorten(outward[1:-1], matrix, 0 * service, service)
            to_end[1:-1] = self._shorten(homeward[1:-1], self._transposed.matrix, service, 0 * service)
            from_start[-1], to_end[0] = (from_start + homeward)[:-1].min(), (outward + to_end)[1:].min()
        return from_start, to_end

    def _shorten(
        self, ways: np.ndarray, matrix: Any, on_leaving: np.ndarray, on_arriving: np.ndarray
    ) -> np.ndarray:
        """Dijkstra's algorithm among the stops, from several of the nearest at once.

        One that then turns out nearer waits again.
        """
        ways, rows, waiting = ways.copy(), self.rows[1:-1], np.isfinite(ways)
        while len(near := np.flatnonzero(waiting)):
            if len(near) > _NEAREST:
                near = near[np.argpartition(ways[near], _NEAREST)[:_NEAREST]]
            waiting[near] = False
            far = np.flatnonzero(ways > ways[near].min())
            whole_rows = isinstance(matrix, np.ndarray)  # those are quicker to copy than some of their cells
            legs = matrix[rows[near]] if whole_rows else matrix[rows[near, None], rows[far]]
            if self.speed != 1:
                legs /= self.speed
            legs += (ways + on_leaving)[near, None]
            onward = legs.min(axis=0)[rows[far] if whole_rows else ...] + on_arriving[far]
            nearer = onward < ways[far]
            ways[far[nearer]], waiting[far[nearer]] = onward[nearer], True
        return ways

    @cached_property
    def between(self) -> np.ndarray:
        """The shortest way from each node to each other. With a matrix, it takes cubic time."""
        between = self.matrix.copy()
        np.fill_diagonal(between, 0.0)
        for k in range(1, 0 if self.instance.matrix is None else self.size - 1):
            np.minimum(between, between[:, k, None] + between[k], out=between)
        return between

    @cached_property
    def metric(self) -> bool:
        """Whether leaving a stop out is known never to lengthen a route."""
        if self.instance.matrix is None:
            return True
        if self.size > _METRIC_TEST_NODES:
            return False
        matrix = self.matrix
        direct = matrix[:-1, 1:] * (1 - ROUNDING)
        return all((direct <= matrix[:-1, k, None] + matrix[k, 1:]).all() for k in range(1, self.size - 1))

    @cached_property
    def leaders(self) -> np.ndarray:
        """For each node, the first of its group: itself, if it is in none."""
        leaders, node_of = np.arange(self.size), np.zeros(len(self.instance.ids), int)
        node_of[self.rows[1:-1]] = leaders[1:-1]
        for rows in self.instance.groups.values():
            members = node_of[rows][node_of[rows] > 0]
            leaders[members] = members[:1]
        return leaders

    @cached_property
    def space(self) -> Space | None:
        return space_of(self.instance, self.rows, self.speed)


class NearestDepots(Travel):
    """Several starts and ends as one of each: a stop has the shortest leg from any start, and to any end.

    Between stops it has the highest speed. Only its legs are of use: `open`, `closed` and `space` are not.
    """

    def __init__(self, travels: Sequence[Travel]) -> None:
        first = fastest(travels)
        super().__init__(
            first.instance, first.rows[0], first.rows[1:-1].tolist(), first.rows[-1], first.speed
        )
        self._outward, self._homeward = np.min([travel.straight_ways() for travel in travels], axis=0)

    def legs(self, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
        legs = super().legs(tails, heads)
        np.copyto(legs, self._homeward[tails], where=heads == self.size - 1)
        np.copyto(legs, self._outward[heads], where=tails == 0)
        return legs


def blocks(size: int) -> Iterator[slice]:
    """Of the rows of a square matrix, so that temporaries stay in the processor's cache."""
    rows = max(8, _BLOCK_CELLS // size)
    return (slice(first, first + rows) for first in range(0, size, rows))


def fastest(travels: Sequence[Travel]) -> Travel:
    return max(travels, key=lambda travel: travel.speed)

"""Sets the labelling kernels up for a node's arcs and duals, and owns their buffers."""

from __future__ import annotations

import math

import numpy as np

from exact.routes.columns import cut_masks
from exact.routes.node import MAX_MEMORY, Duals
from exact.routes.pricing.labels import ARC, CYCLING, FULL, LABEL, PLACE, Side, Table, grow_labels, tabulate
from top.problem.clock import Clock
from top.problem.network import Network, Route

EXACT = 1 << 60  # a beam that drops nothing
NO_BOUNDS = Table(-1, np.zeros((1, 1)), np.zeros((1, 1), np.int32))
_LENGTH_BITS = 50
_BUCKET_BITS = 9


class LabelsOverflow(Exception):
    """The labels do not fit in the memory allowed."""


class ShortCycle(Exception):
    """Labels run in circles on legs of next to no length."""

    def __init__(self, route: Route) -> None:
        self.route = route


class Direction:
    """One direction. Backwards, the start and the end swap numbers, so that kernels always leave node 0."""

    def __init__(self, network: Network, backward: bool, memory_bytes: float, clock: Clock) -> None:
        self.network, self.backward, self.clock = network, backward, clock
        size = network.size
        exponent = _LENGTH_BITS - math.frexp(network.loose_limit)[1]
        self.limit = math.ceil(math.ldexp(network.loose_limit, exponent))
        matrix = self.turn(np.where(network.arcs, network.matrix, 0.0))
        self.lengths = np.floor(np.ldexp(matrix, exponent)).astype(np.int64)
        rest = np.minimum(network.from_start if backward else network.to_end, network.limit)
        rest -= network.loose_limit - network.limit  # rounding can make a detour the shorter way
        # Rounding each leg down takes less than 1 off it.
        self.rest = np.maximum(0, np.ldexp(rest, exponent).astype(np.int64) - size)
        usable = np.where(self.turn(network.arcs), self.lengths, self.limit)
        self.step = max(1, self.limit // 400, int(np.quantile(usable.min(axis=0), 0.2) / 3))
        self.most = max(4, int(memory_bytes / (2 * size * LABEL.itemsize)))
        self._allocate(min(self.most, 1024))
        shape = (size, (1 << _BUCKET_BITS) + 1)
        self._table = Table(_LENGTH_BITS - _BUCKET_BITS, np.empty(shape), np.empty(shape, np.int32))
        self._arcs = self._memory = np.zeros(0)

    def _allocate(self, capacity: int) -> None:
        shape = (self.network.size, capacity)
        self._buffers = (np.empty(shape, LABEL), np.empty(shape, LABEL), np.empty(4 * capacity, LABEL))

    def turn(self, matrix: np.ndarray) -> np.ndarray:
        """A matrix over arcs, as this direction numbers them."""
        if not self.backward:
            return matrix
        swap = [len(matrix) - 1, *range(1, len(matrix) - 1), 0]
        return matrix.T[np.ix_(swap, swap)]

    def _prepare(self, arcs: np.ndarray, memory: np.ndarray, duals: Duals) -> None:
        size = self.network.size
        if arcs is not self._arcs:
            self._arcs = arcs
            self.heads, self.tails = np.nonzero(self.turn(arcs).T)
            self._arc = np.zeros(len(self.heads), ARC)
            self._arc["tail"], self._arc["length"] = self.tails, self.lengths[self.tails, self.heads]
            self._first = np.searchsorted(self.heads, np.arange(size + 1))
        if memory is not self._memory:
            self._memory = memory
            self._slot = np.where(memory, memory.cumsum(axis=1) - 1, -1).astype(np.int8)
            self._neighbour = np.zeros((size, MAX_MEMORY + 1), np.int16)
            self._neighbour[np.nonzero(memory)[0], self._slot[memory]] = np.nonzero(memory)[1]
        arc, place = self._arc, np.zeros(size, PLACE)
        arc["cursor"] = arc["due"] = arc["bonus"] = 0
        for (a, b), price in duals.edges.items():
            on_edge = ((self.tails == a) & (self.heads == b)) | ((self.tails == b) & (self.heads == a))
            arc["bonus"][on_edge] = -price
        place["profit"], place["rest"], place["floor"] = (
            self.network.rewards - duals.stops,
            self.rest,
            -np.inf,
        )
        place["member"], place["keep"] = cut_masks(duals.cuts, size)
        place["first_arc"], place["last_arc"] = self._first[:-1], self._first[1:]
        penalty = np.array(list(duals.cuts.values()), dtype=np.float64)
        self.side = Side(self.limit, place, arc, self._slot, self._neighbour, penalty, *self._buffers)

    def run(
        self,
        arcs: np.ndarray,
        memory: np.ndarray,
        duals: Duals,
        reach: int,
        beam: int = EXACT,
        bounds: Table = NO_BOUNDS,
        threshold: float = 0.0,
    ) -> None:
        """Label up to length `reach`. It either finishes or raises: partial labels bound nothing."""
        while True:
            self._prepare(arcs, memory, duals)
            status = grow_labels(self.side, reach, self.step, beam, bounds, threshold, self.clock.flag)
            self.clock.check()
            capacity = self.side.label.shape[1]
            if status == CYCLING:
                raise ShortCycle(self._latest_route())
            if status != FULL:
                return
            if capacity >= self.most:
                raise LabelsOverflow
            self._allocate(min(self.most, 4 * capacity))

    @property
    def count(self) -> int:
        return int(self.side.place["labels"].sum())

    def table(self) -> Table:
        """Summarise the labels of the last run. The next call overwrites the result."""
        tabulate(self.side, self._table)
        return self._table

    def _latest_route(self) -> Route:
        """The longest of the paths that reached each node last."""
        routes = []
        for node in np.flatnonzero(self.side.place["labels"]).tolist():
            route, index = [], self.side.place["labels"][node] - 1
            while node:
                route.append(node)
                label = self.side.label[node, index]
                node, index = int(label["tail"]), label["parent"]
            routes.append(tuple(route))
        return max(routes, key=len)

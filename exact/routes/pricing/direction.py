"""Sets the labelling kernels up for a node's arcs and duals, and owns their buffers."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable

import numpy as np

from exact.routes.columns import cut_masks
from exact.routes.node import MAX_MEMORY, Duals
from exact.routes.pricing.labels import (
    ARC,
    FULL,
    LABEL,
    PLACE,
    UNFINISHED,
    Side,
    Table,
    grow_labels,
    tabulate,
)
from top.problem.clock import Clock
from top.problem.network import Network, Route

EXACT = 1 << 60  # a beam that drops nothing
NO_BOUNDS = Table(-1, np.zeros((1, 1)), np.zeros((1, 1), np.int32))
_LENGTH_BITS = 50
_BUCKET_BITS = 9
_STRETCH = 40


class LabelsOverflow(Exception):
    """The labels do not fit in the memory allowed."""


class ShortCycle(Exception):
    """Labels run in circles on legs of next to no length."""

    def __init__(self, route: Route) -> None:
        self.route = route


class Direction:
    """One direction. Backwards, the start and the end swap numbers, so that kernels always leave node 0."""

    def __init__(
        self, network: Network, backward: bool, memory_bytes: float, clock: Clock, pause: Callable[[], None]
    ) -> None:
        self.network, self.backward, self.clock, self.pause = network, backward, clock, pause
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
        self.most = max(4, int(memory_bytes / (1.3 * size * LABEL.itemsize)))
        self._allocate(min(self.most, 1501))
        shape = (size, (1 << _BUCKET_BITS) + 1)
        self._table = Table(_LENGTH_BITS - _BUCKET_BITS, np.empty(shape), np.empty(shape, np.int32))
        self._memory, self._layouts = np.zeros(0), deque[tuple](maxlen=4)

    def _allocate(self, capacity: int) -> None:
        size, front = self.network.size, min(capacity, capacity // 4 + 201)
        labels, fronts = np.empty((size, capacity), LABEL), np.empty((size, front), LABEL)
        self._buffers = labels, fronts, np.empty(4 * capacity, LABEL)

    def turn(self, matrix: np.ndarray) -> np.ndarray:
        """A matrix over arcs, as this direction numbers them."""
        if not self.backward:
            return matrix
        swap = [len(matrix) - 1, *range(1, len(matrix) - 1), 0]
        return matrix.T[np.ix_(swap, swap)]

    def _laid_out(self, arcs: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """Heads, tails, the kernels' records and where each head's begin. The last few are kept."""
        for known, layout in self._layouts:
            if known is arcs:
                return layout
        heads, tails = np.nonzero(self.turn(arcs).T)
        records = np.zeros(len(heads), ARC)
        records["tail"], records["length"] = tails, self.lengths[tails, heads]
        layout = heads, tails, records, np.searchsorted(heads, np.arange(self.network.size + 1))
        self._layouts.append((arcs, layout))
        return layout

    def _prepare(self, arcs: np.ndarray, memory: np.ndarray, duals: Duals) -> None:
        size = self.network.size
        self.heads, self.tails, self._arc, self._first = self._laid_out(arcs)
        if memory is not self._memory:
            self._memory = memory
            self._slot = np.where(memory, memory.cumsum(axis=1) - 1, -1).astype(np.int8)
            self._neighbour = np.zeros((size, MAX_MEMORY + 1), np.int16)
            self._neighbour[np.nonzero(memory)[0], self._slot[memory]] = np.nonzero(memory)[1]
        arc, place = self._arc, np.zeros(size, PLACE)
        arc["cursor"] = arc["due"] = 0
        arc["bonus"] = duals.bonuses[self.tails, self.heads]  # the start and the end have the same bonuses
        place["profit"] = self.network.rewards - duals.stops
        place["rest"], place["floor"] = self.rest, -np.inf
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
        steps: int = 0,
    ) -> None:
        """Label up to length `reach`. It either finishes or raises: partial labels bound nothing."""
        while True:
            self._prepare(arcs, memory, duals)
            status = self._sweep(
                reach, self.limit // steps + 1 if steps else self.step, beam, bounds, threshold
            )
            capacity = self.side.label.shape[1]
            if status == UNFINISHED:
                raise ShortCycle(self._latest_route())
            if status != FULL:
                return
            if capacity >= self.most:
                raise LabelsOverflow
            self._allocate(min(self.most, 3 * capacity))

    def _sweep(self, reach: int, step: int, beam: int, bounds: Table, threshold: float) -> int:
        """Sweep the length in stretches, so that other work can have its turn between them."""
        stretch = _STRETCH if beam == EXACT else 10 * _STRETCH
        for first in range(1, reach // step + 2 * self.network.size + 2, stretch):
            sweeps = first, first + stretch
            status = grow_labels(self.side, sweeps, reach, step, beam, bounds, threshold, self.clock.flag)
            self.clock.check()
            if status != UNFINISHED:
                return status
            self.pause()
        return UNFINISHED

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

"""Sets the labelling kernels up for a node's arcs and duals, and owns their buffers."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable

import numpy as np

from exact.routes.columns import cut_masks
from exact.routes.duals import MAX_MEMORY, Duals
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
from exact.routes.pricing.resources import LENGTH_BITS, OWES, packed_loads, whole_times
from exact.routes.pricing.ways import ways_along
from top.problem.clock import Clock
from top.problem.kind import Kind
from top.problem.network import Route

EXACT = 1 << 60  # a beam that drops nothing
NO_BOUNDS = Table(-1, np.zeros((1, 1)), np.zeros((1, 1), np.int32))
_BUCKET_BITS = 9
_STRETCH = 40


class LabelsOverflow(Exception):
    """The labels do not fit in the memory allowed."""


class ShortCycle(Exception):
    """Labels run in circles on legs of next to no length."""

    def __init__(self, route: Route) -> None:
        self.route = route


class Buffers:
    """Room for the labels of one direction, which grows up to a limit."""

    def __init__(self, size: int, memory_bytes: float) -> None:
        self._size, self._most = size, max(4, int(memory_bytes / (1.3 * size * LABEL.itemsize)))
        self._allocate(min(self._most, 1501))
        shape = (size, (1 << _BUCKET_BITS) + 1)
        self.table = Table(LENGTH_BITS - _BUCKET_BITS, np.empty(shape), np.empty(shape, np.int32))

    def _allocate(self, capacity: int) -> None:
        size, front = self._size, min(capacity, capacity // 4 + 201)
        labels, fronts = np.empty((size, capacity), LABEL), np.empty((size, front), LABEL)
        self._capacity, self.arrays = capacity, (labels, fronts, np.empty(4 * capacity, LABEL))

    def grow(self) -> None:
        if self._capacity >= self._most:
            raise LabelsOverflow
        self._allocate(min(self._most, 3 * self._capacity))


class Direction:
    """One direction. Backwards, the start and the end swap numbers, so that kernels always leave node 0."""

    def __init__(
        self,
        kind: Kind,
        rewards: np.ndarray,
        backward: bool,
        buffers: Buffers,
        clock: Clock,
        pause: Callable[[], None],
    ) -> None:
        self.size, self.rewards, self.backward = kind.size, rewards, backward
        self.kind, self._leaders = kind, kind.travel.leaders
        self.buffers, self.clock, self.pause = buffers, clock, pause
        self._nodes = [self.size - 1, *range(1, self.size - 1), 0] if backward else list(range(self.size))
        times, (loads, self._capacity) = whole_times(kind, backward), packed_loads(kind)
        self.limit, self.lengths = times.limit, self.turn(times.legs)
        self._times = times._replace(legs=self.lengths[:0])  # only the turned ones are kept
        self._place = np.zeros(self.size, PLACE)
        fields = {"ready": times.ready, "rest": times.rest, "last_owing": times.last_owing}
        fields |= {"load": loads[0], "more_load": loads[1]}
        for field, values in fields.items():
            self._place[field] = values[self._nodes]
        usable = np.where(self.turn(kind.arcs), self.lengths, self.limit)
        self.step = max(1, self.limit // 400, int(np.quantile(usable.min(axis=0), 0.2) / 3))
        self._memory, self._layouts = np.zeros(0), deque[tuple](maxlen=4)

    def turn(self, matrix: np.ndarray) -> np.ndarray:
        """A matrix over arcs, as this direction numbers them."""
        return matrix.T[np.ix_(self._nodes, self._nodes)] if self.backward else matrix

    def _laid_out(self, arcs: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """The heads, tails and records of the arcs' ways, and where each head's begin. A few are kept."""
        for known, layout in self._layouts:
            if known is arcs:
                return layout
        heads, tails = np.nonzero(self.turn(arcs).T)
        first, second = np.take(self._nodes, [heads, tails] if self.backward else [tails, heads])
        ways = ways_along(self.kind, self._times, first, second, self.lengths[tails, heads], self.backward)
        heads, tails, records = heads[ways.arc], tails[ways.arc], np.zeros(len(ways.arc), ARC)
        records["tail"], records["rests"] = tails, OWES * ways.rests
        for field in ("length", "since", "until", "ready"):
            records[field] = getattr(ways, field)
        layout = heads, tails, records, np.searchsorted(heads, np.arange(self.size + 1))
        self._layouts.append((arcs, layout))
        return layout

    def _prepare(self, arcs: np.ndarray, memory: np.ndarray, duals: Duals) -> None:
        size = self.size
        self.heads, self.tails, self._arc, self._first = self._laid_out(arcs)
        if memory is not self._memory:
            self._memory = memory
            of_leaders = memory & (self._leaders == np.arange(size))
            slots = of_leaders.cumsum(axis=1).take(self._leaders, axis=1) - 1
            self._slot = np.where(memory, slots, -1).astype(np.int8)
            self._neighbour = np.zeros((size, MAX_MEMORY + 1), np.int16)
            self._neighbour[np.nonzero(of_leaders)[0], self._slot[of_leaders]] = np.nonzero(of_leaders)[1]
        arc, place = self._arc, self._place.copy()
        arc["cursor"] = arc["due"] = 0
        arc["bonus"] = duals.bonuses[self.tails, self.heads]  # the start and the end have the same bonuses
        place["profit"] = self.rewards - duals.fees(self._leaders)
        place["floor"] = -np.inf
        place["member"], place["keep"] = cut_masks(duals.cuts, size)
        place["first_arc"], place["last_arc"] = self._first[:-1], self._first[1:]
        penalty = np.array(list(duals.cuts.values()), dtype=np.float64)
        self.side = Side(
            self.limit, self._capacity, place, arc, self._slot, self._neighbour, penalty, *self.buffers.arrays
        )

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
            status = self._grow(
                reach, self.limit // steps + 1 if steps else self.step, beam, bounds, threshold
            )
            if status == UNFINISHED:
                raise ShortCycle(self._latest_route())
            if status != FULL:
                return
            self.buffers.grow()

    def _grow(self, reach: int, step: int, beam: int, bounds: Table, threshold: float) -> int:
        """Go through the length in stretches, so that other work can have its turn between them."""
        stretch = _STRETCH if beam == EXACT else 10 * _STRETCH
        for first in range(1, reach // step + 2 * self.size + 2, stretch):
            stages = first, first + stretch
            status = grow_labels(self.side, stages, reach, step, beam, bounds, threshold, self.clock.flag)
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
        tabulate(self.side, self.buffers.table)
        return self.buffers.table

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

"""What the search asks of labelling: the best routes, the arcs that can go, or all routes within a gap."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from exact.routes import columns
from exact.routes.node import Duals, Node
from exact.routes.pricing.direction import EXACT, Direction, LabelsOverflow, ShortCycle
from exact.routes.pricing.enumeration import enumerate_routes
from exact.routes.pricing.joining import JOIN, join, write_paths
from exact.routes.pricing.labels import Table
from exact.routes.pricing.neighbourhoods import forbid_cycles
from top.problem.clock import Clock
from top.problem.network import Network

BATCH = 50  # columns from one pass
#: Once cuts and larger neighbourhoods multiply the labels by this, a relaxed pass for bounds pays.
HEAVY = 2.5
#: Above this many labels, the two directions run side by side if a core is idle.
THREADED_LABELS = 20_000


class Beam(NamedTuple):
    """How much a heuristic pass looks at."""

    width: int  # the labels kept at a node for each step of length
    steps: int
    near_arcs: int  # to and from so many nearest nodes, besides those that exact passes found of use


class Pricer:
    def __init__(
        self,
        network: Network,
        first_memory: np.ndarray,
        memory_bytes: float,
        clock: Clock,
        pause: Callable[[], None] = lambda: None,
    ) -> None:
        self.network, self.clock, self.memory_bytes = network, clock, memory_bytes
        self.first_memory = first_memory
        self.forward = Direction(network, False, memory_bytes / 2, clock, pause)
        self.backward = Direction(network, True, memory_bytes / 2, clock, pause)
        self.spare_core: Callable[[], bool] = lambda: False
        self.effort = 0  # labels in the last exact pass
        self._reversible = np.array_equal(self.forward.lengths, self.backward.lengths)
        self._half = (self.forward.limit + 1) // 2
        self._keys = np.random.default_rng(0).integers(1 << 48, size=network.size)
        self._keys[[0, -1]] = 0
        self._dense, self._sparse = np.zeros(0), dict[int, np.ndarray]()
        self._of_use = np.zeros_like(network.arcs)
        self._heavy, self._plain_effort = False, 0

    def price(
        self, node: Node, duals: Duals, threshold: float, beam: Beam | None
    ) -> tuple[np.ndarray, float]:
        """Some routes above `threshold`, and the best profit or `threshold` if that is more.

        The profit is a bound only if there is no `beam`.
        """
        if node.pool is not None:
            profits = columns.profits(node.pool, self.network.rewards, duals)
            best = np.flatnonzero(profits > threshold)
            return node.pool[best[np.argsort(-profits[best])[:BATCH]]], profits.max(initial=threshold)
        while True:
            try:
                return self._label_routes(node, duals, threshold, beam)
            except ShortCycle as cycle:
                memory = forbid_cycles(node.memory, [cycle.route], len(cycle.route))
                if np.array_equal(memory, node.memory) and np.array_equal(memory, self.first_memory):
                    raise LabelsOverflow from None
                node.memory = self.first_memory = memory

    def _label_routes(
        self, node: Node, duals: Duals, threshold: float, beam: Beam | None
    ) -> tuple[np.ndarray, float]:
        forward, backward = self.forward, self.backward
        arcs = node.arcs if beam is None else self._near_arcs(node, beam.near_arcs)
        if beam is None and self._heavy:
            sides = self._label_within_bounds(node, duals, threshold)
            self.effort, backward = sum(side.count for side in sides), sides[-1]
        else:
            sides = [forward] if self._mirrored(arcs) else [forward, backward]
            self._label_halves(sides, arcs, node.memory, duals, beam)
            backward = sides[-1]
            if beam is None:
                self.effort = forward.count + backward.count
                if not duals.cuts and node.memory is self.first_memory:
                    self._plain_effort = self.effort
                self._heavy = self.effort > HEAVY * self._plain_effort + 10_000
        joins = self._join(backward, self._half, threshold)
        found = np.flatnonzero(joins["forward"] >= 0)
        found = found[np.argsort(-joins["profit"][found])[: 5 * BATCH]]
        paths = self._spell(backward, joins, found)
        if beam is None and not self._of_use[paths[:10, :-1], paths[:10, 1:]].all():
            self._of_use[paths[:10, :-1], paths[:10, 1:]] = True
            self._sparse = {}
        distinct = np.sort(np.unique(self._keys[paths].sum(axis=1), return_index=True)[1])
        return paths[distinct[:BATCH]], joins["profit"].max(initial=threshold)

    def _label_within_bounds(self, node: Node, duals: Duals, threshold: float) -> list[Direction]:
        """Label both halves, but only as far as a relaxed pass leaves hope of a route above `threshold`."""
        forward, backward, half = self.forward, self.backward, self._half
        onward, sides = self._relaxed_bounds(node, duals, threshold), [forward]
        if not self._mirrored(node.arcs):
            memory, plain = self.first_memory & node.memory, replace(duals, cuts={})
            forward.run(node.arcs, memory, plain, forward.limit, EXACT, onward, threshold)
            backward.run(node.arcs, node.memory, duals, half, EXACT, forward.table(), threshold)
            sides.append(backward)
        forward.run(node.arcs, node.memory, duals, half, EXACT, onward, threshold)
        return sides

    def _label_halves(
        self, sides: list[Direction], arcs: np.ndarray, memory: np.ndarray, duals: Duals, beam: Beam | None
    ) -> None:
        def label(side: Direction) -> None:
            if beam is None:
                side.run(arcs, memory, duals, self._half)
            else:
                side.run(arcs, memory, duals, self._half, beam.width, steps=beam.steps)

        if beam is None and self.effort > THREADED_LABELS and self.spare_core():
            with ThreadPoolExecutor(2) as threads:
                list(threads.map(label, sides))
        else:
            for side in sides:
                label(side)

    def _near_arcs(self, node: Node, count: int) -> np.ndarray:
        if node.arcs is not self._dense:
            self._dense, self._sparse = node.arcs, {}
        if count not in self._sparse:
            lengths = np.where(node.arcs, self.network.matrix, np.inf)
            rank = min(count, len(lengths) - 1)
            near = lengths <= np.partition(lengths, rank, axis=1)[:, rank, None]
            near |= lengths <= np.partition(lengths, rank, axis=0)[rank]
            near |= self._of_use | self.backward.turn(self._of_use)
            near[0, :] = near[:, -1] = True
            self._sparse[count] = node.arcs & near
        return self._sparse[count]

    def _mirrored(self, arcs: np.ndarray) -> bool:
        """Whether the way back is the way out, so that one direction's labels serve for both."""
        return self._reversible and np.array_equal(arcs, self.backward.turn(arcs))

    def _relaxed_bounds(self, node: Node, duals: Duals, threshold: float) -> Table:
        """Completion bounds without cuts and with the first, small neighbourhoods: no route does better."""
        return self._completion_bounds(
            replace(node, memory=self.first_memory & node.memory), replace(duals, cuts={}), threshold
        )

    def _completion_bounds(self, node: Node, duals: Duals, threshold: float) -> Table:
        """Backward labels of full length, for the routes above `threshold`.

        Labels multiply with length, so those past halfway are pruned by the forward labels up to halfway.
        """
        self.forward.run(node.arcs, node.memory, duals, self._half)
        first_half = self.forward.table()
        first_half.best[:, self._half >> first_half.shift :] = np.inf
        self.backward.run(node.arcs, node.memory, duals, self.backward.limit, EXACT, first_half, threshold)
        return self.backward.table()

    def _join(self, backward: Direction, half: int, threshold: float) -> np.ndarray:
        joins = np.zeros(len(self.forward.side.arc), JOIN)
        join(self.forward.side, backward.side, backward.table(), half, threshold, joins, self.clock.flag)
        self.clock.check()
        return joins

    def _spell(self, backward: Direction, joins: np.ndarray, chosen: np.ndarray) -> np.ndarray:
        end, width = self.network.size - 1, 64
        while True:
            paths = np.full((len(chosen), width), end, np.int16)
            write_paths(self.forward.side, backward.side, joins, chosen, paths)
            if (paths[:, -1] == end).all():
                return paths[:, : max(2, (paths != end).any(axis=0).sum() + 1)].copy()
            width *= 4

    def eliminate(self, node: Node, threshold: float) -> None:
        """Remove the arcs that no route above `threshold` uses, at the node's duals."""
        forward, backward, duals = self.forward, self.backward, node.duals
        bounds = (self._relaxed_bounds if self._heavy else self._completion_bounds)(node, duals, threshold)
        forward.run(node.arcs, node.memory, duals, forward.limit, EXACT, bounds, threshold)
        if self._heavy:
            backward.run(node.arcs, node.memory, duals, backward.limit, EXACT, forward.table(), threshold)
        used = self._join(backward, -1, threshold)["forward"] >= 0
        arcs = np.zeros_like(node.arcs)
        arcs[forward.tails[used], forward.heads[used]] = True
        node.arcs = arcs | backward.turn(arcs) if self._mirrored(node.arcs) else arcs

    def enumerate(self, threshold: float, capacity: int) -> np.ndarray | None:
        """Right after `eliminate`: every route above `threshold`, or None if they are too many.

        It is also None if a path does not fit after all, since another order of its stops might.
        """
        capacity = min(capacity, int(self.memory_bytes / (200 + self.network.size)) + 2)
        forward, backward = self.forward.side, self.backward.side
        pool = enumerate_routes(forward, backward, self.backward.table(), threshold, capacity, self.clock)
        return pool if pool is not None and columns.all_fit(pool, self.network, self.clock) else None

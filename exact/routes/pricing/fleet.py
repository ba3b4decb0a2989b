"""One pricing problem for each kind of vehicle, and the pool that replaces them once it is enumerated."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from exact.evidence.of_routes import RouteDuals
from exact.routes import columns
from exact.routes.columns import Columns
from exact.routes.duals import Duals
from exact.routes.node import Node
from exact.routes.pricing.direction import Buffers, LabelsOverflow, ShortCycle
from exact.routes.pricing.neighbourhoods import forbid_cycles
from exact.routes.pricing.pricer import BATCH, Beam, Pricer, Scope
from top.problem.clock import Clock
from top.problem.network import Network

#: A shortlist takes at most so many partial routes to enumerate, which gives a few thousand whole ones.
SHORTLIST_STATES = 60_000
#: While they are more, its width shrinks by this factor, at most so many times.
NARROWER, NARROWINGS = 0.7, 8


class FleetPricer:
    """The kinds take turns, so they share their buffers."""

    def __init__(
        self,
        network: Network,
        first_memory: np.ndarray,
        memory_bytes: float,
        clock: Clock,
        pause: Callable[[], None] = lambda: None,
        spare_core: Callable[[], bool] = lambda: False,
    ) -> None:
        self.network, self.first_memory, self.clock = network, first_memory, clock
        self.counts = np.array([kind.count for kind in network.kinds])
        self._most_states = int(memory_bytes / (200 + network.size)) + 2
        buffers = Buffers(network.size, memory_bytes / 2), Buffers(network.size, memory_bytes / 2)
        self.pricers = [
            Pricer(kind, network.rewards, buffers, clock, pause, spare_core) for kind in network.kinds
        ]

    @property
    def effort(self) -> int:
        """The labels of the last exact pass."""
        return sum(pricer.effort for pricer in self.pricers)

    def price(
        self, node: Node, duals: Duals, thresholds: np.ndarray, beam: Beam | None
    ) -> tuple[Columns, np.ndarray]:
        """Some routes above their kind's threshold, and each kind's best profit or, if more, its threshold.

        The profits are bounds only if there is no `beam`.
        """
        if node.pool is not None:
            return self._inspect(node.pool, duals, thresholds)
        paths, profits = zip(
            *(
                self._label(node, k, duals, threshold, beam)
                for k, threshold in enumerate(thresholds.tolist())
            ),
            strict=True,
        )
        return Columns.by_kind(paths, self.network.size), np.array(profits)

    def evidence(self, node: Node) -> RouteDuals:
        """Of a priced node, with what a checker needs to label as these pricers do."""
        assert node.profits is not None
        if node.pool is not None:
            return RouteDuals(node.bound, node.duals, node.profits, None)
        coarse = self.first_memory if any(pricer.heavy for pricer in self.pricers) else None
        return RouteDuals(node.bound, node.duals, node.profits, node.memory, coarse, self.pricers[0].meeting)

    def _inspect(self, pool: Columns, duals: Duals, thresholds: np.ndarray) -> tuple[Columns, np.ndarray]:
        margins = columns.profits(pool.paths, self.network, duals) - thresholds[pool.kinds]
        above, best = np.flatnonzero(margins > 0), np.zeros(len(thresholds))
        np.maximum.at(best, pool.kinds[above], margins[above])
        return pool[above[np.argsort(-margins[above])[:BATCH]]], thresholds + best

    def _label(
        self, node: Node, kind: int, duals: Duals, threshold: float, beam: Beam | None
    ) -> tuple[np.ndarray, float]:
        while True:
            try:
                return self.pricers[kind].price(self._scope(node, kind), duals, threshold, beam)
            except ShortCycle as cycle:
                memory = forbid_cycles(node.memory, self.network.leaders, [cycle.route], len(cycle.route))
                if np.array_equal(memory, node.memory) and np.array_equal(memory, self.first_memory):
                    raise LabelsOverflow from None
                node.memory = self.first_memory = memory

    def _scope(self, node: Node, kind: int) -> Scope:
        return Scope(node.arcs[kind], node.memory, self.first_memory)

    def shortlist(self, node: Node, width: float) -> Columns:
        """The best routes at a priced node's duals: those within `width` of their kind's best, or fewer."""
        assert node.profits is not None
        paths = [self._best_paths(node, kind, best, width) for kind, best in enumerate(node.profits.tolist())]
        return Columns.by_kind(paths, self.network.size)

    def _best_paths(self, node: Node, kind: int, best: float, width: float) -> np.ndarray:
        pricer = self.pricers[kind]
        capacity = min(SHORTLIST_STATES // len(self.pricers) + 2, self._most_states)
        pricer.eliminate(self._scope(node, kind), node.duals, best - width)
        for _ in range(NARROWINGS):
            if (paths := pricer.enumerate(best - width, width, capacity)) is not None:
                return paths
            width *= NARROWER
        return columns.from_routes([], self.network.size)

    def reduce(self, node: Node, gap: float, capacity: int) -> Columns | None:
        """Remove the arcs that no route within `gap` of its kind's best uses, at a priced node's duals.

        Return all those routes, or None if that takes more than `capacity` partial ones.
        """
        assert node.profits is not None
        capacity, pools = min(capacity, self._most_states), list[np.ndarray]()
        arcs, thresholds = [], (node.profits - gap).tolist()
        for kind, (pricer, threshold) in enumerate(zip(self.pricers, thresholds, strict=True)):
            arcs.append(pricer.eliminate(self._scope(node, kind), node.duals, threshold))
            room = capacity - sum(map(len, pools))
            if (
                len(pools) == kind
                and room > 1
                and (pool := pricer.enumerate(threshold, gap, room)) is not None
            ):
                pools.append(pool)
        node.arcs = tuple(arcs)
        return Columns.by_kind(pools, self.network.size) if len(pools) == len(self.pricers) else None

"""The edge search: branch-and-cut."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from exact.best_first import BestFirst
from exact.board import Board
from exact.edges.domain import Domain
from exact.edges.graph import EdgeGraph
from exact.edges.lp.relaxation import Relaxation
from exact.edges.settings import DEFAULTS, Settings
from exact.edges.sweep.attempts import Attempts, can_sweep
from exact.edges.tree.node import Node
from exact.edges.tree.processing import Processor, Unexpressed
from top.problem.clock import Clock

#: Of the memory, at most.
SWEEP_MEMORY = 0.5


class EdgeSearch(BestFirst[Node]):
    method, title = "edges", "The edge search"

    def __init__(
        self,
        board: Board,
        memory_bytes: float,
        pause: Callable[[], None] | None = None,
        settings: Settings = DEFAULTS,
    ) -> None:
        self.settings, self.graph = settings, EdgeGraph(board.network)
        root = Node(board.most, Domain.of(self.graph), entry=board.new_root())
        super().__init__(board, root, memory_bytes, pause)
        self._usable = board.network.arcs, np.ones(len(self.graph.tails), bool)
        self._sweep_bytes = SWEEP_MEMORY * memory_bytes
        self.stuck = False  # at a solution that breaks a constraint which it ignores
        if self.graph.without_single_stops:
            self._try_single_stops()

    def _try_single_stops(self) -> None:
        """The graph leaves out the solutions that visit one stop, so the best of them goes on the board."""
        network = self.board.network
        for stop in (1 + np.argsort(-network.rewards[1:-1])).tolist():
            if network.rewards[stop] < self.board.reward or self.board.offer([(stop,)]):
                return

    def _new_worker(self, clock: Clock, workers: int) -> Callable[[Node], tuple[Node, ...]]:
        sweeps = Attempts(self.board, clock, self._sweep_bytes / workers, self._progress, self.settings)
        return partial(self._work_on, Relaxation(self.graph, clock), sweeps)

    def _work_on(self, lp: Relaxation, sweeps: Attempts, node: Node) -> tuple[Node, ...]:
        if (arcs := self.board.arcs) is not self._usable[0]:
            self._usable = arcs, self.graph.edges_among(arcs)
        node.domain = node.domain.within(self._usable[1], self.graph)
        sweeping = can_sweep(self.graph) and sweeps.clock.elapsed >= self.settings.sweep_after
        processor = Processor(
            node, lp, sweeps if sweeping else None, self.board, self.settings, self._progress
        )
        try:
            children = processor.run()
        except Unexpressed:
            children, self.stuck = (), True
        self.used |= processor.used
        if node is self.root:
            self.board.record_root(node.bound)
        return children

    def _node_ready(self) -> bool:
        """The best node goes first, so once one is stuck, the others cannot lower the bound."""
        return not self.stuck and super()._node_ready()

    def _retire(self, node: Node, children: tuple[Node, ...]) -> None:
        node.start = None

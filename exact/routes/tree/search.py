"""The route search: branch-price-and-cut."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from exact.best_first import BestFirst
from exact.board import Board
from exact.edges.graph import EdgeGraph
from exact.knapsack import best_packing
from exact.routes.columns import Columns
from exact.routes.duals import Duals
from exact.routes.node import Node
from exact.routes.pricing.direction import LabelsOverflow
from exact.routes.pricing.fleet import FleetPricer
from exact.routes.pricing.neighbourhoods import nearest_memory
from exact.routes.settings import DEFAULTS, Settings
from exact.routes.tree.processing import Processor, Tools
from exact.routes.tree.regions import Regions
from exact.routes.tree.shortlists import Shortlists
from top.problem.clock import Clock


class RouteSearch(BestFirst[Node]):
    method, title = "routes", "The route search"

    def __init__(
        self,
        board: Board,
        memory_bytes: float,
        pause: Callable[[], None] | None = None,
        settings: Settings = DEFAULTS,
    ) -> None:
        self.settings, self._memory_bytes, network = settings, memory_bytes, board.network
        self._graph, self._regions = EdgeGraph(network), Regions(network)
        packing = best_packing(network)
        self._first_memory = nearest_memory(network, settings.neighbours)
        # A proof has no step that breaks a symmetry.
        arcs, routes = network.arcs if board.journal else network.arcs_without_twin_cycles, board.routes or []
        root = Node(
            bound=packing.bound,
            duals=Duals(packing.earnings if board.prices is None else board.prices),
            entry=board.new_root(),
            arcs=tuple(kind.arcs & arcs for kind in network.kinds),
            memory=self._first_memory,
            columns=Columns.of(routes, network.assignment(routes) or [], network.size),
            forced=frozenset(network.leaders[network.required].tolist()),
        )
        if root.entry:
            root.entry.bound_by(packing.bound, packing)
        super().__init__(board, root, memory_bytes / 4, pause)

    @property
    def has_priced(self) -> bool:
        """Whether the bound comes from an exact pass."""
        return self.root.priced or self.processed > 0

    def _new_worker(self, clock: Clock, workers: int) -> Callable[[Node], tuple[Node, ...]]:
        network, memory_bytes = self.board.network, self._memory_bytes / workers
        pricer = FleetPricer(
            network, self._first_memory, memory_bytes, clock, self._progress, lambda: self.turns.idle_core
        )
        tools = Tools(pricer, self._graph, self._regions, Shortlists(self.board, pricer), self._progress)
        return partial(self._work_on, tools)

    def _work_on(self, tools: Tools, node: Node) -> tuple[Node, ...]:
        if node.pool is not None:
            node.pool = node.pool[node.pool.allowed(node.arcs, node.memory, self.board.network.leaders)]
        processor = Processor(node, self.board, self.settings, tools)
        try:
            children = processor.run()
        except LabelsOverflow:
            self._note_outgrown("labels")
            return ()
        self.used |= processor.used
        if not children and node.bound >= self.board.needed:
            self.board.note_gap("The route search ended at a gap that rounding errors keep it from closing")
        return children

    def _retire(self, node: Node, children: tuple[Node, ...]) -> None:
        node.columns, node.pool = Columns.of([], [], self.board.network.size), None

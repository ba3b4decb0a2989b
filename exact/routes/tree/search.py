"""Best-first search over the branching tree, on as many threads as there are cores to use."""

from __future__ import annotations

import heapq
import itertools
import math
import threading
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait

import numpy as np

from exact.board import Board
from exact.knapsack import knapsack_duals
from exact.routes import columns
from exact.routes.master.lp import MasterFailure
from exact.routes.node import Duals, Node
from exact.routes.pricing.direction import LabelsOverflow
from exact.routes.pricing.neighbourhoods import nearest_memory
from exact.routes.pricing.pricer import Pricer
from exact.routes.settings import Settings
from exact.routes.tree.processing import Processor
from top.problem.clock import Clock, OutOfTime

METHOD = "routes"
_OUTGROWN = "The route search ended early: its {} outgrew the memory limit. The bound is valid."


class Tree:
    def __init__(self, board: Board, settings: Settings, pause: Callable[[], None] | None = None) -> None:
        self.board, self.settings, self.pause, network = board, settings, pause, board.network
        bound, earnings = knapsack_duals(network)
        self._first_memory = nearest_memory(network, settings.neighbours)
        self.root = Node(
            bound=board.total if settings.certify else bound,
            duals=Duals(earnings),
            arcs=network.arcs if settings.certify else network.arcs_without_twin_cycles,
            memory=self._first_memory,
            columns=columns.from_routes(board.routes or [], network.size),
            forced=frozenset(np.flatnonzero(network.required).tolist()),
        )
        self.used: set[str] = set()  # which ways of closing a gap were needed
        self._waiting_bytes = _weight(self.root)
        self._waiting: list[tuple[float, int, Node]] = [(-self.root.bound, 0, self.root)]
        self._unsettled: set[Node] = set()  # being worked on, or given up with a bound that stands
        self._order = itertools.count(-1, -1)
        self._lock = threading.RLock()

    def search(self, clock: Clock, workers: int, on_branch: Callable[[], None] = lambda: None) -> None:
        """Work until the tree is closed, the clock runs out or no node can be taken further."""
        local = threading.local()
        running: dict[Future[tuple[Node, ...]], Node] = {}

        def process(node: Node) -> tuple[Node, ...]:
            if not hasattr(local, "pricer"):
                local.pricer = Pricer(
                    self.board.network, self._first_memory, self.settings.memory_bytes / workers, clock
                )
                local.pricer.spare_core = lambda: len(running) < workers
            return self._process(node, local.pricer)

        with ThreadPoolExecutor(workers) as threads:
            try:
                while True:
                    while len(running) < workers and not clock.expired and (node := self._take()):
                        running[threads.submit(process, node)] = node
                    if not running:
                        break
                    for future in wait(running, return_when=FIRST_COMPLETED).done:
                        self._finish(running.pop(future), future.result())
                    if self._waiting:
                        on_branch()
            except BaseException:
                clock.stop()
                raise
        self._report()

    def _take(self) -> Node | None:
        with self._lock:
            if not self._waiting or self._waiting[0][2].bound < self.board.needed:
                return None
            if self._waiting_bytes > max(self.settings.memory_bytes / 4, 1e7):
                self.board.note(_OUTGROWN.format("open nodes"))
                return None
            node = heapq.heappop(self._waiting)[2]
            self._waiting_bytes -= _weight(node)
            self._unsettled.add(node)
            return node

    def _process(self, node: Node, pricer: Pricer) -> tuple[Node, ...]:
        if node.pool is not None:
            node.pool = node.pool[columns.allowed(node.pool, node.arcs, node.memory)]
        try:
            processor = Processor(node, pricer, self.board, self.settings, self._progress)
            children = processor.run()
            self.used |= processor.used
            if not children and node.bound >= self.board.needed:
                self.board.note("The route search ended at a gap that rounding errors keep it from closing.")
            return children
        except LabelsOverflow:
            self.board.note(_OUTGROWN.format("labels"))
        except MasterFailure:
            self.board.note("The route search ended early: HiGHS could not solve an LP. The bound is valid.")
        except OutOfTime:
            pass
        return ()

    def _finish(self, node: Node, children: tuple[Node, ...]) -> None:
        with self._lock:
            for child in children:
                heapq.heappush(self._waiting, (-child.bound, next(self._order), child))
                self._waiting_bytes += _weight(child)
            if children or node.bound < self.board.needed:
                self._unsettled.remove(node)
            if self.settings.certify:
                node.children = children
            node.columns, node.pool = node.columns[:0].copy(), None
            self._report()

    def _progress(self) -> None:
        self._report()
        if self.pause:
            self.pause()

    def _report(self) -> None:
        with self._lock:
            bounds = [node.bound for node in self._unsettled] + [node.bound for *_, node in self._waiting[:1]]
            self.board.tighten(max(bounds, default=-math.inf), METHOD)


def _weight(node: Node) -> int:
    return sum(
        array.nbytes for array in (node.arcs, node.memory, node.columns, node.pool) if array is not None
    )

"""Solve the arc model: cuts at the root, then HiGHS, and again if it accepted a route that does not fit."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from pyomo.common.gc_manager import PauseGC

from exact.board import Board
from exact.bridge import Bridge, objective_unit
from exact.mip.cuts import conflict_graph, entry_cut, separate
from exact.mip.model import build_model, node_names, read_routes, write_routes
from top.problem.clock import Clock, OutOfTime
from top.problem.errors import ContradictionError
from top.problem.limits import MAX_ARCS
from top.problem.network import Route

METHOD = "mip"
CUT_ROUNDS = 30
CUT_TIME_SHARE = 0.3


def solve_mip(board: Board, clock: Clock, model: Any = None, start: Sequence[Route] | None = None) -> None:
    """Improve the board's routes and bound. HiGHS starts from `start` if its constraints allow."""
    network = board.network
    if model is None and network.arcs.sum() > MAX_ARCS:
        board.note(f"The arc model was not built: it would have more than {MAX_ARCS:,} arcs.")
        return
    with contextlib.suppress(OutOfTime):
        with PauseGC():  # a collection over a large model takes seconds
            run = _Run(board, clock, build_model(network, clock.check) if model is None else model)
        run.solve(start)


class _Run:
    def __init__(self, board: Board, clock: Clock, model: Any) -> None:
        self.board, self.clock, self.model, self.network = board, clock, model, board.network
        self.bridge = Bridge(model, objective_unit(self.network.step, board.total), clock)
        self.repairs: list[Any] = []

    def solve(self, start: Sequence[Route] | None) -> None:
        self._cut_root()
        while not self.board.closed:
            start = start if self.board.routes is None else self.board.routes
            if start is not None:
                write_routes(self.model, self.network, start)
            self.repairs = []
            self.bridge.solve(start is not None, self._take_solution, self._take_bound)
            if self.board.closed or self.clock.expired:
                return
            if not self.repairs:
                self.board.note("HiGHS ended with a gap that its tolerances cannot close.")
                return
            self.bridge.add([self.model.cuts.add(cut) for cut in self.repairs])

    def _cut_root(self) -> None:
        conflicts = conflict_graph(self.network, self.clock)
        values: list[float] = []
        with self.clock.child(CUT_TIME_SHARE * self.clock.remaining) as cutting:
            while len(values) < CUT_ROUNDS and (value := self.bridge.solve_relaxation()) is not None:
                self._take_bound(value)
                values.append(value)
                stalled = len(values) > 4 and values[-5] - value < 1e-3 * value
                if self.board.closed or stalled:
                    return
                cuts = [self.model.cuts.add(cut) for cut in separate(self.model, conflicts, cutting)]
                if not cuts:
                    return
                self.bridge.add(cuts)

    def _take_bound(self, bound: float) -> None:
        margin = 1e-5 * self.bridge.unit  # HiGHS's tolerances are 1e-6 and less
        bound += margin - self.network.instance.base_reward
        if bound < self.board.reward - 1e-6 * self.board.total:  # the model holds the board's routes too
            raise ContradictionError(
                f"{self.network.instance.name}: valid routes collect {self.board.reward:g}, "
                f"above HiGHS's bound {bound:g}"
            )
        self.board.tighten(bound, METHOD)

    def _take_solution(self) -> None:
        """Offer the routes, and prepare cuts against whatever HiGHS's tolerances let through."""
        name = node_names(self.network)
        routes, stranded = read_routes(self.model, self.network)
        for route in routes:
            if not self.network.fits(route):
                legs = list(pairwise(name[i] for i in (0, *route, -1)))
                self.repairs.append(sum(self.model.drive[leg] for leg in legs) <= len(legs) - 1)
        if stranded:
            self.repairs.append(entry_cut(self.model, [name[i] for i in stranded], [name[stranded[0]]]))
        else:
            self.board.offer(routes)

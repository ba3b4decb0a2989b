"""Solve the arc model: cut and fix by its LP, split it, and let HiGHS settle the parts.

HiGHS takes no cuts of ours once it branches, and they are far stronger when a few visits are decided. So with
routes to prune against, the top of the tree is made here.
"""

from __future__ import annotations

import heapq
import itertools
import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from pyomo.common.gc_manager import PauseGC

from exact.board import Board
from exact.mip.branching import PROVING, STRICT, Branching
from exact.mip.cuts import Separator
from exact.mip.messages import METHOD, Order, Report, Wish
from exact.mip.model import build_model
from exact.mip.program import Program, compile_model
from exact.mip.relaxation import Cut, Relaxation, State
from exact.mip.repairs import repair_cuts
from exact.mip.splits import split_on_entries
from exact.mip.starts.search import StartSearch
from top.problem.clock import Clock
from top.problem.errors import ContradictionError, InputError

Exchange = Callable[[Report | Wish], Any]

#: The most rounds of cuts at the root, in a part that can be split, and in one that goes to HiGHS.
ROOT_ROUNDS, PART_ROUNDS, LEAF_ROUNDS = 40, 2, 6
#: The shares of the time that may go into routes for a user's model, and into cutting at the root.
START_SHARE, ROOT_SHARE = 0.6, 0.3
#: The search for such routes pauses after so many rounds for each stop without better ones. It goes on
#: whenever it has had less than this share of the time.
PATIENCE, LATER_SHARE = 0.25, 0.12
#: With no heuristic, HiGHS looks for routes in this many nodes before the model is split.
FIRST_NODES = 500
#: What the LP earns if no time is used, as a share of the least gain that matters.
SPARE_TIME = 0.25
REPORT_SECONDS = 0.05


def solve(order: Order, exchange: Exchange) -> None:
    """Work until the model is settled. Only the supervisor ends it sooner."""
    clock, program = Clock(order.seconds), order.program
    if program is None:
        with PauseGC():  # a collection over a large model takes seconds
            program = compile_model(build_model(order.network, compact=True), order.network).program
    _Solver(order, program, clock, exchange).solve()


class _Solver:
    def __init__(self, order: Order, program: Program, clock: Clock, exchange: Exchange) -> None:
        self.order, self.program, self.clock, self.exchange = order, program, clock, exchange
        self.network = network = order.network
        self.board = Board(network, may_stay_home=False)
        if order.routes is not None:
            self.board.offer(order.routes)
        self.board.adopt(order.bound, METHOD)
        self.relaxation, self.separator = Relaxation(program, network), Separator(program, network)
        self._options: dict[str, Any] = dict(PROVING if order.proving else {})
        self._splitting = order.proving
        self._parts: list[tuple[float, int, State]] = []  # a heap, the highest bound first
        self._numbers = itertools.count(0, -1)
        self._unsettled = -math.inf  # the highest bound of a part that had to be given up
        self._last_solution: np.ndarray | None = None  # of HiGHS's present run, whether it holds or not
        self._unreported: np.ndarray | None = None
        self._reported_at = 0.0
        self._search: StartSearch | None = None

    def solve(self) -> None:
        board = self.board
        if self.order.start is not None or self.order.seed is not None:
            self._find_start()
        if not self.program.altered:
            self.relaxation.reward_spare_time(self.network, SPARE_TIME * board.gain)
        self._queue(self._cut_root(), self.relaxation.state)
        while self._parts and not board.closed:
            minus_bound, _, state = heapq.heappop(self._parts)
            if -minus_bound >= board.needed:
                self.relaxation.restore(state)
                self._work_on_part(-minus_bound)
            board.tighten(self._bound_elsewhere, METHOD)
            self._report()
            self._search_while(lambda search: search.seconds < LATER_SHARE * self.clock.elapsed)
        if not board.closed:
            board.note_gap("HiGHS ended with a gap that its tolerances cannot close")
        self._report()

    def _queue(self, bound: float, state: State) -> None:
        heapq.heappush(self._parts, (-bound, next(self._numbers), state))

    @property
    def _bound_elsewhere(self) -> float:
        """Of all parts but the one being worked on."""
        return max(self._unsettled, -self._parts[0][0] if self._parts else -math.inf)

    def _report(self, running_bound: float | None = None) -> bool:
        """Tell the supervisor how things stand. Return whether it has better routes."""
        board, reward = self.board, self.board.reward
        routes = self.exchange(
            Report(board.routes, self._unreported, board.bound, running_bound, board.notes)
        )
        self._unreported, self._reported_at = None, time.perf_counter()
        if routes is not None and routes != board.routes:
            board.offer(routes)
        return board.reward > reward

    def _find_start(self) -> None:
        """For a user's model. With routes to prune against, HiGHS is left to prove."""
        board, order, first = self.board, self.order, Clock(START_SHARE * self.clock.remaining)
        search = StartSearch(
            self.program, board, self.exchange, self._take_solution, self.clock, order.seed or 0
        )
        search.complete(order.start or [])
        self._report()
        if order.seed is None:
            return
        self._search, patience = search, PATIENCE * self.network.size
        self._search_while(lambda search: search.idle_rounds < patience and not first.expired)
        if board.routes and not self.program.altered:
            self._options, self._splitting = dict(PROVING), True

    def _search_while(self, wanted: Callable[[StartSearch], bool]) -> None:
        while self._search and wanted(self._search) and not (self.board.closed or self.clock.expired):
            self._search.round(self.order.start or [])
            self._report()

    def _cut_root(self) -> float:
        board, relaxation = self.board, self.relaxation
        cutting, bounds = Clock(ROOT_SHARE * self.clock.remaining), list[float]()
        while True:
            bounds.append(bound := relaxation.solve())
            if bound < board.reward - 1e-6 * board.total:  # nothing is cut off or fixed yet
                raise ContradictionError(
                    f"{self.network.instance.name}: valid routes collect {board.reward:g}, "
                    f"above the arc model's bound {bound:g}"
                )
            board.tighten(bound, METHOD)
            self._report()
            stalled = len(bounds) > 4 and bounds[-5] - bound < 1e-3 * bound
            if board.closed or stalled or cutting.expired or len(bounds) == ROOT_ROUNDS:
                break
            if not (cuts := self._separate()):
                break
            if len(bounds) % 3 == 0:
                relaxation.drop_slack_cuts()
            relaxation.add(cuts)
        return bound

    def _separate(self) -> list[Cut]:
        """Cuts hold for real routes. A model that was altered may have other solutions, which must show."""
        return [] if self.program.altered else self.separator.separate(self.relaxation.values)

    def _work_on_part(self, bound: float) -> None:
        """Close the part that the relaxation holds, or queue what is left of it."""
        board, relaxation = self.board, self.relaxation
        bound = min(bound, self._cut_part())
        if bound < board.needed:
            return
        relaxation.fix_by_reduced_cost(board.needed)
        relaxation.drop_slack_cuts()
        if self._splitting and (column := self._doubtful_visit()) is not None:
            state = relaxation.state
            self._queue(bound, state.with_value(column, 0))
            self._queue(bound, state.with_value(column, 1))
        elif self._splitting and (sides := split_on_entries(relaxation, self.separator, bound, board.needed)):
            for side in sides:
                self._queue(*side)
        else:
            self._hand_to_highs(bound)

    def _cut_part(self) -> float:
        bound = self.relaxation.solve()
        for done in range(LEAF_ROUNDS if self._splitting else 0):
            if bound < self.board.needed or (done >= PART_ROUNDS and self._doubtful_visit() is not None):
                break
            if not (cuts := self._separate()):
                break
            self.relaxation.add(cuts)
            bound = self.relaxation.solve()
        return bound

    def _doubtful_visit(self) -> int | None:
        """The column of the fractional visit with most reward at stake."""
        columns = self.program.visit[1:-1]
        shares = self.relaxation.values[columns]
        doubts = np.minimum(shares, 1 - shares)
        stakes = np.where(doubts > 1e-4, doubts * (self.relaxation.costs[columns] + 1e-6), 0.0)
        return int(columns[stakes.argmax()]) if stakes.any() else None

    def _hand_to_highs(self, bound: float) -> None:
        board, overtaken = self.board, False

        def go_on(running: float) -> bool:
            nonlocal overtaken
            if self._unreported is not None or time.perf_counter() > self._reported_at + REPORT_SECONDS:
                overtaken |= self._report(max(min(bound, running), self._bound_elsewhere))
            return not overtaken  # better routes fix more columns, and cut off more

        first_look = not self._splitting and not self.program.altered
        limit = {"mip_max_nodes": FIRST_NODES} if first_look else {}
        branching = Branching(self.relaxation, board.gain, self._options | limit)
        if board.routes:
            branching.demand(board.needed)
        self._last_solution = None
        bound = min(bound, branching.run(self._take_solution, go_on))
        self._splitting |= first_look
        if bound < board.needed:
            return
        if not branching.finished or self._rule_out_last_solution():
            self._queue(bound, self.relaxation.state)
        else:
            self._unsettled = max(self._unsettled, bound)

    def _take_solution(self, values: np.ndarray) -> None:
        self._last_solution = values
        routes, stranded = self.program.routes_in(values)
        if stranded or self.program.broken_rule(values) or self.program.misfits(values, routes, self.network):
            return
        if self.board.offer(routes) and self.board.routes == routes:
            self._unreported = values

    def _rule_out_last_solution(self) -> bool:
        """Keep the next run from a solution that only tolerances made best. Return whether that worked."""
        if (values := self._last_solution) is None:
            return False
        if rule := self.program.broken_rule(values):
            if self._options.items() >= STRICT.items():
                raise InputError(f"HiGHS's tolerances are too coarse to enforce the constraint {rule}")
            self._options |= STRICT
            return True
        cuts = repair_cuts(values, self.program, self.network, self.separator)
        self.relaxation.add([cut._replace(lasting=True) for cut in cuts])
        return bool(cuts)

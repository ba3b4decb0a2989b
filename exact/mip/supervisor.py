"""Runs the arc model in a worker process, and keeps it to the clock and the memory limit."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from exact.board import Board
from exact.mip import process as processes
from exact.mip.messages import METHOD, Order, Report, Wish
from top.problem.child import ENDED
from top.problem.clock import Clock
from top.problem.limits import MAX_ARCS
from top.problem.network import Route

if TYPE_CHECKING:
    from exact.mip.program import Program

#: However low the limit, the worker may grow by this much beyond its libraries.
LEAST_BYTES = 50e6
#: A worker that has grown by more is not kept for the next model.
_KEPT_BYTES = 150e6


def solve_mip(
    board: Board,
    clock: Clock,
    memory_bytes: float,
    pause: Callable[[], None] | None = None,
    program: Program | None = None,
    start: list[Route] | None = None,
    wishes: Callable[[Wish], list[Route]] | None = None,
    seed: int = 0,
) -> np.ndarray | None:
    """Improve the board's routes and bound. Return the values of the columns in the last routes found.

    `pause` gives a heuristic its turn, while the worker waits. `program` and `start` are as in `Order`.
    With a program, the heuristic's routes need not obey it, so the worker asks `wishes` for them.
    """
    if board.closed or clock.expired:
        return None
    if program is None and board.network.arc_count > MAX_ARCS:
        board.note_gap(f"The arc model was not built: it would have more than {MAX_ARCS:,} arcs")
        return None
    supervisor = _Supervisor(board, clock, memory_bytes, pause, wishes)
    process, finished = supervisor.process, False
    try:
        while not process.started and not clock.expired:
            process.receive()
        if not clock.expired:
            order = Order(board.network, board.routes, board.bound, clock.remaining, pause is not None)
            process.send(order._replace(program=program, start=start, seed=seed if wishes else None))
            finished = supervisor.follow()
    finally:
        if finished and process.bytes_held() < process.first_bytes + _KEPT_BYTES:
            processes.keep(process)
        else:
            process.close()
    return supervisor.values


class _Supervisor:
    def __init__(
        self,
        board: Board,
        clock: Clock,
        memory_bytes: float,
        pause: Callable[[], None] | None,
        wishes: Callable[[Wish], list[Route]] | None,
    ) -> None:
        self.board, self.clock, self.memory_bytes, self.pause = board, clock, memory_bytes, pause
        self.wishes, self.process = wishes, processes.take()
        self.values: np.ndarray | None = None
        self._settled_bound = board.bound  # it owes nothing to a run of HiGHS that may yet fail

    def follow(self) -> bool:
        """Serve the worker until it is done, and return True, or until it must be ended."""
        board, process = self.board, self.process
        while not self.clock.expired:
            if process.bytes_held() > max(self.memory_bytes, process.first_bytes + LEAST_BYTES):
                board.note_gap("The arc model ended early: it outgrew the memory limit")
                return False
            if (message := process.receive()) is None:
                continue
            kind, content = message
            if kind == "done":
                return True
            if kind == "report":
                self._take(content)
                process.send(board.routes)
                continue
            if kind == "wish" and self.wishes:
                process.send(self.wishes(content))
                continue
            if kind == "error":
                raise content
            board.withdraw(METHOD, self._settled_bound)
            cause = "its process died" if message == ENDED else content
            board.note_gap(f"The arc model ended early: {cause}")
            return False
        return False

    def _take(self, report: Report) -> None:
        board = self.board
        if report.values is not None and report.routes is not None:
            board.offer(report.routes)
            self.values = report.values
        self._settled_bound = min(self._settled_bound, report.bound)
        board.adopt(report.bound, METHOD)
        if report.running_bound is not None:
            board.tighten(report.running_bound, METHOD)
        for note in report.notes:
            board.note(note)
        if self.pause:
            self.pause()

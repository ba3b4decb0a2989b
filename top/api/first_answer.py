"""While the searches are not compiled, the arc model proves a small problem sooner: it needs no kernel."""

from __future__ import annotations

import logging

from exact.board import Board
from exact.mip.messages import METHOD
from exact.mip.process import mip_process_starting
from exact.mip.supervisor import solve_mip
from heuristics.waiting import with_less_waiting
from top.api.session import Session
from top.problem.clock import Clock
from top.problem.network import Network, Route
from top.problem.result import Result

MOST_STOPS = 25
#: For all of a process's problems together. After that, compiling is the quicker way.
SECONDS = 5.0
log = logging.getLogger("top")
_seconds_left = SECONDS


def suits_first_answer(network: Network) -> bool:
    """Stops out of reach count too: other budgets on the same stops will need the compiler in any case."""
    return network.size > 2 and len(network.instance.stops) <= MOST_STOPS and _seconds_left > 0


def first_answer(session: Session, start: list[Route], memory_bytes: float) -> Result | None:
    """None unless it finds an optimum or is interrupted. The session is then as it was."""
    global _seconds_left
    if session.unreachable_required():
        return None
    board = Board(session.network)
    board.offer(start)
    with mip_process_starting():
        pass
    with session.start_clock(_seconds_left) as clock:
        clock.supervise(lambda: solve_mip(board, clock, memory_bytes))
    _seconds_left -= clock.elapsed
    if not clock.interrupted and not (board.closed and board.routes is not None):
        return None
    # The arc model knows no reason to prefer short routes.
    routes, kinds = with_less_waiting(session.network, board.routes or [], Clock(), always=True)
    session.report(board.reward, board.bound)
    log.info(
        "The arc model answered, since the other methods are not compiled yet. 'top compile' readies them."
    )
    return session.result(board.routes and routes, board.bound, METHOD, board.notes, kinds)

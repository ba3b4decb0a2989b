"""`top.exact`."""

from __future__ import annotations

import dataclasses
import math
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from exact.board import Board
from exact.routes.settings import Settings
from exact.strategy import METHODS, prove
from top.api.certifying import Certified, certify, save_proof
from top.api.feasibility import blame
from top.api.kernels import load_kernels
from top.api.session import OnProgress, Session, choice
from top.api.warm_start import WarmStart
from top.problem.errors import InputError
from top.problem.instance import Instance, amount
from top.problem.limits import MAX_EXACT_STOPS
from top.problem.network import Route
from top.problem.result import Result

#: The part of the memory limit that is kept for everything but labels, in bytes, and at most half of it.
_OVERHEAD = 1.2e9


def exact(
    instance: Instance,
    *,
    method: str = "auto",
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    warm_start: bool = True,
    start: Any = None,
    memory_limit: float = 4.0,
    proof: str | os.PathLike[str] | None = None,
    progress: OnProgress | None = None,
) -> Result:
    """Prove an optimum or, at the time limit or Ctrl-C, return the best routes and a valid upper bound.

    Parameters
    ----------
    method
        ``routes`` (branch-price-and-cut), ``mip`` (the arc model) or ``auto``, which combines them.
    time_limit, seed, workers, start, progress
        As in `solve`. With no time limit it runs until it has a proof.
    warm_start
        Whether the heuristic supplies routes.
    memory_limit
        In GB. If the labels outgrow it, the bound stays valid and a note says so.
    proof
        A folder for ``<instance>.proof``, which `check_proof` replays. `Result.proof` tells the outcome.

    Raises
    ------
    ContradictionError
        If valid routes exceed a bound, which would be a bug.
    """
    session = Session(instance, time_limit, seed, workers, progress)
    memory = amount(memory_limit, "the memory limit") * 1e9
    if not memory:
        raise InputError("the memory limit must be above 0")
    settings = Settings(memory_bytes=max(memory / 2, memory - _OVERHEAD))
    job = _Job(session, choice(method, "the method", METHODS), settings, session.starting_routes(start))
    for part, wanted in (
        ("hybrid", warm_start),
        ("mip", method == "mip"),
        ("routes", method != "mip" or proof),
    ):
        if wanted:
            load_kernels(part)
    with session.start_clock() as clock:
        result, certified = clock.supervise(lambda: job.carry_out(warm_start, proof is not None))
    return result if proof is None else save_proof(instance, result, certified, Path(proof))


@dataclass
class _Job:
    session: Session
    method: str
    settings: Settings
    start: list[Route]

    def carry_out(self, warm_start: bool, with_proof: bool) -> tuple[Result, Certified | None]:
        session, clock = self.session, self.session.clock
        if session.unreachable_required():
            return session.result(None, -math.inf, self.method, [blame(session)]), None
        board = Board(session.network, lambda board: session.report(board.reward, board.bound))
        board.offer(self.start)
        too_large = session.network.size - 2 > MAX_EXACT_STOPS
        with clock.child(clock.remaining / 2 if with_proof and not too_large else None) as solving:
            heuristic = WarmStart(board, self.start, session.seed, solving) if warm_start else None
            if heuristic:
                heuristic.begin(session.workers, thorough=self.method == "mip" or too_large)
            pause = heuristic.resume if heuristic else lambda: None
            prove(board, solving, self.method, self.settings, session.workers, pause)
            if heuristic and too_large:
                heuristic.finish(session.workers)
        certified = certify(board, self.settings, session) if with_proof and not too_large else None
        notes = board.notes + ([blame(session)] if board.bound == -math.inf else [])
        method = (
            self.method if self.method != "auto" else board.method if board.method in METHODS else "routes"
        )
        result = session.result(board.routes, board.bound, method, notes)
        found = heuristic.reward if heuristic else None
        root = board.root_bound
        if root is None and board.closed and self.method != "mip" and board.method != "mip":
            root = board.bound  # a simpler bound closed it, and the route LP is at least as tight
        result = dataclasses.replace(result, heuristic=session.public(found), root_bound=session.public(root))
        return result, certified

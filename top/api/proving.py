"""`top.exact`."""

from __future__ import annotations

import contextlib
import math
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from exact.board import Board
from exact.knapsack import bound_by_knapsack
from exact.mip.process import mip_process_starting
from exact.strategy import METHODS, OUTRIGHT, has_search, prove, too_large
from heuristics.waiting import with_less_waiting
from top.api.certifying import Certified, certify, new_journal, save_proof
from top.api.feasibility import blame
from top.api.first_answer import first_answer, suits_first_answer
from top.api.kernels import load_kernels, missing_parts
from top.api.parts import heuristic_parts, search_parts
from top.api.replanning.merging import replanning
from top.api.session import OnProgress, Session, choice, search_bytes
from top.api.solving import ALGORITHMS
from top.api.warm_start import WarmStart
from top.problem.clock import Clock
from top.problem.instance import Instance
from top.problem.network import Route
from top.problem.result import Result

#: An arc model of up to this many arcs is built, and its LP solved, within a second.
_QUICK_ARCS = 2000


def exact(
    instance: Instance,
    *,
    method: str = "auto",
    algorithm: str = "hybrid",
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    warm_start: bool = True,
    start: Any = None,
    memory_limit: float = 4.0,
    proof: str | os.PathLike[str] | None = None,
    progress: OnProgress | None = None,
    replan: Any = None,
    now: Any = None,
    free: bool = False,
) -> Result:
    """Prove an optimum or, at the time limit or Ctrl-C, return the best routes and a valid upper bound.

    Parameters
    ----------
    method
        ``routes`` (branch-price-and-cut), ``edges`` (branch-and-cut), ``mip`` (the arc model) or ``auto``,
        which shares the time between the first two.
    time_limit, seed, workers, start, progress, replan, now, free
        As in `solve`. With no time limit it runs until it has a proof.
    warm_start, algorithm
        Whether a heuristic supplies routes, and which: ``hybrid`` or ``alns``.
    memory_limit
        In GB. If a method outgrows it, the bound stays valid and a note says so.
    proof
        A folder for ``<instance>.proof``, which `check_proof` replays. `Result.proof` tells the outcome.

    Raises
    ------
    ContradictionError
        If valid routes exceed a bound, which would be a bug.
    """
    if again := replanning(instance, replan, now, free, start):
        options: dict[str, Any] = {
            "time_limit": time_limit,
            "seed": seed,
            "workers": workers,
            "progress": progress,
        }
        options |= {"method": method, "algorithm": algorithm, "warm_start": warm_start, "proof": proof}
        return again.merged(
            exact(again.rest.instance, start=again.start, memory_limit=memory_limit, **options)
        )
    session = Session(instance, time_limit, seed, workers, progress)
    task = _Task(
        session,
        choice(method, "the method", METHODS),
        choice(algorithm, "the algorithm", ALGORITHMS),
        warm_start,
        proof is not None,
        search_bytes(memory_limit),
        session.starting_routes(start),
    )
    by_default = (method, algorithm, proof) == ("auto", "hybrid", None)
    need_not_wait = by_default and suits_first_answer(session.network) and missing_parts(task.parts)
    if need_not_wait and (result := first_answer(session, task.start, task.memory_bytes)):
        return result
    task.prepare()
    with session.start_clock() as clock:
        result, certified = clock.supervise(task.carry_out)
    return save_proof(instance, result, certified, Path(proof)) if certified and proof is not None else result


@dataclass
class _Task:
    session: Session
    method: str
    algorithm: str
    warm_start: bool
    with_proof: bool
    memory_bytes: float
    start: list[Route]

    @property
    def parts(self) -> list[str]:
        """The compiled code that it needs."""
        network = self.session.network
        parts = heuristic_parts(self.algorithm, network) if self.warm_start else []
        return parts + search_parts(
            "auto" if self.with_proof and self.method == "mip" else self.method, network
        )

    def prepare(self) -> None:
        """Do what does not count against the time limit."""
        with mip_process_starting() if self.method == "mip" else contextlib.nullcontext():
            load_kernels(*self.parts, *["proof"] * self.with_proof)

    def carry_out(self) -> tuple[Result, Certified | None]:
        session = self.session
        if session.unreachable_required():
            certified = Certified(None, {"tree": [{}]}) if self.with_proof else None
            return session.result(None, -math.inf, self.method, [blame(session)]), certified
        searching_again = self.with_proof and self.method == "mip"
        journal = new_journal(session.instance) if self.with_proof and not searching_again else None
        board = recorded = Board(session.network, session.report, journal=journal)
        board.offer(self.start)
        with session.clock.child(session.clock.remaining / 2 if searching_again else None) as solving:
            heuristic_reward = self._search(board, solving)
        if searching_again:
            recorded = self._search_on_record(board)
        certified = certify(recorded, session) if self.with_proof else None
        return self._result(board, heuristic_reward), certified

    def _search_on_record(self, board: Board) -> Board:
        """The arc model takes HiGHS's word, so the other searches have to show its result again."""
        own, clock = Board(board.network, journal=new_journal(self.session.instance)), self.session.clock
        own.offer(board.routes or [])
        bound_by_knapsack(own, clock)
        prove(own, clock, "auto", self.memory_bytes, self.session.workers)
        board.offer(own.routes or [])
        board.adopt(own.bound, own.method)
        return own

    def _search(self, board: Board, clock: Clock) -> float | None:
        """Improve the board's routes and bound. Return what the heuristic reached."""
        workers = self.session.workers
        heuristic = None
        if self.warm_start:
            heuristic = WarmStart(board, self.algorithm, self.start, self.session.seed, clock)
        bound_by_knapsack(board, clock)
        if heuristic is None:
            prove(board, clock, self.method, self.memory_bytes, workers)
            return None
        heuristic.begin(workers, thorough=self._seldom_pauses())
        prove(board, clock, self.method, self.memory_bytes, workers, heuristic.resume)
        if not has_search(board, self.method):
            heuristic.finish(workers)
        heuristic.shorten()
        return heuristic.reward

    def _seldom_pauses(self) -> bool:
        """Whether it will be long before the exact solver gives the heuristic another turn."""
        network = self.session.network
        return too_large(network, self.method) or (self.method == "mip" and network.arc_count > _QUICK_ARCS)

    def _credited(self, board: Board) -> str:
        """The method that a result names: for `auto`, the one that gave the bound or would have."""
        if self.method != "auto":
            return self.method
        if board.method in OUTRIGHT:
            return board.method
        if too_large(board.network, "auto"):
            return "knapsack"
        return "edges" if board.method == "edges" or too_large(board.network, "routes") else "routes"

    def _result(self, board: Board, heuristic_reward: float | None) -> Result:
        session = self.session
        notes = board.notes + ([blame(session)] if board.bound == -math.inf else [])
        figures = {"heuristic": heuristic_reward, "root_bound": board.root_bound}
        shown: dict[str, Any] = {name: session.public(figure) for name, figure in figures.items()}
        routes, kinds = with_less_waiting(session.network, board.routes or [], session.clock)
        return session.result(
            board.routes and routes, board.bound, self._credited(board), notes, kinds, **shown
        )

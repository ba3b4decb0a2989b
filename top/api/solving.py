"""`top.solve`."""

from __future__ import annotations

import math
import statistics
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

from heuristics.alns import settings as alns_settings
from heuristics.alns.settings import AlnsSettings
from heuristics.building import build_graph
from heuristics.record import Record
from heuristics.waiting import with_less_waiting
from top.api.feasibility import settle_required
from top.api.kernels import load_kernels
from top.api.parts import heuristic_parts
from top.api.replanning.merging import replanning
from top.api.session import OnProgress, Session, choice
from top.problem.clock import Clock
from top.problem.instance import Instance
from top.problem.network import Route
from top.problem.result import Result
from top.problem.values import amount, whole

ALGORITHMS = ("hybrid", "alns")


def solve(
    instance: Instance,
    *,
    algorithm: str = "hybrid",
    time_limit: float | None = None,
    iterations: int | None = None,
    runs: int = 1,
    target: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    start: Any = None,
    progress: OnProgress | None = None,
    alns: AlnsSettings | None = None,
    replan: Any = None,
    now: Any = None,
    free: bool = False,
) -> Result:
    """Find good routes fast. Ctrl-C returns the best so far, with `interrupted` set.

    Parameters
    ----------
    algorithm
        ``hybrid``, or ``alns`` as in Kim, Li and Johnson (2013), whose parameters `alns` holds.
    time_limit, iterations
        Seconds for all runs together, and iterations for each. With neither, the hybrid search does as
        many iterations as suit the number of stops, and ALNS 5,000.
    runs
        Independent runs, with seeds from `seed` on. The result holds the best and the mean.
    target
        Stop once the reward is this high.
    seed, workers
        The same seed, iterations and workers give the same routes. Default: all cores.
    start
        A solution to begin from, in any form that `check` takes.
    progress
        Called with a `Progress` at each improvement, from another thread.
    replan, free
        An earlier result, for a table that has changed since. Its stops may be reordered or dropped, but
        stay with their vehicles and days unless they are `free`. The result has the `changes`.
    now
        With `replan`, a moment such as ``"Tue 12:00"``. Visits that began earlier stand.
    """
    if again := replanning(instance, replan, now, free, start):
        options: dict[str, Any] = {
            "time_limit": time_limit,
            "seed": seed,
            "workers": workers,
            "progress": progress,
        }
        options |= {
            "algorithm": algorithm,
            "iterations": iterations,
            "runs": runs,
            "target": target,
            "alns": alns,
        }
        return again.merged(solve(again.rest.instance, start=again.start, **options))
    session = Session(instance, time_limit, seed, workers, progress)
    plan = _Plan(
        session,
        choice(algorithm, "the algorithm", ALGORITHMS),
        None if iterations is None else whole(iterations, "iterations", 0),
        whole(runs, "runs", 1, 10**6),
        math.inf if target is None else amount(target, "the target") - instance.base_reward,
        session.starting_routes(start),
        alns or AlnsSettings(),
    )
    load_kernels(*heuristic_parts(algorithm, session.network))
    with session.start_clock() as clock:
        return clock.supervise(plan.carry_out)


@dataclass
class _Plan:
    session: Session
    algorithm: str
    iterations: int | None
    runs: int
    target: float
    start: Sequence[Route]
    settings: AlnsSettings

    def carry_out(self) -> Result:
        session, network = self.session, self.session.network
        records = [] if session.unreachable_required() else self._all_runs()
        rewards = [network.reward(r.routes) if network.feasible(r.routes) else None for r in records]
        found = [reward for reward in rewards if reward is not None]
        extra: dict[str, Any] = {"iterations": sum(record.iterations for record in records)}
        if not found:
            routes, bound, notes = settle_required(session)
            if routes:  # the exact solver has served the required stops: add others to them
                self.start = routes
                routes = self._run(0, session.clock).routes
            return session.result(routes, bound, self.algorithm, notes, **extra)
        if self.runs > 1:
            extra |= {
                "runs": list(map(session.public, rewards)),
                "mean": session.public(statistics.fmean(found)),
            }
        routes = records[rewards.index(max(found))].routes
        bound = max(found) if network.collects_all(routes) else None
        routes, kinds = with_less_waiting(network, routes, session.clock)
        return session.result(routes, bound, self.algorithm, driven_by=kinds, **extra)

    def _all_runs(self) -> list[Record]:
        """ALNS runs side by side, one on each core. A hybrid run uses all cores itself."""
        session, clock, records = self.session, self.session.clock, list[Record]()
        self.graph = build_graph(session.network)
        abreast = session.workers if self.algorithm == "alns" else 1
        with ThreadPoolExecutor(abreast) as threads:
            for first in range(0, self.runs, abreast):
                with clock.child(clock.remaining / math.ceil((self.runs - first) / abreast)) as share:
                    numbers = range(first, min(first + abreast, self.runs))
                    for record in threads.map(self._run, numbers, [share] * len(numbers)):
                        records.append(record)
                        if record.done:
                            return records
                if clock.expired:
                    break
        return records

    def _run(self, number: int, clock: Clock) -> Record:
        session, network = self.session, self.session.network
        record = Record(
            network, self.graph, self.target, lambda routes: session.report(network.reward(routes))
        )
        record.offer(self.start)
        iterations = (
            self.iterations
            if self.iterations is not None
            else None
            if session.time_limit is None
            else math.inf
        )
        if self.algorithm == "alns":
            from heuristics.alns.search import Alns

            count = alns_settings.ITERATIONS if iterations is None else iterations
            Alns(record, session.seed + number, self.settings).run(clock, count)
        else:
            from heuristics.hybrid.search import Search

            Search(record, session.seed + number).run(clock, iterations, session.workers)
        record.shorten(clock)
        return record

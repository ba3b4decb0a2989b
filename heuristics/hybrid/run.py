"""One annealing run, from hot to cold."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from heuristics.graph import Graph
from heuristics.hybrid.anneal import anneal, begin
from heuristics.hybrid.archive import routes_in
from heuristics.hybrid.construct import construct
from heuristics.hybrid.pool import Solution
from heuristics.hybrid.state import new_state
from heuristics.plan import load, new_plan, to_routes, to_successors
from heuristics.record import Record
from top.problem.clock import Clock
from top.problem.network import Route

COLD = 0.03  # the last temperature, in mean rewards
PRICE = 0.23  # what length costs within the budget, as a share of what it earns
SPREAD = 2.0  # each run takes its own price, within this factor
SCATTER = 0.55
_CHUNK, _LEAST_CHUNKS = 1000, 15
_REPORT_SECONDS = 0.3
ITERATIONS_A_SECOND = 500_000  # a generous guess, used only to plan for a time limit


class Scale(NamedTuple):
    """The instance's own units, so that no parameter depends on those of the data."""

    reward: float  # of a typical visit
    rate: float  # reward for a unit of length


class Run(NamedTuple):
    start: Sequence[Route]
    heat: float  # the first temperature, in mean rewards
    iterations: int
    rng: np.ndarray
    archive_from: float


class Harvest(NamedTuple):
    best: Solution
    iterations: int
    routes: list[bytes]


def first_routes(g: Graph, start: Sequence[Route], rng: np.ndarray) -> Solution:
    plan, state = new_plan(g), new_state(g, rng)
    load(g, plan, to_successors(g, start))
    construct(g, plan, rng, 0.0)
    begin(g, plan, state)
    return _best(g, state.dials[0], state.best)


def _best(g: Graph, dials: np.ndarray, successors: np.ndarray) -> Solution:
    return Solution(float(dials["best_value"]), float(dials["best_length"]), to_routes(g, successors))


def perform(g: Graph, run: Run, record: Record, scale: Scale, clock: Clock, timed: bool) -> Harvest:
    """If `timed`, or plainly too long for the clock, it cools faster rather than be cut off hot."""
    plan, state = new_plan(g), new_state(g, run.rng)
    dials = state.dials[0]
    dials["archive_from"] = run.archive_from
    load(g, plan, to_successors(g, run.start))
    construct(g, plan, run.rng, SCATTER)
    begin(g, plan, state)
    share = int(run.rng[0]) / 2**64
    dials["rate"], dials["price"], dials["penalty"] = (
        scale.rate,
        PRICE * SPREAD ** (2 * share - 1) * scale.rate,
        2 * scale.rate,
    )
    done, chunk = 0, min(_CHUNK, run.iterations // _LEAST_CHUNKS + 1)
    started = reported = clock.elapsed
    hurried = timed or run.iterations > ITERATIONS_A_SECOND * clock.remaining
    seconds = clock.remaining if hurried else math.inf
    while done < run.iterations and seconds and not clock.expired and not record.done:
        progress = max(done / run.iterations, (clock.elapsed - started) / seconds)
        dials["temperature"] = scale.reward * run.heat * (COLD / run.heat) ** progress
        anneal(g, plan, state, count := min(chunk, run.iterations - done))
        done += count
        if clock.elapsed > reported + _REPORT_SECONDS and dials["best_value"] > record.value:
            record.announce(to_routes(g, state.best))
            reported = clock.elapsed
    return Harvest(_best(g, dials, state.best), done, routes_in(state.archive))

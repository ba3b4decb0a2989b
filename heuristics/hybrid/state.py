"""What one annealing run carries from iteration to iteration."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from heuristics.graph import Graph
from heuristics.hybrid.archive import Archive, new_archive
from heuristics.plan import to_successors
from top.problem.jit import inline

_DIALS = np.dtype(
    [
        ("temperature", "f8"),
        ("price", "f8"),  # of a unit of length, in reward
        ("penalty", "f8"),  # of a unit of length over budget; it follows the share of feasible iterations
        ("rate", "f8"),  # the least penalty
        ("archive_from", "f8"),  # solutions worth this much have their routes archived
        ("best_value", "f8"),
        ("best_length", "f8"),
        ("length", "f8"),
        ("overdue", "i8"),  # how many routes are over budget
        ("waiting", "i8"),  # how many stops are in the queue
        ("iteration", "i8"),
    ],
    align=True,
)


class State(NamedTuple):
    dials: Any
    rng: np.ndarray
    queue: np.ndarray  # the stops that this iteration tries to insert
    keys: np.ndarray  # their order
    queued: np.ndarray  # the last iteration that queued each stop
    best: np.ndarray  # the best feasible solution, in compact form
    stale: np.ndarray  # which routes differ from those in `best`
    archive: Archive


def new_state(g: Graph, rng: np.ndarray) -> State:
    return State(
        dials=np.zeros(1, _DIALS),
        rng=rng,
        queue=np.zeros(g.size, np.int64),
        keys=np.zeros(g.size),
        queued=np.full(g.size, -1),
        best=to_successors(g, []),
        stale=np.ones(g.vehicles, np.bool_),
        archive=new_archive(g),
    )


@inline
def charge(g: Graph, dials: Any, length: float) -> float:
    """What the search pays, in reward, for a route of this length."""
    return dials.price * length + dials.penalty * max(0.0, length - g.limit)


@inline
def enqueue(s: State, stop: int) -> None:
    dials = s.dials[0]
    if s.queued[stop] != dials.iteration:
        s.queued[stop] = dials.iteration
        s.queue[dials.waiting] = stop
        dials.waiting += 1

"""What one annealing run carries from iteration to iteration."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from heuristics.constraints.limits import overtime
from heuristics.graph import Graph
from heuristics.hybrid.annealing.archive import Archive, new_archive
from heuristics.hybrid.annealing.temper import Temper
from heuristics.hybrid.annealing.tolls import load_charge, new_tolls
from heuristics.plan import to_successors
from top.problem.jit import inline

_DIALS = np.dtype(
    [
        ("temperature", "f8"),
        ("price", "f8"),  # of a unit of length, in reward
        ("fitting", "f8"),  # the share of the time that each route is to spend within budget
        ("rate", "f8"),  # what a unit of length earns on average
        ("least_penalty", "f8"),
        ("steepness", "f8"),
        ("penalty_speed", "f8"),  # this and the next three as in `Temper`
        ("string", "i8"),
        ("offered", "i8"),
        ("routed_neighbours", "i8"),
        ("archive_from", "f8"),  # solutions worth this much have their routes archived
        ("best_value", "f8"),
        ("best_length", "f8"),
        ("length", "f8"),
        ("overdue", "i8"),  # how many routes break a limit
        ("waiting", "i8"),  # how many stops are in the queue
        ("iteration", "i8"),
        ("centres", "i8"),  # how many stops are centres
    ],
    align=True,
)


class State(NamedTuple):
    dials: Any
    rng: np.ndarray
    penalty: np.ndarray  # for each route, of a unit of length over budget
    tolls: Any  # the same for loads
    merit: np.ndarray  # of each stop, for the order of the queue
    centres: np.ndarray  # the stops at which iterations begin: those on or near a route
    berth: np.ndarray  # for each stop, an end of the long leg that passes nearest, or 0
    queue: np.ndarray  # the stops that this iteration tries to insert
    keys: np.ndarray  # their order
    queued: np.ndarray  # the last iteration that queued each stop
    best: np.ndarray  # the best feasible solution, in compact form
    stale: np.ndarray  # which routes differ from those in `best`
    archive: Archive


def new_state(g: Graph, rng: np.ndarray, temper: Temper) -> State:
    dials = np.zeros(1, _DIALS)
    dials["best_value"], dials["archive_from"] = -1.0, np.inf
    for name in ("penalty_speed", "string", "offered", "routed_neighbours"):
        dials[name] = getattr(temper, name)
    return State(
        dials=dials,
        rng=rng,
        penalty=np.zeros(g.vehicles),
        tolls=new_tolls(g.rules),
        merit=g.value.copy(),
        centres=np.zeros(g.size, np.int64),
        berth=np.zeros(g.size, np.int64),
        queue=np.zeros(g.size, np.int64),
        keys=np.zeros(g.size),
        queued=np.full(g.size, -1),
        best=to_successors(g, []),
        stale=np.ones(g.vehicles, np.bool_),
        archive=new_archive(g),
    )


@inline
def time_charge(s: State, r: int, length: float, over: float) -> float:
    """What the search pays, in reward, if route r has this length and is this much over its time.

    Length is cheaper on a route that cannot use up its budget. A large excess costs its square, or else
    one route would take over the others' stops whenever its penalty is the lowest.
    """
    dials, penalty, excess = s.dials[0], s.penalty[np.uint64(r)], max(0.0, over)
    return min(dials.price, penalty) * length + (penalty + dials.steepness * excess) * excess


@inline
def charge(g: Graph, s: State, r: int, route: Any) -> float:
    """The same for a route of vehicle r as it is or was, with its loads."""
    paid = time_charge(s, r, route.length, overtime(g.rules, g, route, r))
    return paid + load_charge(g.rules, s.tolls, r, route)


@inline
def enqueue(s: State, stop: int) -> None:
    dials = s.dials[0]
    if s.queued[stop] != dials.iteration:
        s.queued[stop] = dials.iteration
        s.queue[dials.waiting] = stop
        dials.waiting += 1

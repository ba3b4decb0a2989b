"""What one annealing run carries from iteration to iteration."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from heuristics.constraints.limits import overtime
from heuristics.graph import Graph
from heuristics.hybrid.annealing.archive import Archive, new_archive
from heuristics.hybrid.annealing.load_penalties import load_charge, new_load_penalties
from heuristics.hybrid.annealing.settings import Settings
from heuristics.plan import to_successors
from top.problem.jit import inline

_PARAMETERS = np.dtype(
    [
        ("temperature", "f8"),
        ("price", "f8"),  # of a unit of length, in reward
        ("fitting", "f8"),  # the share of the time that each route is to spend within budget
        ("rate", "f8"),  # what a unit of length earns on average
        ("least_penalty", "f8"),
        ("steepness", "f8"),
        ("penalty_speed", "f8"),  # this and the next five as in `Settings`
        ("relocation", "f8"),
        ("elsewhere", "f8"),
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
    parameters: Any
    rng: np.ndarray
    penalty: np.ndarray  # for each route, of a unit of length over budget
    load_penalties: Any  # the same for loads
    merit: np.ndarray  # of each stop, for the order of the queue
    centres: np.ndarray  # the stops at which iterations begin: those on or near a route
    anchor: np.ndarray  # for each stop, an end of the long leg that passes nearest, or 0
    queue: np.ndarray  # the stops that this iteration tries to insert
    keys: np.ndarray  # their order
    queued: np.ndarray  # the last iteration that queued each stop
    best: np.ndarray  # the best feasible solution, in compact form
    stale: np.ndarray  # which routes differ from those in `best`
    archive: Archive


def new_state(g: Graph, rng: np.ndarray, settings: Settings) -> State:
    parameters = np.zeros(1, _PARAMETERS)
    parameters["best_value"], parameters["archive_from"] = -1.0, np.inf
    for name in ("penalty_speed", "relocation", "elsewhere", "string", "offered", "routed_neighbours"):
        parameters[name] = getattr(settings, name)
    return State(
        parameters=parameters,
        rng=rng,
        penalty=np.zeros(g.vehicles),
        load_penalties=new_load_penalties(g.rules),
        merit=g.value.copy(),
        centres=np.zeros(g.size, np.int64),
        anchor=np.zeros(g.size, np.int64),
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
    parameters, penalty, excess = s.parameters[0], s.penalty[np.uint64(r)], max(0.0, over)
    return min(parameters.price, penalty) * length + (penalty + parameters.steepness * excess) * excess


@inline
def charge(g: Graph, s: State, r: int, route: Any) -> float:
    """The same for a route of vehicle r as it is or was, with its loads."""
    paid = time_charge(s, r, route.length, overtime(g.rules, g, route, r))
    return paid + load_charge(g.rules, s.load_penalties, r, route)


@inline
def enqueue(s: State, stop: int) -> None:
    parameters = s.parameters[0]
    if s.queued[stop] != parameters.iteration:
        s.queued[stop] = parameters.iteration
        s.queue[parameters.waiting] = stop
        parameters.waiting += 1

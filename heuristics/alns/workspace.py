"""The settings and scratch arrays of one ALNS run."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from heuristics.alns.settings import AlnsSettings
from heuristics.graph import Graph
from heuristics.plan import UNROUTED, Plan, route_of
from top.problem.jit import kernel


class Workspace(NamedTuple):
    max_deleted: int
    replacement_tries: int
    local_search: bool
    shift: bool
    replacement: bool
    flag: np.ndarray
    rng: np.ndarray
    unrouted: np.ndarray
    stops: np.ndarray
    new_legs: np.ndarray  # the nodes whose next leg a random replacement has changed
    place: np.ndarray  # for each unrouted stop: its three best places, and a fourth of the moment
    cost: np.ndarray  # the extra length at those places


def new_workspace(g: Graph, settings: AlnsSettings, rng: np.ndarray, flag: np.ndarray) -> Workspace:
    return Workspace(
        max_deleted=settings.max_deleted,
        replacement_tries=settings.replacement_tries,
        local_search=bool(settings.local_search),
        shift=bool(settings.shift),
        replacement=bool(settings.replacement),
        flag=flag,
        rng=rng,
        unrouted=np.zeros(g.size, np.int64),
        stops=np.zeros(g.size, np.int64),
        new_legs=np.zeros(2 * g.size, np.int64),
        place=np.zeros((g.size, 4), np.int64),
        cost=np.zeros((g.size, 4)),
    )


@kernel
def list_unrouted(g: Graph, p: Plan, w: Workspace) -> int:
    """List the unrouted stops that are worth a visit, and return their number."""
    count = 0
    for stop in range(1, g.size - 1):
        if route_of(p, stop) == UNROUTED and g.value[stop] > 0:
            w.unrouted[count] = stop
            count += 1
    return count

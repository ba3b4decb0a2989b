"""Routes that fit, collected as annealing passes them, for `recombine` to choose from."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from heuristics.constraints.limits import is_over
from heuristics.constraints.rules import kind_of
from heuristics.graph import Graph
from heuristics.plan import Plan, after, first
from top.problem.jit import kernel

#: Longer routes are not archived: they seldom fit together, and take long to write down.
LONGEST = 100
_SLOTS, _STOPS = 1 << 12, 1 << 16


class Archive(NamedTuple):
    """One run's routes. It is emptied when full, so that the later and better ones stay."""

    stops: np.ndarray  # the routes in a row, each ended by 0 less its kind of vehicle
    used: np.ndarray  # one number: how much of `stops` is filled
    seen: np.ndarray  # hashes of sets of stops


def new_archive(g: Graph) -> Archive:
    wanted = g.vehicles > 1
    return Archive(
        np.empty(_STOPS * wanted, np.int32), np.zeros(1, np.int64), np.zeros(_SLOTS * wanted, np.int64)
    )


@kernel
def remember(g: Graph, p: Plan, archive: Archive, r: int) -> None:
    if not len(archive.stops) or is_over(g, p.route[r], r) or not 0 < p.route[r].stops <= LONGEST:
        return
    end = archive.used[0] if archive.used[0] + LONGEST < len(archive.stops) else 0
    kind = kind_of(g.rules, r)
    key, stop = kind * 0x5851F42D4C957F2D, first(g, p, r)
    while stop < g.size:
        mixed = stop * 0x2545F4914F6CDD1D
        key += (mixed ^ (mixed >> 29)) * 0x5851F42D4C957F2D
        archive.stops[end] = stop
        end, stop = end + 1, after(p, stop)
    slot = (key >> 40) & (len(archive.seen) - 1)
    if archive.seen[slot] != key:
        archive.seen[slot], archive.stops[end], archive.used[0] = key, -kind, end + 1


def routes_in(archive: Archive) -> np.ndarray:
    """The routes in a row, each ended by 0 less its kind."""
    return archive.stops[: archive.used[0]].copy()

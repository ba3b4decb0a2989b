"""The neighbourhoods of ng-routes (Baldacci, Mingozzi and Roberti, 2011), grown where cycles appear.

A route may return to a stop once it has passed a stop that does not remember it. Every real route is an
ng-route, so any neighbourhoods give a valid bound; larger ones give a tighter bound and slower pricing. The
stops of a group count as one: a neighbourhood has all of them or none.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from exact.routes.duals import MAX_MEMORY
from top.problem.network import Network, Route

#: Stops this much nearer than the next are a cluster, which is remembered whole up to this size.
CLUSTER_RATIO, CLUSTER_SIZE = 0.1, 14


def nearest_memory(network: Network, count: int) -> np.ndarray:
    """Each stop remembers its `count` nearest, or its cluster: labels would run in circles there for long."""
    gaps = np.minimum(network.matrix, network.matrix.T)
    if network.instance.timed:
        gaps[~_can_return(network)] = np.inf
    if network.grouped:
        to_groups = np.full_like(gaps, np.inf)
        np.minimum.at(to_groups.T, network.leaders, gaps.T)
        gaps = to_groups
    gaps[np.arange(network.size), network.leaders] = np.inf
    gaps[:, [0, -1]] = gaps[[0, -1], :] = np.inf
    order = np.argsort(gaps, axis=1, kind="stable")
    counts = np.full(len(gaps), count)
    nearest = np.take_along_axis(np.minimum(gaps, network.limit), order[:, : CLUSTER_SIZE + 1], axis=1)
    for size in range(count + 1, nearest.shape[1] if count else 0):
        counts[nearest[:, size - 1] < CLUSTER_RATIO * nearest[:, size]] = size
    return ((np.argsort(order, axis=1) < counts[:, None]) & np.isfinite(gaps)).take(network.leaders, axis=1)


def _can_return(network: Network) -> np.ndarray:
    """For each j and v: whether v's window leaves time to go to j and back."""
    earliest = np.min([kind.earliest for kind in network.kinds], axis=0)
    latest = np.max([kind.latest for kind in network.kinds], axis=0)
    at_j = np.maximum(earliest + network.matrix.T, earliest[:, None])
    return (at_j <= latest[:, None]) & (at_j + network.matrix <= latest)


def forbid_cycles(
    memory: np.ndarray, leaders: np.ndarray, routes: Iterable[Route], longest: int, most: int = MAX_MEMORY
) -> np.ndarray:
    """Return neighbourhoods of at most `most` stops that rule out the routes' cycles up to a length."""
    memory = memory & (leaders == np.arange(len(leaders)))
    for route in routes:
        groups, last = leaders[list(route)].tolist(), dict[int, int]()
        for place, group in enumerate(groups):
            if group in last and place - last[group] <= longest:
                passed = np.zeros(len(leaders), bool)
                passed[groups[last[group] + 1 : place]] = True
                between = np.flatnonzero(passed[leaders] & ~memory[:, group])
                if (memory[between].sum(axis=1) < most).all():
                    memory[between, group] = True
            last[group] = place
    return memory.take(leaders, axis=1)

"""The neighbourhoods of ng-routes (Baldacci, Mingozzi and Roberti, 2011), grown where cycles appear.

A route may return to a stop once it has passed a stop that does not remember it. Every real route is an
ng-route, so any neighbourhoods give a valid bound; larger ones give a tighter bound and slower pricing.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from exact.routes.node import MAX_MEMORY
from top.problem.network import Network, Route


def nearest_memory(network: Network, count: int) -> np.ndarray:
    gaps = np.minimum(network.matrix, network.matrix.T)
    np.fill_diagonal(gaps, np.inf)
    gaps[:, [0, -1]] = gaps[[0, -1], :] = np.inf
    memory = np.zeros(gaps.shape, np.bool_)
    np.put_along_axis(memory, np.argsort(gaps, axis=1, kind="stable")[:, :count], True, axis=1)
    return memory & np.isfinite(gaps)


def forbid_cycles(
    memory: np.ndarray, routes: Iterable[Route], longest: int, most: int = MAX_MEMORY
) -> np.ndarray:
    """Return neighbourhoods of at most `most` stops that rule out the routes' cycles up to a length."""
    memory = memory.copy()
    for route in routes:
        last: dict[int, int] = {}
        for place, stop in enumerate(route):
            if stop in last and place - last[stop] <= longest:
                between = [other for other in route[last[stop] + 1 : place] if not memory[other, stop]]
                if (memory[between].sum(axis=1) < most).all():
                    memory[between, stop] = True
            last[stop] = place
    return memory

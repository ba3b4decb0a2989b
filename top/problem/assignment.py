"""Which vehicle drives which route."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

import numpy as np

from top.problem.kind import Kind


def assign(kinds: Sequence[Kind], routes: Sequence[Sequence[int]]) -> list[int] | None:
    """A kind for each route, such that all fit and together are shortest. None if there is no way.

    A pair that is within the budget is taken to fit until it is chosen, which saves testing most of them.
    """
    if len(routes) > sum(kind.count for kind in kinds):
        return None
    if len(kinds) == 1 or not routes:
        return [0] * len(routes) if all(map(kinds[0].fits, routes)) else None
    fits = cache(lambda route, kind: kinds[kind].fits(routes[route]))
    lengths = _lengths(kinds, routes)
    while (chosen := cheapest_assignment(lengths, [kind.count for kind in kinds])) is not None:
        if not (misfits := [route for route, kind in enumerate(chosen) if not fits(route, kind)]):
            return chosen
        for route in misfits:
            lengths[route, [not fits(route, kind) for kind in range(len(kinds))]] = np.inf
    return None


def _lengths(kinds: Sequence[Kind], routes: Sequence[Sequence[int]]) -> np.ndarray:
    """For each route and kind, its travel and service, or infinity if that alone is over the budget."""
    firsts, lasts = np.array([(route[0], route[-1]) for route in routes]).T
    start, end = np.array([0]), np.array([kinds[0].size - 1])
    travels = {kind.travel.speed: kind.travel for kind in kinds}
    within = {
        speed: [travel.along(route)[1:-1].sum() for route in routes] for speed, travel in travels.items()
    }
    lengths = np.column_stack(
        [k.travel.legs(start, firsts) + within[k.travel.speed] + k.travel.legs(lasts, end) for k in kinds]
    )
    return np.where(lengths <= [kind.loose_limit for kind in kinds], lengths, np.inf)


def cheapest_assignment(costs: np.ndarray, counts: Sequence[int]) -> list[int] | None:
    """A kind for each row of `costs`, and none more often than its count. None if that costs infinity."""
    from scipy.optimize import linear_sum_assignment

    vehicles = np.repeat(np.arange(len(counts)), np.minimum(counts, len(costs)))
    try:
        return vehicles[linear_sum_assignment(costs[:, vehicles])[1]].tolist()
    except ValueError:
        return None

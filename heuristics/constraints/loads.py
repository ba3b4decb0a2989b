"""A route's loads, such as what its stops demand and how many they are: a list in its record."""

from __future__ import annotations

from typing import Any

import numpy as np

from heuristics.constraints.rules import Rules
from top.problem.jit import inline

_at = np.uint64


@inline
def carry(rules: Rules | None, route: Any, stop: int, sign: float) -> None:
    """Add a stop's amounts to a route's loads, or take them off."""
    if rules is not None:
        for k in range(len(route.loads)):
            route.loads[k] += sign * rules.node[_at(stop)].amounts[k]


@inline
def overloaded(rules: Rules | None, route: Any, r: int, stop: int) -> bool:
    """Whether a route of vehicle r is beyond a limit with a further stop. Node 0 adds nothing."""
    over = False
    if rules is not None and rules.loaded:
        for k in range(len(route.loads)):
            over |= route.loads[k] + rules.node[_at(stop)].amounts[k] > rules.vehicle[_at(r)].load_limits[k]
    return over


@inline
def excess_share(rules: Rules | None, route: Any, r: int, stop: int) -> float:
    """The shares of the route's loads that are beyond their limits, as far as they are this stop's.

    For node 0, they are those of all its stops.
    """
    share = 0.0
    if rules is not None:
        for k in range(len(route.loads)):
            excess = route.loads[k] - rules.vehicle[r].load_limits[k]
            if excess > 0:
                share += (min(rules.node[stop].amounts[k], excess) if stop else excess) / route.loads[k]
    return share

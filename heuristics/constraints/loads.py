"""A route's loads, such as what its stops demand and how many they are. There may be any number of them.

They stand in a table of the plan, in the `row` that a route, or its saved copy, names.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from heuristics.constraints.rules import Rules
from top.problem.jit import inline

_at = np.uint64


@inline
def carry(rules: Rules | None, loads: Any, route: Any, stop: int, sign: float) -> None:
    """Add a stop's amounts to a route's loads, or take them off."""
    if rules is not None:
        for k in range(loads.shape[1]):
            loads[_at(route.row), k] += sign * rules.amounts[_at(stop), k]


@inline
def move_loads(loads: np.ndarray | None, route: Any, row: int) -> None:
    """Give a route's record another row, with the same loads."""
    if loads is not None:
        for k in range(loads.shape[1]):
            loads[_at(row), k] = loads[_at(route.row), k]
        route.row = row


@inline
def overloaded(rules: Rules | None, loads: Any, route: Any, r: int, stop: int) -> bool:
    """Whether a route of vehicle r is beyond a limit with a further stop. Node 0 adds nothing."""
    over = False
    if rules is not None:
        for k in range(loads.shape[1]):
            over |= loads[_at(route.row), k] + rules.amounts[_at(stop), k] > rules.load_limits[_at(r), k]
    return over


@inline
def excess_share(rules: Rules | None, loads: Any, r: int, stop: int) -> float:
    """The shares of route r's loads that are beyond their limits, as far as they are this stop's.

    For node 0, they are those of all its stops.
    """
    share = 0.0
    if rules is not None:
        for k in range(loads.shape[1]):
            excess = loads[r, k] - rules.load_limits[r, k]
            if excess > 0:
                share += (min(rules.amounts[stop, k], excess) if stop else excess) / loads[r, k]
    return share

"""What the search pays, in reward, for a route's loads. A unit beyond a limit costs a penalty.

Within the limit it costs a share of that, the `price`.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from heuristics.constraints.rules import LOADS, Rules, demand
from heuristics.hybrid.annealing.temper import Temper
from top.problem.jit import inline

_TOLL = np.dtype(
    [("limit", "f8"), ("price", "f8"), ("penalty", "f8"), ("least_penalty", "f8"), ("steepness", "f8")]
)


def new_tolls(rules: Rules | None) -> Any:
    """One for each route and load. They are free until a run sets them."""
    if rules is None:
        return None
    tolls = np.zeros((len(rules.vehicle), len(LOADS)), _TOLL)
    for k, name in enumerate(LOADS):
        tolls["limit"][:, k] = rules.vehicle[name]
    return tolls


def set_tolls(tolls: Any, loads: np.ndarray, reward: float, temper: Temper) -> np.ndarray:
    """Measure them by what routes collect for their total `loads`. Return what a unit of each earns."""
    limited = np.isfinite(tolls["limit"])
    limits = np.where(limited, tolls["limit"], 0.0)
    used = np.maximum(loads, 0.1 * limits.max(axis=0))
    rates = reward / np.where(used > 0, used, 1.0)
    tolls["penalty"] = temper.first_penalty * rates * limited
    tolls["least_penalty"] = temper.least_penalty * rates * limited
    tolls["steepness"] = temper.steepness * rates / np.maximum(limits, used / loads[1] + 1e-100)
    return rates


@inline
def _charge(toll: Any, load: float) -> float:
    excess = max(0.0, load - toll.limit)
    return toll.penalty * (toll.price * (load - excess) + excess) + toll.steepness * excess * excess


@inline
def load_charge(rules: Rules | None, tolls: Any, r: int, route: Any) -> float:
    if rules is None:
        return 0.0
    if not rules.loaded:
        return 0.0
    return _charge(tolls[np.uint64(r), 0], route.load) + _charge(tolls[np.uint64(r), 1], route.stops)


@inline
def extra_load_charge(rules: Rules | None, tolls: Any, r: int, route: Any, stop: int) -> float:
    if rules is None:
        return 0.0
    if not rules.loaded:
        return 0.0
    heavier = _charge(tolls[np.uint64(r), 0], route.load + demand(rules, stop))
    return heavier + _charge(tolls[np.uint64(r), 1], route.stops + 1) - load_charge(rules, tolls, r, route)


@inline
def adapt_tolls(rules: Rules | None, tolls: Any, r: int, route: Any, rise: float, fall: float) -> None:
    """Multiply each penalty by `rise` if the route is beyond its limit, and else by `fall`."""
    if rules is not None and rules.loaded:
        for k in range(2):
            toll = tolls[r, k]
            factor = rise if (route.stops if k else route.load) > toll.limit else fall
            toll.penalty = min(max(toll.penalty * factor, toll.least_penalty), 1e17 * toll.least_penalty)

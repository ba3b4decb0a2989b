"""What the search pays, in reward, for a route's loads. A unit beyond a limit costs a penalty.

Within the limit it costs a share of that, the `price`.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from heuristics.constraints.rules import Rules
from heuristics.hybrid.annealing.settings import Settings
from top.problem.jit import inline

_TERMS = np.dtype(
    [("limit", "f8"), ("price", "f8"), ("penalty", "f8"), ("least_penalty", "f8"), ("steepness", "f8")]
)


def new_load_penalties(rules: Rules | None) -> Any:
    """One for each route and load. They are free until a run sets them."""
    if rules is None:
        return None
    penalties = np.zeros(rules.vehicle["load_limits"].shape, _TERMS)
    penalties["limit"] = rules.vehicle["load_limits"]
    return penalties


def set_load_penalties(
    penalties: Any, loads: np.ndarray, stops: int, reward: float, settings: Settings
) -> np.ndarray:
    """Measure them by what routes collect for their total `loads`. Return what a unit of each earns."""
    limited = np.isfinite(penalties["limit"])
    limits = np.where(limited, penalties["limit"], 0.0)
    used = np.maximum(loads, 0.1 * limits.max(axis=0))
    rates = reward / np.where(used > 0, used, 1.0)
    penalties["penalty"] = settings.first_penalty * rates * limited
    penalties["least_penalty"] = settings.least_penalty * rates * limited
    penalties["steepness"] = settings.steepness * rates / np.maximum(limits, used / stops + 1e-100)
    return rates


@inline
def _charge(terms: Any, load: float) -> float:
    excess = max(0.0, load - terms.limit)
    return terms.penalty * (terms.price * (load - excess) + excess) + terms.steepness * excess * excess


@inline
def load_charge(rules: Rules | None, penalties: Any, r: int, route: Any) -> float:
    paid = 0.0
    if rules is not None and rules.loaded:
        for k in range(len(route.loads)):
            paid += _charge(penalties[np.uint64(r), k], route.loads[k])
    return paid


@inline
def extra_load_charge(rules: Rules | None, penalties: Any, r: int, route: Any, stop: int) -> float:
    extra = 0.0
    if rules is not None and rules.loaded:
        for k in range(len(route.loads)):
            terms, load = penalties[np.uint64(r), k], route.loads[k]
            extra += _charge(terms, load + rules.node[np.uint64(stop)].amounts[k]) - _charge(terms, load)
    return extra


@inline
def adapt_load_penalties(
    rules: Rules | None, penalties: Any, r: int, route: Any, rise: float, fall: float
) -> None:
    """Multiply each penalty by `rise` if the route is beyond its limit, and else by `fall`."""
    if rules is not None and rules.loaded:
        for k in range(len(route.loads)):
            terms = penalties[r, k]
            factor = rise if route.loads[k] > terms.limit else fall
            terms.penalty = min(max(terms.penalty * factor, terms.least_penalty), 1e17 * terms.least_penalty)

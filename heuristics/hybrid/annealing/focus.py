"""With constraints, a stop is judged by its reward for all that it takes: time, load and a place."""

from __future__ import annotations

import numpy as np

from heuristics.graph import Graph
from heuristics.hybrid.annealing.state import State
from heuristics.plan import UNROUTED, Plan

#: A stop is taken to add this share of a mean leg.
_DETOUR = 0.3
#: The core reaches down to a share of this quantile of the routed stops' merits, give or take the `_LUCK`.
_MARGINAL, _LUCK = 0.2, 0.05
#: With windows, a poor stop may fill a wait. So there is no core once more than this share is routed.
_MOST_ROUTED = 0.6
_NEIGHBOURS = 32


def focus(g: Graph, p: Plan, s: State, core: float) -> Graph:
    """Renew the stops' merits. Return the graph with the stops of the core first among neighbours."""
    if g.rules is None or not (routed := p.node["route"][: g.size] != UNROUTED).any():
        return g
    times = g.points[:, 3] + _DETOUR * p.route["length"].sum() / routed.sum()
    for_loads = g.rules.node["amounts"][: g.size] @ np.median(s.load_penalties["penalty"], axis=0)
    costs = np.median(s.penalty) * times + for_loads
    s.merit[:] = g.value / np.maximum(costs, 1e-9 * costs.max() or 1.0)
    if not core or (g.rules.windowed and routed.mean() > _MOST_ROUTED):
        return g
    luck = np.random.default_rng(s.rng).lognormal(0, _LUCK, g.size)
    inside = routed | (s.merit * luck >= core * np.quantile(s.merit[routed], _MARGINAL))
    centres = 1 + np.flatnonzero(inside[1:-1])
    s.centres[: len(centres)], s.parameters["centres"] = centres, len(centres)
    order = np.argsort(~inside[g.near], axis=1, kind="stable")[:, :_NEIGHBOURS]
    return g._replace(near=np.ascontiguousarray(np.take_along_axis(g.near, order, axis=1)))

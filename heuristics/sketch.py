"""A graph's *sketch*: the same problem without rules that slow a search, and seldom change its regions.

Times take a pass along the route at each edit, so they are what makes a long route dear. Routes of a sketch
may break the rules that it lacks.
"""

from __future__ import annotations

import numpy as np

from heuristics.constraints.roster import Roster
from heuristics.constraints.rules import Rules
from heuristics.graph import Graph, legs_between
from heuristics.neighbours import windows_part_stops, with_neighbours


def without_times(g: Graph) -> Graph:
    """Windows are dropped. A break, or a lower speed, becomes a shorter budget."""
    if not g.rules or not g.rules.timed:
        return g
    vehicle, depots = g.rules.vehicle.copy(), g.rules.node[g.size :]
    departs = depots["ready"][::2]
    vehicle["limit"] = depots["due"][1::2] - departs
    untimed = g._replace(rules=g.rules._replace(timed=False, windowed=False, vehicle=vehicle))
    if windows_part_stops(g):
        untimed = with_neighbours(untimed)
    if g.roster:
        terms = g.roster.vehicle
        before_break = np.clip(terms["closes"] - departs, 0.0, vehicle["limit"])
        vehicle["limit"] = np.maximum(vehicle["limit"] - terms["lasts"], before_break)
        vehicle["limit"] /= 1 + (terms["pace"] - 1) * _share_of_travel(untimed)
    vehicle["idle"] = np.minimum(vehicle["idle"], vehicle["limit"])
    return untimed


def without_idle_rules(g: Graph) -> Graph:
    """It is plain if its only rules are loads that the budget keeps within their limits."""
    rules = g.rules
    if not rules or (rules.loaded and _loads_can_bind(g, rules)):
        return g
    if not rules.timed and not rules.vehicle["kind"].any() and not (g.roster and _excludes(g.roster)):
        limit = float(rules.vehicle["limit"][0])
        return g.geometry._replace(limit=limit)
    return g


def _excludes(roster: Roster) -> bool:
    return bool(roster.leader.any() or (roster.windows[:, 1:-1, 0, 0] < 0).any())


def _least_legs(g: Graph) -> np.ndarray:
    """For each stop, about the least that a route spends on getting there and serving it."""
    stops = np.arange(1, g.size - 1)
    return legs_between(g, g.near[stops, 0], stops)


def _share_of_travel(g: Graph) -> float:
    return float(1 - g.points[:, 3].sum() / (_least_legs(g).sum() or 1.0))


def _loads_can_bind(g: Graph, rules: Rules) -> bool:
    """Whether the stops with most load for their time, and one more, could overload a vehicle."""
    times = _least_legs(g)
    for amounts, limits in zip(
        rules.node["amounts"][1 : g.size - 1].T, rules.vehicle["load_limits"].T, strict=True
    ):
        order = np.argsort(-amounts / np.maximum(times, 1e-100))
        count = 1 + np.searchsorted(times[order].cumsum(), g.limit, "right")
        if amounts[order[:count]].sum() > limits.min():
            return True
    return False

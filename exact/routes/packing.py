"""The set-packing MIP over enumerated routes, in Pyomo."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Sequence

import pyomo.core as pyo

from exact.bridge import Bridge, objective_unit
from top.problem.clock import Clock
from top.problem.network import Network, Route


def pack(
    network: Network, routes: Sequence[Route], forced: Collection[int], needed: float, clock: Clock
) -> tuple[list[Route], float]:
    """The best choice of routes that collects at least `needed`, and a bound on such choices."""
    through = defaultdict(list)
    for k, route in enumerate(routes):
        for stop in route:
            through[stop].append(k)
    if not routes or any(stop not in through for stop in forced):
        return [], -math.inf if forced else 0.0
    unit = objective_unit(network.step, network.rewards.sum())
    model = pyo.ConcreteModel()
    model.use = use = pyo.Var(range(len(routes)), domain=pyo.Binary)
    model.reward = pyo.Objective(
        expr=sum(network.reward([r]) * use[k] for k, r in enumerate(routes)), sense=pyo.maximize
    )
    model.fleet = pyo.Constraint(expr=sum(use.values()) <= network.vehicles)
    model.once = pyo.Constraint(
        list(through), rule=lambda _, stop: (int(stop in forced), sum(use[k] for k in through[stop]), 1)
    )
    model.better = pyo.Constraint(expr=model.reward.expr / unit >= needed / unit - 1e-4)
    chosen: list[Route] = []
    bounds = [math.inf]

    def keep() -> None:
        chosen[:] = [route for k, route in enumerate(routes) if use[k].value > 0.5]

    Bridge(model, unit, clock).solve(False, keep, lambda bound: bounds.append(bound + 1e-5 * unit))
    return chosen, min(bounds)

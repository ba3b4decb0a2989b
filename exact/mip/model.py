"""The arc model, as docs/exact.md states it. Times are shares of the budget."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.core as pyo

from top.problem.network import Network, Route

#: The model allows this much more than the budget, so that no solver tolerance can exclude a route that fits.
#: Routes are rechecked afterwards.
SLACK = 1e-6
#: A cycle of legs this short could slip through the timing constraints, so such legs also carry an order.
SHORT_LEG = 1e-4


def build_model(network: Network, check: Callable[[], None] = lambda: None) -> Any:
    """Nodes are rows of the instance, with "start" and "end". `check` may raise to abandon the work."""
    name = node_names(network)
    scale = network.limit or 1.0
    pairs, shares = np.argwhere(network.arcs).tolist(), (network.matrix[network.arcs] / scale).tolist()
    time = {(name[i], name[j]): share for (i, j), share in zip(pairs, shares, strict=True)}
    check()
    earliest = dict(zip(name, (network.from_start / scale).tolist(), strict=True))
    latest = dict(zip(name, (1 + SLACK - network.to_end / scale).tolist(), strict=True))
    reward = dict(zip(name, network.rewards.tolist(), strict=True))
    into: dict[Any, list] = {node: [] for node in name}
    out_of: dict[Any, list] = {node: [] for node in name}
    for arc in time:
        out_of[arc[0]].append(arc)
        into[arc[1]].append(arc)
    short = [arc for arc in time if time[arc] < SHORT_LEG and "start" not in arc and "end" not in arc]
    ordered = sorted({stop for arc in short for stop in arc})
    check()

    model = pyo.ConcreteModel("team_orienteering")
    model.stops = pyo.Set(initialize=name[1:-1])
    model.arcs = pyo.Set(initialize=list(time), dimen=2)
    model.visit = visit = pyo.Var(model.stops, domain=pyo.Binary, initialize=0)
    check()
    # Not dense: the constraints create these one by one, between looks at the clock.
    model.drive = drive = pyo.Var(model.arcs, domain=pyo.Binary, initialize=0, dense=False)
    model.arrival = arrival = pyo.Var(model.arcs, bounds=(0, 1 + SLACK), initialize=0, dense=False)
    model.order = order = pyo.Var(ordered, bounds=(0, len(ordered)), initialize=0)
    model.used = pyo.Var(domain=pyo.NonNegativeIntegers, bounds=(0, network.vehicles), initialize=0)
    collected = (
        sum((reward[i] * visit[i] for i in model.stops), 0 * model.used) + network.instance.base_reward
    )
    model.reward = pyo.Objective(expr=collected, sense=pyo.maximize)

    def constraint(name: str, index: Any, rule: Callable[..., Any]) -> None:
        """Filled here rather than by a Pyomo rule, which would log an abandoned build as an error."""
        model.add_component(name, rows := pyo.Constraint(index))
        for key in index:
            check()
            rows[key] = rule(*key) if isinstance(key, tuple) else rule(key)

    def timing(i: int) -> Any:
        departure = sum((arrival[a] - time[a] * drive[a] for a in out_of[i]), 0 * visit[i])
        return departure == sum(arrival[a] for a in into[i])

    model.fleet = pyo.Constraint(expr=sum(drive[a] for a in out_of["start"]) == model.used)
    constraint("enter", model.stops, lambda i: sum(drive[a] for a in into[i]) == visit[i])
    constraint("leave", model.stops, lambda i: sum(drive[a] for a in out_of[i]) == visit[i])
    constraint("required", [name[i] for i in np.flatnonzero(network.required)], lambda i: visit[i] == 1)
    if network.instance.required[network.unreachable].any():
        model.required_out_of_reach = pyo.Constraint(expr=model.used >= network.vehicles + 1)
    constraint("timing", model.stops, timing)
    constraint("not_too_early", model.arcs, lambda *a: arrival[a] >= (earliest[a[0]] + time[a]) * drive[a])
    constraint("not_too_late", model.arcs, lambda *a: arrival[a] <= latest[a[1]] * drive[a])
    model.total_time = pyo.Constraint(expr=sum(time[a] * drive[a] for a in time) <= (1 + SLACK) * model.used)
    constraint(
        "no_free_cycle", short, lambda i, j: order[j] >= order[i] + 1 - len(ordered) * (1 - drive[i, j])
    )
    model.cuts = pyo.ConstraintList()
    return model


def node_names(network: Network) -> list[int | str]:
    return ["start", *network.rows[1:-1].tolist(), "end"]


def write_routes(model: Any, network: Network, routes: Sequence[Route]) -> None:
    """Give every variable its value in a solution."""
    name, rank = node_names(network), 0
    for variable in (model.visit, model.drive, model.arrival, model.order):
        for item in variable.values():
            if not item.fixed:
                item.set_value(0)
    values: list[tuple[Any, float]] = [(model.used, len(routes))]
    for route in routes:
        elapsed = 0.0
        for i, j in pairwise((0, *route, network.size - 1)):
            elapsed += float(network.matrix[i, j]) / (network.limit or 1.0)
            values += [(model.drive[name[i], name[j]], 1), (model.arrival[name[i], name[j]], elapsed)]
            if name[j] in model.visit:
                values.append((model.visit[name[j]], 1))
            if name[j] in model.order:
                values.append((model.order[name[j]], rank))
                rank += 1
    for item, number in values:
        if not item.fixed:
            item.set_value(number)


def read_routes(model: Any, network: Network) -> tuple[list[Route], list[int]]:
    """The routes that the variables spell out, and the visited stops that lie on none of them."""
    node = {name: k for k, name in enumerate(node_names(network))}
    driven = [(node[i], node[j]) for (i, j), item in model.drive.items() if item.value > 0.5]
    following = {i: j for i, j in driven if i}
    routes = []
    for stop in [j for i, j in driven if not i]:
        route = []
        while stop in following:
            route.append(stop)
            stop = following.pop(stop)
        routes.append(tuple(route))
    return routes, list(following)

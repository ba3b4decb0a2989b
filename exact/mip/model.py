"""The arc model, as docs/exact.md states it. Times are shares of the budget."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import pyomo.core as pyo

from top.problem.network import Network

#: The model allows this much more than the budget, so that no solver tolerance can exclude a route that fits.
#: Routes are rechecked afterwards.
SLACK = 1e-6
#: A cycle of legs this short could slip through the timing constraints, so such legs also carry an order.
SHORT_LEG = 1e-4


def build_model(network: Network, *, compact: bool = False) -> Any:
    """Nodes are rows of the instance, with "start" and "end".

    The `compact` model is for solving only. It drives between interchangeable stops in one direction, and
    has `arrival` as the earliest arrival plus a delay, which saves the rows of `not_too_early`.
    """
    name = node_names(network)
    arcs = network.arcs_without_twin_cycles if compact else network.arcs
    shares, from_start, to_end = _times(network)
    pairs = [(name[i], name[j]) for i, j in np.argwhere(arcs).tolist()]
    time = dict(zip(pairs, shares[arcs].tolist(), strict=True))
    earliest = dict(zip(name, from_start.tolist(), strict=True))
    latest = dict(zip(name, (1 + SLACK - to_end).tolist(), strict=True))
    reward = dict(zip(name, network.rewards.tolist(), strict=True))
    into: dict[Any, list] = {node: [] for node in name}
    out_of: dict[Any, list] = {node: [] for node in name}
    for arc in time:
        out_of[arc[0]].append(arc)
        into[arc[1]].append(arc)
    short = [arc for arc in time if time[arc] < SHORT_LEG and "start" not in arc and "end" not in arc]
    ordered = sorted({stop for arc in short for stop in arc})

    model = pyo.ConcreteModel("team_orienteering")
    model.stops = pyo.Set(initialize=name[1:-1])
    model.arcs = pyo.Set(initialize=list(time), dimen=2)
    model.visit = visit = pyo.Var(model.stops, domain=pyo.Binary, initialize=0)
    model.drive = drive = pyo.Var(model.arcs, domain=pyo.Binary, initialize=0)
    soonest = {a: (earliest[a[0]] + time[a]) * drive[a] for a in time}
    if compact:
        model.delay = pyo.Var([a for a in time if a[0] != "start"], bounds=(0, 1 + SLACK))
        arrival = soonest | {a: soonest[a] + delay for a, delay in model.delay.items()}
    else:
        model.arrival = arrival = pyo.Var(model.arcs, bounds=(0, 1 + SLACK), initialize=0)
        model.not_too_early = pyo.Constraint(model.arcs, rule=lambda _, *a: arrival[a] >= soonest[a])
    model.order = order = pyo.Var(ordered, bounds=(0, len(ordered)), initialize=0)
    model.used = pyo.Var(domain=pyo.NonNegativeIntegers, bounds=(0, network.vehicles), initialize=0)
    collected = sum((reward[i] * visit[i] for i in model.stops), 0 * model.used)
    model.reward = pyo.Objective(expr=collected + network.instance.base_reward, sense=pyo.maximize)

    def constraint(name: str, index: Any, rule: Callable[..., Any]) -> None:
        model.add_component(name, pyo.Constraint(index, rule=lambda _, *key: rule(*key)))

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
    constraint("not_too_late", model.arcs, lambda *a: arrival[a] <= latest[a[1]] * drive[a])
    model.total_time = pyo.Constraint(expr=sum(time[a] * drive[a] for a in time) <= (1 + SLACK) * model.used)
    constraint(
        "no_free_cycle", short, lambda i, j: order[j] >= order[i] + 1 - len(ordered) * (1 - drive[i, j])
    )
    model.cuts = pyo.ConstraintList()
    return model


def _times(network: Network) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The legs, and for each node no more than the time from the start and to the end, as shares.

    Times below `SLACK` count as 0, since HiGHS cannot tell them from its tolerances. That only allows more.
    """
    scale = network.loose_limit or 1.0
    legs = np.where(network.arcs, network.matrix, 0.0) / scale
    lost = np.where(legs < SLACK, legs, 0.0).max(axis=0).sum()  # the most that any route is shortened by
    times = legs, network.from_start / scale - lost, network.to_end / scale - lost
    legs, from_start, to_end = (np.where(shares < SLACK, 0.0, np.minimum(shares, 1.0)) for shares in times)
    return legs, from_start, to_end


def node_names(network: Network) -> list[int | str]:
    return ["start", *network.rows[1:-1].tolist(), "end"]

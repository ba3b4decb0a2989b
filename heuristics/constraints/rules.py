"""The read-only arrays of a problem's constraints, and the legs to and from each vehicle's depots."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from top.problem.jit import inline
from top.problem.kind import Kind
from top.problem.network import Network

#: The two loads: what a route's stops demand, and how many they are.
LOADS = ("capacity", "max_stops")
_NODE = np.dtype([("ready", "f8"), ("due", "f8"), ("demand", "f8")])
_VEHICLE = np.dtype(
    [
        ("limit", "f8"),
        ("capacity", "f8"),
        ("max_stops", "f8"),
        ("idle", "f8"),
        ("kind", "i8"),
        ("travel", "i8"),
    ]
)


class Rules(NamedTuple):
    """Nodes are a plan's, with heads and tails. A node's time is when its service ends."""

    size: int  # the first head
    timed: bool
    loaded: bool
    node: Any
    vehicle: Any
    depot_legs: np.ndarray  # for each start and end, and each stop: the leg to the stop, and that from it


def build_rules(network: Network, leeway: int) -> Rules | None:
    """With a `leeway` of 1, all limits are looser by their rounding error, and with -1 stricter."""
    if network.plain:
        return None
    instance, size = network.instance, network.size
    kinds = np.arange(len(network.kinds)).repeat([kind.count for kind in network.kinds])
    vehicle = np.array([_vehicle(network, k, leeway) for k in range(len(network.kinds))], _VEHICLE)[kinds]
    node = np.zeros(size + 2 * len(kinds), _NODE)
    if instance.demand is not None:
        node["demand"][:size] = network.travel.of_stops(instance.demand)
    opens, closes = (times[network.rows] for times in instance.windows)
    doubt = leeway * max(kind.doubt for kind in network.kinds)
    node["ready"][:size] = opens + network.service
    node["due"][:size] = instance.tolerated(closes) + network.service * (not instance.finish_by_close) + doubt
    shifts = np.array([_shift(kind, leeway) for kind in network.kinds])[kinds]
    node["ready"][size:], node["due"][size:] = shifts[:, 0].repeat(2), shifts.ravel()
    node["due"] = np.maximum(node["due"], node["ready"])
    # Finite legs keep differences of lengths meaningful.
    legs = np.minimum([travel.straight_ways() for travel in network.travels], 2 * network.loose_limit or 1.0)
    return Rules(size, instance.timed, bool(network.loads), node, vehicle, legs.transpose(0, 2, 1).copy())


def _vehicle(network: Network, number: int, leeway: int) -> tuple[float, ...]:
    kind = network.kinds[number]
    limits = {load.name: (load.safe_limit, load.limit, load.loose_limit)[leeway + 1] for load in kind.loads}
    # An unused vehicle always fits.
    idle = max(0.0, min(kind.travel.along([])[0], kind.due[-1] - kind.ready[0] - 2 * kind.doubt))
    limit, travel = max(0.0, kind.limit + leeway * kind.doubt), network.travels.index(kind.travel)
    return limit, *(limits.get(name, math.inf) for name in LOADS), idle, number, travel


def _shift(kind: Kind, leeway: int) -> tuple[float, float]:
    """When a vehicle can leave, and when it must be at its end."""
    return kind.vehicle.departs + kind.ready[0], kind.vehicle.departs + kind.due[-1] + leeway * kind.doubt


@inline
def is_constrained(rules: Rules | None) -> bool:
    return rules is not None


@inline
def is_timed(rules: Rules | None) -> bool:
    if rules is None:
        return False
    return rules.timed


@inline
def depot_leg(rules: Rules | None, a: int, b: int) -> float:
    """The leg from a head or to a tail."""
    if rules is None:
        return 0.0
    vehicle = rules.vehicle[np.uint64(((a if a >= rules.size else b) - rules.size) >> 1)]
    if a < rules.size:
        return rules.depot_legs[np.uint64(vehicle.travel), np.uint64(a), 1]
    return rules.depot_legs[np.uint64(vehicle.travel), np.uint64(b), 0] if b < rules.size else vehicle.idle


@inline
def demand(rules: Rules | None, stop: int) -> float:
    if rules is None:
        return 0.0
    return rules.node[np.uint64(stop)].demand


@inline
def carry(rules: Rules | None, route: Any, stop: int, sign: int) -> None:
    """Add a stop's demand to a route's load, or take it off."""
    if rules is not None:
        route.load += sign * demand(rules, stop)

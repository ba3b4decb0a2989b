"""The read-only arrays of a problem's constraints, and the legs to and from each vehicle's depots."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from top.problem.jit import inline
from top.problem.kind import Kind
from top.problem.network import Network
from top.problem.timing import node_windows

_NODE = np.dtype([("ready", "f8"), ("due", "f8")])
_VEHICLE = np.dtype([("limit", "f8"), ("idle", "f8"), ("kind", "i8"), ("travel", "i8")])


class Rules(NamedTuple):
    """Nodes are a plan's, with heads and tails. A node's time is when its service ends."""

    size: int  # the first head
    timed: bool
    node: Any
    vehicle: Any
    depot_legs: np.ndarray  # for each start and end, and each stop: the leg to the stop, and that from it
    amounts: np.ndarray  # by stop and by the network's loads
    load_limits: np.ndarray  # by vehicle and load; infinite where it has none


def build_rules(network: Network, leeway: int) -> Rules | None:
    """With a `leeway` of 1, all limits are looser by their rounding error, and with -1 stricter."""
    if network.plain:
        return None
    instance, size = network.instance, network.size
    kinds = np.arange(len(network.kinds)).repeat([kind.count for kind in network.kinds])
    vehicle = np.array([_vehicle(network, k, leeway) for k in range(len(network.kinds))], _VEHICLE)[kinds]
    node = np.zeros(size + 2 * len(kinds), _NODE)
    ready, due = node_windows(instance, network.rows, network.service)
    node["ready"][:size], node["due"][:size] = ready, due + leeway * max(kind.doubt for kind in network.kinds)
    shifts = np.array([_shift(kind, leeway) for kind in network.kinds])[kinds]
    node["ready"][size:], node["due"][size:] = shifts[:, 0].repeat(2), shifts.ravel()
    node["due"] = np.maximum(node["due"], node["ready"])
    # Finite legs keep differences of lengths meaningful.
    legs = np.minimum([travel.straight_ways() for travel in network.travels], 2 * network.loose_limit or 1.0)
    amounts = np.reshape([loads[0].amounts for loads in network.loads], (len(network.loads), size)).T.copy()
    limits = np.array([_load_limits(network, kind, leeway) for kind in network.kinds], float)[kinds]
    return Rules(size, instance.timed, node, vehicle, legs.transpose(0, 2, 1).copy(), amounts, limits)


def _load_limits(network: Network, kind: Kind, leeway: int) -> list[float]:
    own = {load.name: (load.safe_limit, load.limit, load.loose_limit)[leeway + 1] for load in kind.loads}
    return [own.get(loads[0].name, math.inf) for loads in network.loads]


def _vehicle(network: Network, number: int, leeway: int) -> tuple[float, ...]:
    kind = network.kinds[number]
    # An unused vehicle always fits.
    idle = max(0.0, min(kind.travel.along([])[0], kind.due[-1] - kind.ready[0] - 2 * kind.doubt))
    limit, travel = max(0.0, kind.limit + leeway * kind.doubt), network.travels.index(kind.travel)
    return limit, idle, number, travel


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

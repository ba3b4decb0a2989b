"""The read-only arrays of a problem's constraints, and the legs to and from each vehicle's depots."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from heuristics.constraints.roster import needs_roster, stop_windows, watches_time
from top.problem.jit import inline
from top.problem.kind import Kind
from top.problem.limits import MAX_LOADS
from top.problem.network import Network

#: The records have room for one of these numbers of loads, and kernels are compiled for each.
ROOMS = (2, 4, MAX_LOADS + 1)
_NODE = [("ready", "f8"), ("due", "f8")]
_VEHICLE = [("limit", "f8"), ("idle", "f8"), ("kind", "i8"), ("travel", "i8")]


class Rules(NamedTuple):
    """Nodes are a plan's, with heads and tails. A node's time is when its service ends."""

    size: int  # the first head
    timed: bool  # whether nodes keep their times
    windowed: bool
    loaded: bool
    node: Any  # with the span of all its windows, and its `amounts` of each of the network's loads
    vehicle: Any  # with its `load_limits`, which are infinite where it has none
    depot_legs: np.ndarray  # for each start and end, and each stop: the leg to the stop, and that from it


def build_rules(network: Network, leeway: int) -> Rules | None:
    """With a `leeway` of 1, all limits are looser by their rounding error, and with -1 stricter."""
    if network.plain:
        return None
    size = network.size
    kinds = np.arange(len(network.kinds)).repeat([kind.count for kind in network.kinds])
    room = room_for_loads(network)
    terms = [
        (*_vehicle(network, k, leeway), _load_limits(network, k, leeway, room))
        for k in range(len(network.kinds))
    ]
    vehicle = np.array(terms, [*_VEHICLE, ("load_limits", "f8", (room,))])[kinds]
    node = np.zeros(size + 2 * len(kinds), [*_NODE, ("amounts", "f8", (room,))])
    for k, loads in enumerate(network.loads):
        node["amounts"][:size, k] = loads[0].amounts
    windows = stop_windows(network, leeway)[0]
    latest = node["due"][:size] = windows[:, :, -1, 1].max(axis=0)
    node["ready"][:size] = np.where(windows[:, :, 0, 0] < 0, latest, windows[:, :, 0, 0]).min(axis=0)
    shifts = np.array([_shift(kind, leeway) for kind in network.kinds])[kinds]
    node["ready"][size:], node["due"][size:] = shifts[:, 0].repeat(2), shifts.ravel()
    node["due"] = np.maximum(node["due"], node["ready"])
    # Finite legs keep differences of lengths meaningful.
    legs = np.minimum([travel.straight_ways() for travel in network.travels], 2 * network.loose_limit or 1.0)
    return Rules(
        size,
        watches_time(network),
        "time windows" in network.rules,
        bool(network.loads),
        node,
        vehicle,
        legs.transpose(0, 2, 1).copy(),
    )


def room_for_loads(network: Network) -> int:
    return next(room for room in ROOMS[needs_roster(network) :] if room >= len(network.loads))


def _load_limits(network: Network, number: int, leeway: int, room: int) -> list[float]:
    own = {
        load.name: (load.safe_limit, load.limit, load.loose_limit)[leeway + 1]
        for load in network.kinds[number].loads
    }
    limits = [own.get(loads[0].name, math.inf) for loads in network.loads]
    return limits + [math.inf] * (room - len(limits))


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
def has_windows(rules: Rules | None) -> bool:
    if rules is None:
        return False
    return rules.windowed


@inline
def kind_of(rules: Rules | None, r: int) -> int:
    if rules is None:
        return 0
    return rules.vehicle[r].kind


@inline
def depot_leg(rules: Rules | None, a: int, b: int) -> float:
    """The leg from a head or to a tail."""
    if rules is None:
        return 0.0
    vehicle = rules.vehicle[np.uint64(((a if a >= rules.size else b) - rules.size) >> 1)]
    if a < rules.size:
        return rules.depot_legs[np.uint64(vehicle.travel), np.uint64(a), 1]
    return rules.depot_legs[np.uint64(vehicle.travel), np.uint64(b), 0] if b < rules.size else vehicle.idle

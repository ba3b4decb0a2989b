"""The times of `windows`, for vehicles with hours, a speed or a break of their own.

A node has a second pair of times, for a vehicle that still owes its break. So the break is on whichever leg
suits best, and an insertion still takes constant time to judge.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from heuristics.constraints.roster import Roster
from heuristics.constraints.rules import Rules
from heuristics.graph import Graph, leg, service
from heuristics.plan import Plan, after, before, edit_node, edit_route, head, leg_after, route_of
from top.problem.jit import after_stop, inline, kernel

_at = np.uint64


@inline
def _service(g: Graph, node: int) -> float:
    return service(g, node) if node < g.size else 0.0


@inline
def _paced(g: Graph, vehicle: Any, a: int, b: int, length: float) -> float:
    """The legs of a vehicle's own start and end are at its speed already."""
    if vehicle.pace == 1 or max(a, b) >= g.size:
        return length
    return length + (vehicle.pace - 1) * (length - service(g, b))


@inline
def _reach(roster: Roster, g: Graph, p: Plan, a: int, stop: int) -> tuple[float, float, float]:
    vehicle, node = roster.vehicle[_at(route_of(p, a))], p.node[_at(a)]
    length, windows = (
        _paced(g, vehicle, a, stop, leg(g, a, stop)),
        roster.windows[_at(vehicle.table), _at(stop)],
    )
    pause = vehicle.opens, vehicle.closes, vehicle.lasts
    return after_stop(node.time, node.owing, length, service(g, stop), windows, pause)


@inline
def time_taken(roster: Roster, g: Graph, p: Plan, a: int, stop: int) -> float:
    rested, owing, _ = _reach(roster, g, p, a, stop)
    return max(0.0, min(rested, owing) - min(p.node[a].time, p.node[a].owing))


@inline
def _overshoot(g: Graph, p: Plan, vehicle: Any, rested: float, owing: float, length: float, b: int) -> float:
    """By how much a vehicle that leaves at these times misses the latest at b."""
    node = p.node[_at(b)]
    if owing == math.inf:
        return max(0.0, rested + length - node.latest)
    rested = min(rested + length, max(owing + length, vehicle.opens + _service(g, b)) + vehicle.lasts)
    return max(0.0, min(rested - node.latest, owing + length - node.latest_owing))


@inline
def lateness_in_shift(roster: Roster, g: Graph, p: Plan, a: int, stop: int, b: int, straight: float) -> float:
    vehicle, node = roster.vehicle[_at(route_of(p, a))], p.node[_at(a)]
    rested, owing, late = _reach(roster, g, p, a, stop)
    late += _overshoot(g, p, vehicle, rested, owing, _paced(g, vehicle, stop, b, leg(g, stop, b)), b)
    if min(a, b) >= g.size:  # a vehicle that stays home is never late
        return late
    return late - _overshoot(g, p, vehicle, node.time, node.owing, _paced(g, vehicle, a, b, straight), b)


@inline
def least_lateness(
    roster: Roster, g: Graph, p: Plan, a: int, stop: int, inward: float, onward: float, detour: float
) -> float:
    """With legs at least so long. It is far quicker than `lateness_in_shift`, and rules most places out."""
    node, following, vehicle = p.node[_at(a)], p.node[_at(after(p, a))], roster.vehicle[_at(route_of(p, a))]
    windows = roster.windows[_at(vehicle.table), _at(stop)]
    latest = max(
        following.latest - min(node.time, node.owing + vehicle.lasts), following.latest_owing - node.owing
    )
    too_long = min(detour, detour + node.leg - latest)
    too_late = min(node.time, node.owing) + inward - windows[_at(len(windows) - 1), 1]
    too_early = windows[0, 0] + onward - max(following.latest, node.time + node.leg)
    return max(0.0, too_long, too_late, too_early)


@kernel
def retime_shift(rules: Rules, roster: Roster, g: Graph, p: Plan, r: int, stop: int) -> None:
    """Renew a route's times: all, or as far as a stop that was just inserted changes them."""
    vehicle, first, last = roster.vehicle[_at(r)], head(g, r), head(g, r) + 1
    leaves, ends = rules.node[first].ready, roster.depot_windows[r, 0, 1]
    has_break = vehicle.closes > -math.inf
    p.node[first].time, p.node[first].owing = (math.inf, leaves) if has_break else (leaves, math.inf)
    p.node[last].latest, p.node[last].latest_owing = ends, min(ends, vehicle.closes)
    if stop:
        p.node[stop].time = p.node[stop].latest = math.nan
    in_part = stop > 0 and p.route[r].late == 0  # else the lateness of the other stops has to be added up
    late = _push_times(roster, g, p, r, before(p, stop) if in_part else first, in_part)
    edit_route(p, r).late = late if p.route[r].stops else 0.0
    _pull_latest(roster, g, p, r, after(p, stop) if stop else last, stop > 0)


@inline
def _push_times(roster: Roster, g: Graph, p: Plan, r: int, a: int, while_changing: bool) -> float:
    vehicle, rested, owing, late = roster.vehicle[_at(r)], p.node[a].time, p.node[a].owing, 0.0
    pause = vehicle.opens, vehicle.closes, vehicle.lasts
    while True:
        b = after(p, a)
        windows = roster.windows[_at(vehicle.table), _at(b)] if b < g.size else roster.depot_windows[_at(r)]
        length = _paced(g, vehicle, a, b, leg_after(p, a))
        rested, owing, more = after_stop(rested, owing, length, _service(g, b), windows, pause)
        a, late = b, late + more
        if b >= g.size:
            return late
        if rested != p.node[_at(b)].time or owing != p.node[_at(b)].owing:
            node = edit_node(p, b)
            node.time, node.owing = rested, owing
        elif while_changing:
            return late


@inline
def _latest_in(windows: np.ndarray, time: float) -> float:
    """The last moment by this time. It is before the first window if there is none."""
    k = len(windows) - 1
    while k and windows[_at(k), 0] > time:
        k -= 1
    return min(time, windows[_at(k), 1])


@inline
def _pull_latest(roster: Roster, g: Graph, p: Plan, r: int, b: int, while_changing: bool) -> None:
    vehicle, rested, owing = roster.vehicle[_at(r)], p.node[b].latest, p.node[b].latest_owing
    while before(p, b) < g.size:
        a = before(p, b)
        length, windows = (
            _paced(g, vehicle, a, b, leg_after(p, a)),
            roster.windows[_at(vehicle.table), _at(a)],
        )
        if vehicle.opens + _service(g, b) + vehicle.lasts <= rested:
            owing = max(owing, rested - vehicle.lasts)
        owing = _latest_in(windows, min(owing - length, vehicle.closes))
        owing = owing if owing >= windows[0, 0] else -math.inf
        rested = max(_latest_in(windows, rested - length), windows[0, 0])
        if rested != p.node[_at(a)].latest or owing != p.node[_at(a)].latest_owing:
            node = edit_node(p, a)
            node.latest, node.latest_owing = rested, owing
        elif while_changing:
            return
        b = a

"""Time windows. A late vehicle goes on as if it had been just in time, and the route's lateness adds up.

Each routed node keeps the time at which the stops before it let its service end, and the latest time that
adds no lateness behind it. So the lateness that a stop brings takes constant time to work out (Nagata,
Bräysy and Dullaert, 2010). The budget is the window of a route's tail.
"""

from __future__ import annotations

import numpy as np

from heuristics.constraints.roster import Roster
from heuristics.constraints.rules import Rules, is_timed
from heuristics.constraints.shifts import lateness_in_shift, least_lateness, retime_shift, time_taken
from heuristics.graph import Graph, leg, service
from heuristics.plan import Plan, after, before, edit_node, edit_route, leg_after, route_of
from top.problem.jit import after_leg, inline, kernel, wide


@inline
def waiting(rules: Rules | None, roster: Roster | None, g: Graph, p: Plan, a: int, stop: int) -> float:
    if rules is None:
        return 0.0
    if not rules.timed:
        return 0.0
    if roster is not None:
        return time_taken(roster, g, p, a, stop) - leg(g, a, stop)
    time, travel = p.node[a].time, leg(g, a, stop)
    return after_leg(time, travel, rules.node[stop].ready) - (time + travel)


@inline
def lateness_by(
    rules: Rules | None, roster: Roster | None, g: Graph, p: Plan, a: int, stop: int, b: int, straight: float
) -> float:
    """How much later a route is with the stop between a and b than with a leg of the `straight` length."""
    if rules is None:
        return 0.0
    if roster is not None:
        return lateness_in_shift(roster, g, p, a, stop, b, straight)
    window, leaves, latest = (
        rules.node[np.uint64(stop)],
        p.node[np.uint64(a)].time,
        p.node[np.uint64(b)].latest,
    )
    time = after_leg(leaves, leg(g, a, stop), window.ready)
    late = max(0.0, time - window.due) + max(0.0, min(time, window.due) + leg(g, stop, b) - latest)
    return late - max(0.0, leaves + straight - latest)


@inline
def sure_lateness(rules: Rules | None, roster: Roster | None, g: Graph, p: Plan, a: int, stop: int) -> float:
    """About the least of that for a stop right after a. It reads no leg: a large matrix is slow."""
    if rules is None:
        return 0.0
    if roster is not None:
        return least_lateness(roster, g, p, a, stop, service(g, stop), 0.0, service(g, stop))
    window, node = rules.node[np.uint64(stop)], p.node[np.uint64(a)]
    latest = max(p.node[np.uint64(after(p, a))].latest, node.time + node.leg)
    served = node.time + service(g, stop)
    return max(0.0, served - window.due, window.ready - latest, served + node.leg - latest)


@inline
def _push_times(rules: Rules, p: Plan, a: int, whole: bool) -> float:
    """Renew the times behind a, to the `whole` route's end or while they change. Return the lateness met."""
    time, late = p.node[np.uint64(a)].time, 0.0
    while True:
        travel, a = leg_after(p, a), after(p, a)
        window = rules.node[np.uint64(a)]
        time = after_leg(time, travel, window.ready)
        late += max(0.0, time - window.due)
        time = min(time, window.due)
        if a >= rules.size:
            return late
        if time != p.node[np.uint64(a)].time:
            edit_node(p, a).time = time
        elif not whole:
            return late


@inline
def _pull_latest(rules: Rules, p: Plan, b: int, whole: bool) -> None:
    """Renew the latest times ahead of b likewise."""
    latest, b = p.node[np.uint64(b)].latest, before(p, b)
    while b < rules.size:
        window = rules.node[np.uint64(b)]
        latest = max(min(latest - leg_after(p, b), window.due), window.ready)
        if latest != p.node[np.uint64(b)].latest:
            edit_node(p, b).latest = latest
        elif not whole:
            return
        b = before(p, b)


@kernel
def _retime_route(rules: Rules, p: Plan, r: int) -> None:
    head = rules.size + 2 * r
    p.node[head].time, p.node[head + 1].latest = rules.node[head].ready, rules.node[head + 1].due
    late = _push_times(rules, p, head, True)
    edit_route(p, r).late = late if p.route[r].stops else 0.0
    _pull_latest(rules, p, head + 1, True)


@inline
def _retime(rules: Rules | None, roster: Roster | None, g: Graph, p: Plan, r: int) -> None:
    if rules is None:
        return
    if roster is not None:
        retime_shift(rules, roster, g, p, r, 0)
    else:
        _retime_route(rules, p, r)


@inline
def retime(g: Graph, p: Plan, r: int) -> None:
    """Work a route's times out afresh, after any edits."""
    if is_timed(g.rules):
        _retime(g.rules, g.roster, g, p, r)


@inline
def retime_edited(g: Graph, p: Plan) -> None:
    """The same for all routes that were edited since the last `commit`."""
    for k in range(p.total[0].routes if is_timed(g.rules) else 0):
        retime(g, p, wide(p.old_route[k].saved))


@inline
def time_insertion(rules: Rules | None, roster: Roster | None, g: Graph, p: Plan, stop: int) -> None:
    """Renew the times that a stop just inserted changes."""
    if rules is None or not rules.timed:
        return
    if roster is not None:
        retime_shift(rules, roster, g, p, route_of(p, stop), stop)
    else:
        a, b, node = before(p, stop), after(p, stop), p.node[np.uint64(stop)]
        edit_route(p, route_of(p, stop)).late += lateness_by(rules, roster, g, p, a, stop, b, leg(g, a, b))
        node.time = node.latest = -1.0
        _push_times(rules, p, a, False)
        _pull_latest(rules, p, b, False)

"""How a route stands to all its limits together."""

from __future__ import annotations

from typing import Any

import numpy as np

from heuristics.constraints.loads import excess_share, overloaded
from heuristics.constraints.rules import Rules, is_constrained, is_timed
from heuristics.constraints.windows import lateness_by, time_insertion
from heuristics.graph import Graph, leg
from heuristics.plan import (
    Plan,
    after,
    barred_lateness,
    before,
    insert,
    insertion_cost,
    leg_after,
    removal_saving,
    rival_of,
    route_of,
)
from top.problem.jit import inline


@inline
def overtime(rules: Rules | None, g: Graph, route: Any, r: int) -> float:
    """The lateness of a route of vehicle r or, without windows, its length less its budget."""
    if rules is None:
        return route.length - g.limit
    return route.late if rules.timed else route.late + route.length - rules.vehicle[np.uint64(r)].limit


@inline
def is_over(g: Graph, route: Any, r: int) -> bool:
    """Whether a route of vehicle r, as it is or was, breaks any limit."""
    late = overtime(g.rules, g, route, r) > 0
    if not is_constrained(g.rules):
        return late
    return route.stops > 0 and (late or overloaded(g.rules, route, r, 0))


@inline
def extra_overtime(g: Graph, p: Plan, stop: int, a: int) -> float:
    """What visiting `stop` right after a adds to the route's `overtime`."""
    if is_timed(g.rules):
        return lateness_by(g.rules, g.roster, g, p, a, stop, after(p, a), leg_after(p, a))
    return insertion_cost(g, p, stop, a) + barred_lateness(g.roster, g, route_of(p, a), stop)


@inline
def can_take(g: Graph, p: Plan, stop: int, a: int) -> bool:
    """Whether the route keeps all its limits with `stop` right after a."""
    r = route_of(p, a)
    route = p.route[np.uint64(r)]
    if overloaded(g.rules, route, r, stop) or rival_of(g.roster, p, stop):
        return False
    return overtime(g.rules, g, route, r) + extra_overtime(g, p, stop, a) <= 0


@inline
def take(g: Graph, p: Plan, stop: int, a: int) -> None:
    """`insert`, on a route whose times are up to date and stay so."""
    insert(g, p, stop, a)
    time_insertion(g.rules, g.roster, g, p, stop)


@inline
def relief(g: Graph, p: Plan, stop: int) -> float:
    """How much nearer to fitting its route is without a stop. A whole load counts as a whole budget."""
    r, a, b = route_of(p, stop), before(p, stop), after(p, stop)
    route = p.route[np.uint64(r)]
    saving = (
        lateness_by(g.rules, g.roster, g, p, a, stop, b, leg(g, a, b))
        if is_timed(g.rules)
        else removal_saving(g, p, stop) + barred_lateness(g.roster, g, r, stop)
    )
    if not is_constrained(g.rules):
        return min(saving, overtime(g.rules, g, route, r))
    lighter = excess_share(g.rules, route, r, stop)
    return min(saving, max(0.0, overtime(g.rules, g, route, r))) + g.limit * lighter

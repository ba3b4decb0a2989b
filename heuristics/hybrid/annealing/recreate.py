"""The second half of an iteration: insert the queued stops, then shorten what changed."""

from __future__ import annotations

import numpy as np

from heuristics.constraints.limits import can_take, extra_overtime, overtime, take
from heuristics.constraints.roster import Roster, may_not_serve
from heuristics.constraints.rules import has_windows, is_constrained, is_timed
from heuristics.constraints.shifts import least_lateness
from heuristics.constraints.windows import retime, retime_edited, sure_lateness
from heuristics.graph import Graph, leg
from heuristics.hybrid.annealing.load_penalties import extra_load_charge
from heuristics.hybrid.annealing.state import State, charge, time_charge
from heuristics.moves import NOISE, reverse, swap_tails, turn_between
from heuristics.plan import (
    UNROUTED,
    Plan,
    after,
    barred_lateness,
    before,
    head,
    insertion_cost,
    leg_after,
    length,
    remove,
    rival_of,
    route_of,
)
from heuristics.randomness import below, uniform
from top.problem.jit import inline, kernel, wide

BY_MERIT, BY_NEARNESS, BY_REMOTENESS = 0.6, 0.2, 0.1  # chances of an order; else it is random
DEPOT_ROUTES = 4
LENIENCE = 1.7  # a stop that fits may cost this many times its reward, since its neighbours then cost less
SHORTEN_NEIGHBOURS = 6


@inline
def order_queue(g: Graph, s: State, centre: int) -> None:
    """Sort the queue by one of several noisy rules."""
    rule = uniform(s.rng)
    for k in range(s.parameters[0].waiting):
        stop, key = s.queue[k], uniform(s.rng)
        if rule < BY_MERIT:
            key = -s.merit[stop] * (0.5 + key)
        elif rule < BY_MERIT + BY_NEARNESS:
            key = leg(g, centre, stop) * (0.5 + key)
        elif rule < BY_MERIT + BY_NEARNESS + BY_REMOTENESS:
            key = -g.to_end[stop] * (2 + key)
        while k > 0 and s.keys[k - 1] > key:
            s.keys[k], s.queue[k] = s.keys[k - 1], s.queue[k - 1]
            k -= 1
        s.keys[k], s.queue[k] = key, stop


@inline
def _extra_time_charge(g: Graph, p: Plan, s: State, r: int, extra: float, later: float) -> float:
    """The difference of two `time_charge`s, in fewer steps."""
    parameters, penalty, over = (
        s.parameters[0],
        s.penalty[np.uint64(r)],
        overtime(g.rules, g, p.route[np.uint64(r)], r),
    )
    old, new = max(0.0, over), max(0.0, over + later)
    return min(parameters.price, penalty) * extra + (penalty + parameters.steepness * (new + old)) * (
        new - old
    )


@inline
def _timed_charge(
    roster: Roster | None, g: Graph, p: Plan, s: State, stop: int, r: int, a: int, bar: float
) -> float:
    """For a stop right after a. It may be infinite where it is at least `bar`."""
    if _extra_time_charge(g, p, s, r, 0.0, sure_lateness(g.rules, roster, g, p, a, stop)) >= bar:
        return np.inf
    detour = insertion_cost(g, p, stop, a)
    if roster is not None:
        inward = leg(g, a, stop)
        late = least_lateness(roster, g, p, a, stop, inward, detour + leg_after(p, a) - inward, detour)
        if _extra_time_charge(g, p, s, r, detour, late) >= bar:
            return np.inf
    return _extra_time_charge(g, p, s, r, detour, extra_overtime(g, p, stop, a))


@inline
def _better_place(
    g: Graph, p: Plan, s: State, stop: int, r: int, a: int, b: int, bar: float
) -> tuple[int, float]:
    """Whether a stop is charged less after a or after b, both on route r, and how much, if below `bar`."""
    if is_timed(g.rules):
        ahead = _timed_charge(g.roster, g, p, s, stop, r, a, bar)
        behind = _timed_charge(g.roster, g, p, s, stop, r, b, min(ahead, bar))
        cost = min(ahead, behind)
    else:
        ahead, behind = insertion_cost(g, p, stop, a), insertion_cost(g, p, stop, b)
        detour = min(ahead, behind)
        cost = _extra_time_charge(g, p, s, r, detour, detour + barred_lateness(g.roster, g, r, stop))
    if is_constrained(g.rules) and cost < bar:
        cost += extra_load_charge(g.rules, s.load_penalties, r, p.route[np.uint64(r)], stop)
    return a if ahead < behind else b, cost


@inline
def best_place(g: Graph, p: Plan, s: State, stop: int, bar: float) -> tuple[int, float]:
    """The cheapest place next to a routed neighbour or a depot, and its charge, if that is below `bar`."""
    place, least, wanted = 0, np.inf, s.parameters[0].routed_neighbours
    for k in range(-1 if s.anchor[stop] else 0, g.near.shape[1]):
        b = s.anchor[stop] if k < 0 else g.near[stop, k]
        r = route_of(p, b)
        if r == UNROUTED or may_not_serve(g.roster, r, stop):
            continue
        a, cost = _better_place(g, p, s, stop, r, before(p, b), wide(b), min(least, bar))
        if cost < least:
            place, least = a, cost
        wanted -= 1
        if not wanted:
            break
    r = below(s.rng, g.vehicles) if g.vehicles > DEPOT_ROUTES else 0
    for _ in range(min(g.vehicles, DEPOT_ROUTES)):
        a, cost = _better_place(g, p, s, stop, r, head(g, r), before(p, head(g, r) + 1), min(least, bar))
        if cost < least:
            place, least = a, cost
        r = r + 1 if r + 1 < g.vehicles else 0
    return place, least


@inline
def insert_queue(g: Graph, p: Plan, s: State, forced: int) -> None:
    """Insert each queued stop that pays for itself, and the first `forced` ones in any case.

    If another of its group is routed, it must pay better than that one.
    """
    parameters = s.parameters[0]
    for k in range(parameters.waiting):
        stop = s.queue[k]
        if route_of(p, stop) != UNROUTED:
            continue
        rival, old_place, old_gain = _remove_rival(g.roster, g, p, s, stop)
        place, cost = best_place(g, p, s, stop, np.inf if k < forced or rival else LENIENCE * g.value[stop])
        if rival and k >= forced and g.value[stop] - cost <= old_gain:
            stop, place = rival, old_place
        if (
            k < forced
            or rival
            or cost < g.value[stop]
            or (cost < LENIENCE * g.value[stop] and can_take(g, p, stop, place))
        ):
            take(g, p, stop, place)


@inline
def _remove_rival(roster: Roster | None, g: Graph, p: Plan, s: State, stop: int) -> tuple[int, int, float]:
    """Take out the routed stop of this one's group. Return it or 0, its place, and what it gains there."""
    if roster is None:
        return 0, 0, 0.0
    rival = rival_of(roster, p, stop)
    if not rival:
        return 0, 0, 0.0
    a, r = before(p, rival), route_of(p, rival)
    paid = charge(g, s, r, p.route[r])
    remove(g, p, rival)
    retime(g, p, r)
    return rival, a, g.value[rival] - paid + charge(g, s, r, p.route[r])


@inline
def _length_after(g: Graph, p: Plan, a: int) -> float:
    """The length of a's route from its next node on."""
    rest, a = 0.0, after(p, a)
    while a < g.size:
        rest += leg_after(p, a)
        a = after(p, a)
    return rest


@kernel
def _try_join(g: Graph, p: Plan, s: State, a: int, b: int) -> bool:
    """Swap the tails behind a and b if that lowers the charge of their two routes."""
    ra, rb = route_of(p, a), route_of(p, b)
    _renew_times(g.roster, g, p)
    old = charge(g, s, ra, p.route[ra]) + charge(g, s, rb, p.route[rb])
    if is_constrained(g.rules):  # the tails' loads and ends show once they have moved
        swap_tails(g, p, a, b)
        _renew_times(g.roster, g, p)
        if charge(g, s, ra, p.route[ra]) + charge(g, s, rb, p.route[rb]) < old:
            return True
        swap_tails(g, p, a, b)
        return False
    shift = _length_after(g, p, b) - _length_after(g, p, a)
    new_a = length(p, ra) + shift + leg(g, a, after(p, b)) - leg_after(p, a)
    new_b = length(p, rb) - shift + leg(g, b, after(p, a)) - leg_after(p, b)
    if time_charge(s, ra, new_a, new_a - g.limit) + time_charge(s, rb, new_b, new_b - g.limit) >= old:
        return False
    swap_tails(g, p, a, b)
    return True


@inline
def shorten(g: Graph, p: Plan, s: State) -> None:
    """Try 2-opt and tail swaps on the legs that this iteration made."""
    if has_windows(g.rules):  # with windows, they seldom fit
        return
    for entry in range(p.total[0].nodes):
        old = p.old_node[entry]
        u = wide(old.saved)
        if u >= g.size or route_of(p, u) == UNROUTED:
            continue
        for forward in (True, False):
            other = after(p, u) if forward else before(p, u)
            is_new = old.route == UNROUTED or (other != old.next and other != old.prev)
            if is_new:
                _shorten_leg(g, p, s, u, forward)
    _renew_times(g.roster, g, p)


@inline
def _renew_times(roster: Roster | None, g: Graph, p: Plan) -> None:
    """Only with a roster do routes have times, though there are no windows."""
    if roster is not None:
        retime_edited(g, p)


@inline
def _shorten_leg(g: Graph, p: Plan, s: State, u: int, forward: bool) -> None:
    """Replace the leg after u, or that before it, by a shorter one to a neighbour, if that pays."""
    a, noise = u if forward else before(p, u), NOISE * g.limit
    for k in range(min(SHORTEN_NEIGHBOURS, g.near.shape[1])):
        v = wide(g.near[u, k])
        if leg(g, u, v) >= leg_after(p, a):
            return
        if route_of(p, v) == route_of(p, u):
            b = v if forward else before(p, v)
            if _turn_saving(g, p, a, b) > noise and _try_turn(g, p, a, b):
                return
        elif route_of(p, v) != UNROUTED:
            b = before(p, v) if forward else v
            crossed = leg(g, a, after(p, b)) + leg(g, b, after(p, a))
            if crossed < leg_after(p, a) + leg_after(p, b) - noise and _try_join(g, p, s, a, b):
                return


@inline
def _try_turn(g: Graph, p: Plan, a: int, b: int) -> bool:
    """2-opt on the legs after a and b, unless one-way travel makes that longer."""
    r, next_a, next_b = route_of(p, a), after(p, a), after(p, b)
    old = length(p, r)
    turn_between(g, p, a, b)
    if g.symmetric or length(p, r) < old:
        return True
    if after(p, a) == b:
        reverse(g, p, a, next_a)
    else:
        reverse(g, p, b, next_b)
    return False


@inline
def _turn_saving(g: Graph, p: Plan, a: int, b: int) -> float:
    """What 2-opt on the legs after a and b saves, if travel is the same both ways."""
    if b >= g.size or after(p, a) >= g.size:
        a, b = b, a
    if b >= g.size or after(p, a) >= g.size or after(p, a) == b or after(p, b) == a:
        return 0.0
    x = after(p, a)
    service = leg(g, x, x) - leg(g, b, b)  # a leg includes the service at its head
    return leg_after(p, a) + leg_after(p, b) - leg(g, a, b) - leg(g, x, after(p, b)) - service

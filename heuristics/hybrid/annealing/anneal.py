"""The annealing loop. It may break limits at a penalty, and records only solutions that fit.

The steps of an iteration are inlined: a call passes every field of the graph, the plan and the state.
"""

from __future__ import annotations

import math

from heuristics.constraints.limits import is_over, overtime
from heuristics.constraints.windows import retime_edited
from heuristics.graph import Graph
from heuristics.hybrid.annealing.archive import remember
from heuristics.hybrid.annealing.recreate import insert_queue, order_queue, shorten
from heuristics.hybrid.annealing.ruin import offer_neighbours, remove_strings, rewire
from heuristics.hybrid.annealing.state import State, charge
from heuristics.hybrid.annealing.tolls import adapt_tolls
from heuristics.moves import trim, wander
from heuristics.plan import UNROUTED, Plan, commit, length, route_of, store_route, undo
from heuristics.randomness import below, uniform
from top.problem.jit import entry, inline

# The chances of an iteration's optional steps.
SECOND_DRAW = 0.35  # draw again if the centre is unrouted
REWIRE = 0.03
OFFER_ELSEWHERE, RUIN_ELSEWHERE = 0.8, 0.18  # budget freed in one place may be best spent in another
FORCE = 0.3


@inline
def _random_stop(s: State) -> int:
    return s.centres[below(s.rng, s.dials[0].centres)]


@inline
def _perturb(g: Graph, p: Plan, s: State) -> None:
    dials = s.dials[0]
    dials.waiting = 0
    centre = _random_stop(s)
    if route_of(p, centre) == UNROUTED and uniform(s.rng) < SECOND_DRAW:
        centre = _random_stop(s)
    if not g.metric and uniform(s.rng) * g.size < 1:
        wander(g, p, s.rng)
    else:
        if g.size > 3 and uniform(s.rng) < REWIRE:
            rewire(g, p, s, centre)
        remove_strings(g, p, s, centre)
    removed = dials.waiting
    if removed:
        offer_neighbours(g, p, s, s.queue[below(s.rng, removed)])
    offer_neighbours(g, p, s, centre)
    if uniform(s.rng) < OFFER_ELSEWHERE:
        elsewhere = _random_stop(s)
        if uniform(s.rng) < RUIN_ELSEWHERE:
            remove_strings(g, p, s, elsewhere)
        offer_neighbours(g, p, s, elsewhere)
    retime_edited(g, p)
    order_queue(g, s, centre)
    insert_queue(g, p, s, 1 if uniform(s.rng) < FORCE else 0)
    shorten(g, p, s)


@inline
def _keep(g: Graph, p: Plan, s: State) -> None:
    """Commit the iteration, and record the solution if it is the best that fits."""
    dials, total = s.dials[0], p.total[0]
    for k in range(total.routes):
        old = p.old_route[k]
        dials.length += length(p, old.saved) - old.length
        dials.overdue += int(is_over(g, p.route[old.saved], old.saved)) - int(is_over(g, old, old.saved))
        s.stale[old.saved] = True
        if total.value >= dials.archive_from:
            remember(g, p, s.archive, old.saved)
    commit(p)
    gain, noise = total.value - dials.best_value, 1e-11 * abs(total.value)
    if not dials.overdue and (gain > noise or (gain >= -noise and dials.length < dials.best_length)):
        dials.best_value, dials.best_length = total.value, dials.length
        for r in range(g.vehicles):
            if s.stale[r]:
                store_route(g, p, r, s.best)
                s.stale[r] = False


@entry
def settle(g: Graph, p: Plan, s: State) -> None:
    """Trim the plan to fit, and record it if it is the best."""
    dials = s.dials[0]
    trim(g, p)
    commit(p)
    dials.length, dials.overdue = 0.0, 0
    for r in range(g.vehicles):
        dials.length += length(p, r)
        dials.overdue += int(is_over(g, p.route[r], r))
        s.stale[r] = True
    _keep(g, p, s)


@inline
def _adapt_penalty(g: Graph, p: Plan, s: State, r: int) -> None:
    dials, route = s.dials[0], p.route[r]
    speed = dials.penalty_speed / (2 * route.stops + 50)
    rise, fall = 1 + dials.fitting * speed, 1 + (dials.fitting - 1) * speed
    penalty = s.penalty[r] * (rise if overtime(g.rules, g, route, r) > 0 else fall)
    s.penalty[r] = min(max(penalty, dials.least_penalty), 1e15 * dials.rate)
    adapt_tolls(g.rules, s.tolls, r, route, rise, fall)


@entry
def anneal(g: Graph, p: Plan, s: State, iterations: int) -> None:
    """Run at the current temperature."""
    dials, total = s.dials[0], p.total[0]
    for _ in range(iterations):
        dials.iteration += 1
        _perturb(g, p, s)
        gain, touched = total.value - total.old_value, total.routes
        for k in range(touched):
            r = p.old_route[k].saved
            gain -= charge(g, s, r, p.route[r]) - charge(g, s, r, p.old_route[k])
        if gain >= 0 or uniform(s.rng) < math.exp(gain / dials.temperature):
            _keep(g, p, s)
        else:
            undo(p)
        for k in range(touched):
            _adapt_penalty(g, p, s, p.old_route[k].saved)

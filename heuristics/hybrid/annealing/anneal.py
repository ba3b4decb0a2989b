"""The annealing loop. It may stray over budget at a penalty, and records only solutions that fit.

The steps of an iteration are inlined: a call passes every field of the graph, the plan and the state.
"""

from __future__ import annotations

import math

from heuristics.graph import Graph
from heuristics.hybrid.annealing.archive import remember
from heuristics.hybrid.annealing.recreate import insert_queue, order_queue, shorten
from heuristics.hybrid.annealing.ruin import offer_neighbours, remove_strings, rewire
from heuristics.hybrid.annealing.state import State, charge
from heuristics.moves import trim, wander
from heuristics.plan import UNROUTED, Plan, commit, length, route_of, store_route, undo
from heuristics.randomness import below, uniform
from top.problem.jit import entry, inline

# The chances of an iteration's optional steps.
SECOND_DRAW = 0.35  # draw again if the centre is unrouted
REWIRE = 0.03
OFFER_ELSEWHERE, RUIN_ELSEWHERE = 0.8, 0.18  # budget freed in one place may be best spent in another
FORCE = 0.3
PENALTY_SPEED = 4.5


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
        dials.overdue += int(length(p, old.saved) > g.limit) - int(old.length > g.limit)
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
        dials.overdue += int(length(p, r) > g.limit)
        s.stale[r] = True
    _keep(g, p, s)


@inline
def _adapt_penalty(g: Graph, p: Plan, s: State, r: int) -> None:
    dials = s.dials[0]
    push = dials.fitting if length(p, r) > g.limit else dials.fitting - 1
    penalty = s.penalty[r] * (1 + push * PENALTY_SPEED / (2 * p.route[r].stops + 50))
    s.penalty[r] = min(max(penalty, dials.least_penalty), 1e15 * dials.rate)


@entry
def anneal(g: Graph, p: Plan, s: State, iterations: int) -> None:
    """Run at the current temperature."""
    dials, total = s.dials[0], p.total[0]
    for _ in range(iterations):
        dials.iteration += 1
        _perturb(g, p, s)
        gain, touched = total.value - total.old_value, total.routes
        for k in range(touched):
            r, old_length = p.old_route[k].saved, p.old_route[k].length
            gain -= charge(g, s, r, length(p, r)) - charge(g, s, r, old_length)
        if gain >= 0 or uniform(s.rng) < math.exp(gain / dials.temperature):
            _keep(g, p, s)
        else:
            undo(p)
        for k in range(touched):
            _adapt_penalty(g, p, s, p.old_route[k].saved)

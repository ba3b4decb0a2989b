"""The annealing loop. It may break limits at a penalty, and records only solutions that fit.

The steps of an iteration are inlined: a call passes every field of the graph, the plan and the state.
"""

from __future__ import annotations

import math

from heuristics.constraints.limits import is_over, overtime
from heuristics.constraints.rules import Rules, is_constrained
from heuristics.constraints.windows import retime_edited
from heuristics.graph import Graph
from heuristics.hybrid.annealing.archive import remember
from heuristics.hybrid.annealing.load_penalties import adapt_load_penalties
from heuristics.hybrid.annealing.recreate import insert_queue, order_queue, shorten
from heuristics.hybrid.annealing.relocate import queue_dropped, relocate
from heuristics.hybrid.annealing.ruin import offer_neighbours, remove_strings
from heuristics.hybrid.annealing.state import State, charge
from heuristics.moves import trim, wander
from heuristics.plan import UNROUTED, Plan, commit, length, route_of, store_route, undo
from heuristics.randomness import below, uniform
from top.problem.jit import entry, inline

# The chances of an iteration's optional steps.
SECOND_DRAW = 0.35  # draw again if the centre is unrouted
RUIN_ELSEWHERE = 0.18  # where stops are offered in a second place
FORCE = 0.3


@inline
def _random_stop(s: State) -> int:
    return s.centres[below(s.rng, s.parameters[0].centres)]


@inline
def _ruin(g: Graph, p: Plan, s: State) -> int:
    """Remove stops around a centre, queue them with unrouted ones, and return that centre."""
    parameters, centre = s.parameters[0], _random_stop(s)
    if route_of(p, centre) == UNROUTED and uniform(s.rng) < SECOND_DRAW:
        centre = _random_stop(s)
    if not g.metric and uniform(s.rng) * g.size < 1:
        wander(g, p, s.rng)
    else:
        remove_strings(g, p, s, centre)
    removed = parameters.waiting
    if removed:
        offer_neighbours(g, p, s, s.queue[below(s.rng, removed)])
    offer_neighbours(g, p, s, centre)
    if uniform(s.rng) < parameters.elsewhere:
        elsewhere = _random_stop(s)
        if uniform(s.rng) < RUIN_ELSEWHERE:
            remove_strings(g, p, s, elsewhere)
        offer_neighbours(g, p, s, elsewhere)
    return centre


@inline
def _perturb(g: Graph, p: Plan, s: State) -> None:
    parameters = s.parameters[0]
    parameters.waiting = 0
    moved_to = _relocated(g.rules, g, p, s)
    centre = moved_to or _ruin(g, p, s)
    retime_edited(g, p)
    order_queue(g, s, centre)
    if is_constrained(g.rules) and moved_to:
        queue_dropped(g, p, s)
    insert_queue(g, p, s, 1 if uniform(s.rng) < FORCE else 0)
    shorten(g, p, s)


@inline
def _relocated(rules: Rules | None, g: Graph, p: Plan, s: State) -> int:
    if rules is None:
        return 0
    return relocate(g, p, s) if uniform(s.rng) < s.parameters[0].relocation else 0


@inline
def _keep(g: Graph, p: Plan, s: State) -> None:
    """Commit the iteration, and record the solution if it is the best that fits."""
    parameters, total = s.parameters[0], p.total[0]
    for k in range(total.routes):
        old = p.old_route[k]
        parameters.length += length(p, old.saved) - old.length
        parameters.overdue += int(is_over(g, p.route[old.saved], old.saved)) - int(is_over(g, old, old.saved))
        s.stale[old.saved] = True
        if total.value >= parameters.archive_from:
            remember(g, p, s.archive, old.saved)
    commit(p)
    gain, noise = total.value - parameters.best_value, 1e-11 * abs(total.value)
    if not parameters.overdue and (
        gain > noise or (gain >= -noise and parameters.length < parameters.best_length)
    ):
        parameters.best_value, parameters.best_length = total.value, parameters.length
        for r in range(g.vehicles):
            if s.stale[r]:
                store_route(g, p, r, s.best)
                s.stale[r] = False


@entry
def settle(g: Graph, p: Plan, s: State) -> None:
    """Trim the plan to fit, and record it if it is the best."""
    parameters = s.parameters[0]
    trim(g, p)
    commit(p)
    parameters.length, parameters.overdue = 0.0, 0
    for r in range(g.vehicles):
        parameters.length += length(p, r)
        parameters.overdue += int(is_over(g, p.route[r], r))
        s.stale[r] = True
    _keep(g, p, s)


@inline
def _adapt_penalty(g: Graph, p: Plan, s: State, r: int) -> None:
    parameters, route = s.parameters[0], p.route[r]
    speed = parameters.penalty_speed / (2 * route.stops + 50)
    rise, fall = 1 + parameters.fitting * speed, 1 + (parameters.fitting - 1) * speed
    penalty = s.penalty[r] * (rise if overtime(g.rules, g, route, r) > 0 else fall)
    s.penalty[r] = min(max(penalty, parameters.least_penalty), 1e15 * parameters.rate)
    adapt_load_penalties(g.rules, s.load_penalties, r, route, rise, fall)


@entry
def anneal(g: Graph, p: Plan, s: State, iterations: int) -> None:
    """Run at the current temperature."""
    parameters, total = s.parameters[0], p.total[0]
    for _ in range(iterations):
        parameters.iteration += 1
        _perturb(g, p, s)
        gain, touched = total.value - total.old_value, total.routes
        for k in range(touched):
            r = p.old_route[k].saved
            gain -= charge(g, s, r, p.route[r]) - charge(g, s, r, p.old_route[k])
        if gain >= 0 or uniform(s.rng) < math.exp(gain / parameters.temperature):
            _keep(g, p, s)
        else:
            undo(p)
        for k in range(touched):
            _adapt_penalty(g, p, s, p.old_route[k].saved)

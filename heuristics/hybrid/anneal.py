"""The annealing loop. It may stray over budget at a penalty, and records only solutions that fit."""

from __future__ import annotations

import math

from heuristics.graph import Graph
from heuristics.hybrid.archive import remember
from heuristics.hybrid.recreate import insert_queue, order_queue, shorten
from heuristics.hybrid.ruin import offer_neighbours, remove_strings, rewire
from heuristics.hybrid.state import State, charge
from heuristics.moves import trim, wander
from heuristics.plan import UNROUTED, Plan, commit, length, route_of, store_route, undo
from heuristics.randomness import below, uniform
from top.problem.jit import entry, inline, kernel

# The chances of an iteration's optional steps.
SECOND_DRAW = 0.35  # draw again if the centre is unrouted
REWIRE = 0.03
OFFER_ELSEWHERE, RUIN_ELSEWHERE = 0.8, 0.18  # budget freed in one place may be best spent in another
FORCE = 0.3
#: The penalty rises or falls so that about this share of the iterations fit the budget.
FEASIBLE_SHARE, PENALTY_SPEED = 0.15, 4.5


@inline
def _random_stop(g: Graph, s: State) -> int:
    return 1 + below(s.rng, g.size - 2)


@kernel
def _perturb(g: Graph, p: Plan, s: State) -> None:
    dials = s.dials[0]
    dials.waiting = 0
    centre = _random_stop(g, s)
    if route_of(p, centre) == UNROUTED and uniform(s.rng) < SECOND_DRAW:
        centre = _random_stop(g, s)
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
        elsewhere = _random_stop(g, s)
        if uniform(s.rng) < RUIN_ELSEWHERE:
            remove_strings(g, p, s, elsewhere)
        offer_neighbours(g, p, s, elsewhere)
    order_queue(g, s, centre)
    insert_queue(g, p, s, 1 if uniform(s.rng) < FORCE else 0)
    shorten(g, p, s)


@kernel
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
def begin(g: Graph, p: Plan, s: State) -> None:
    """Start a run from the loaded plan, which is trimmed to fit."""
    dials = s.dials[0]
    trim(g, p)
    commit(p)
    dials.length, dials.overdue, dials.best_value = 0.0, 0, -1.0
    for r in range(g.vehicles):
        dials.length += length(p, r)
        dials.overdue += int(length(p, r) > g.limit)
        s.stale[r] = True
    _keep(g, p, s)


@entry
def anneal(g: Graph, p: Plan, s: State, iterations: int) -> None:
    """Run at the current temperature."""
    dials, total = s.dials[0], p.total[0]
    speed = PENALTY_SPEED / (g.size + 50)
    for _ in range(iterations):
        dials.iteration += 1
        _perturb(g, p, s)
        gain = total.value - total.old_value
        for k in range(total.routes):
            old = p.old_route[k]
            gain -= charge(g, dials, length(p, old.saved)) - charge(g, dials, old.length)
        if gain >= 0 or uniform(s.rng) < math.exp(gain / dials.temperature):
            _keep(g, p, s)
        else:
            undo(p)
        dials.penalty *= 1 + speed * (FEASIBLE_SHARE if dials.overdue else FEASIBLE_SHARE - 1)
        dials.penalty = min(max(dials.penalty, 0.05 * dials.rate), 1e15 * dials.rate)

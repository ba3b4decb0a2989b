"""Improves a solution by those of its differences from another that pay, one at a time."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from heuristics.graph import Graph, leg, service
from heuristics.hybrid.breeding.differences import Cycles, alternating_cycles, end_node
from heuristics.three_opt import travel
from top.problem.clock import Clock
from top.problem.jit import entry, inline, kernel, stopped, wide

JOIN_NEIGHBOURS = 10
_LOOSE = -1


class Terms(NamedTuple):
    """How a solution is judged before it is made to fit."""

    price: float  # of a unit of length, on a route that uses just its budget
    stiffness: float  # the price grows by this many per cent for each per cent of the budget


class _Trial(NamedTuple):
    links: np.ndarray
    piece: np.ndarray  # for each stop: 0 if it is not yet placed, 1 on a route, 2 on the loop in hand
    loop: np.ndarray  # the stops of that loop


class Grafted(NamedTuple):
    links: np.ndarray
    worth: float
    strain: float  # the mean price on its routes, as a multiple of the price within budget
    changes: int
    trials: int  # each takes a pass over all nodes


def graft(
    g: Graph, a: np.ndarray, b: np.ndarray, rng: np.ndarray, terms: Terms, most: int, clock: Clock
) -> Grafted:
    """The links `a`, changed by at most so many cycles of their differences from `b`."""
    cycles, links = alternating_cycles(g, a, b, rng), a.copy()
    order = np.random.default_rng(rng).permutation(len(cycles.firsts) - 1)
    trial = _Trial(a.copy(), np.zeros(g.size, np.int8), np.zeros(g.size, np.int64))
    return Grafted(links, *_try_each(g, links, trial, cycles, order, terms, most, clock.flag))


@inline
def _is_stop(g: Graph, node: int) -> bool:
    return 0 < node < g.size - 1


@inline
def _onward(links: np.ndarray, behind: int, stop: int) -> int:
    return wide(links[np.uint64(stop), 0]) + links[np.uint64(stop), 1] - behind


@inline
def _cost(g: Graph, price: float, a: int, b: int) -> float:
    """Of a leg, or of leaving a stop out."""
    if not _is_stop(g, a) and not _is_stop(g, b):
        return 0.0
    return g.value[a] - price * service(g, a) if a == b else price * travel(g, a, b)


@kernel
def _relink(g: Graph, links: np.ndarray, node: int, old: int, new: int) -> bool:
    """Return whether the node had that link."""
    if not _is_stop(g, node):
        return True
    for k in range(2):
        if links[node, k] == old:
            links[node, k] = new
            return True
    return False


@kernel
def _swap_legs(g: Graph, links: np.ndarray, cycle: np.ndarray) -> bool:
    """Return False if an earlier repair has taken one of the legs that are to go."""
    for k in range(0, len(cycle) - 1, 2):
        for a, b in ((cycle[k], cycle[k + 1]), (cycle[k + 1], cycle[k])):
            if not _relink(g, links, a, b, wide(_LOOSE)):
                return False
    for k in range(1, len(cycle) - 1, 2):
        for a, b in ((cycle[k], cycle[k + 1]), (cycle[k + 1], cycle[k])):
            _relink(g, links, a, wide(_LOOSE), b)
    return True


@kernel
def _judge(g: Graph, t: _Trial, terms: Terms) -> tuple[float, float]:
    """Mark the stops on routes, and return their worth and strain. Routes must reach the right depot."""
    for stop in range(g.size):
        t.piece[stop] = 0
    reward, strain, routes, either_way = 0.0, 0.0, 0, g.closed and not g.symmetric
    for first in range(1, g.size - 1):
        if (t.links[first, 0] and t.links[first, 1]) or t.piece[first]:
            continue
        behind, stop, length, backwards = 0, first, 0.0, 0.0
        while _is_stop(g, stop):
            t.piece[stop] = 1
            reward, length = reward + g.value[stop], length + leg(g, behind, stop)
            if either_way:
                backwards += leg(g, stop, behind or g.size - 1)
            behind, stop = stop, _onward(t.links, behind, stop)
        if stop != end_node(g):
            return -np.inf, 0.0
        length += leg(g, behind, g.size - 1)
        if either_way:
            length = min(length, backwards + leg(g, 0, behind))
        strain += math.exp(terms.stiffness * (length / g.limit - 1))
        routes += 1
    return reward - terms.price * g.limit / terms.stiffness * strain, strain / max(1, routes)


@kernel
def _absorb_loop(g: Graph, t: _Trial, first: int, price: float) -> float:
    """Join the loop through a stop to the rest by exchanging two legs, or drop it. Return the cost."""
    count, behind, stop, least = 0, wide(t.links[first, 0]), first, 0.0
    while t.piece[stop] != 2:
        t.piece[stop], t.loop[count] = 2, stop
        least += _cost(g, price, stop, stop) - _cost(g, price, behind, stop)
        count, behind, stop = count + 1, stop, _onward(t.links, behind, stop)
    a = a_next = b = b_next = 0
    for u in t.loop[:count]:
        for j in range(min(JOIN_NEIGHBOURS, g.near.shape[1])):
            v = wide(g.near[u, j])
            if t.piece[v] == 2 or t.links[v, 0] == v:
                continue
            for sides in range(4):
                u_next, v_next = wide(t.links[u, sides & 1]), wide(t.links[v, sides >> 1])
                extra = (
                    travel(g, u, v) + travel(g, u_next, v_next) - travel(g, u, u_next) - travel(g, v, v_next)
                )
                if price * extra < least:
                    least, a, a_next, b, b_next = price * extra, u, u_next, v, v_next
    if a:
        for node, old, new in ((a, a_next, b), (a_next, a, b_next), (b, b_next, a), (b_next, b, a_next)):
            _relink(g, t.links, node, old, new)
    else:
        for u in t.loop[:count]:
            t.links[u, 0] = t.links[u, 1] = u
    return least


@kernel
def _repaired_worth(g: Graph, t: _Trial, terms: Terms, gain: float) -> float:
    """Absorb the loops that a cycle has cut off, unless that uses up its `gain`."""
    while gain > 0:
        worth, stray = _judge(g, t, terms)[0], 0
        for stop in range(1, g.size - 1):
            if not t.piece[stop] and t.links[stop, 0] != stop:
                stray = stop
        if not stray or worth == -np.inf:
            return worth
        gain -= _absorb_loop(g, t, stray, terms.price)
    return -np.inf


@inline
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for node in range(len(source)):
        target[node, 0], target[node, 1] = source[node, 0], source[node, 1]


@entry
def _try_each(
    g: Graph,
    links: np.ndarray,
    t: _Trial,
    cycles: Cycles,
    order: np.ndarray,
    terms: Terms,
    most: int,
    flag: np.ndarray,
) -> tuple[float, float, int, int]:
    best, taken, trials = _judge(g, t, terms)[0], 0, 0
    for number in order:
        if taken == most or stopped(flag):
            break
        cycle, gain = cycles.nodes[cycles.firsts[number] : cycles.firsts[number + 1]], 0.0
        for k in range(len(cycle) - 1):
            gain += _cost(g, terms.price, cycle[k], cycle[k + 1]) * (-1 if k & 1 else 1)
        if gain <= 0:
            continue
        trials += 1
        worth = _repaired_worth(g, t, terms, gain) if _swap_legs(g, t.links, cycle) else -np.inf
        if worth > best + 1e-11 * abs(best):
            _copy(t.links, links)
            best, taken = worth, taken + 1
        else:
            _copy(links, t.links)
    return best, _judge(g, t, terms)[1], taken, trials

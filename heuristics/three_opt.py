"""Shortens one route by 2-opt and 3-opt, Or-opt included. A leg counts with the mean of its two ways.

The route is a cycle in an array, closed by a leg from the end to the start that no move may break.
The names t1 to t6 are Lin and Kernighan's: legs t1-t2, t3-t4 and t5-t6 make way for t2-t3, t4-t5 and t6-t1.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from heuristics.constraints.vehicles import most_fitting
from heuristics.graph import Graph, leg, service
from heuristics.moves import NOISE
from top.problem.clock import Clock
from top.problem.jit import entry, inline, kernel, stopped, wide
from top.problem.network import Route

BREADTH = 7  # the neighbours on the route that are tried at each step


class Cycle(NamedTuple):
    order: np.ndarray
    place: np.ndarray  # of each node in `order`, or -1
    waiting: np.ndarray  # whether a node is to be tried as t1
    thorough: bool  # 2-opt looks beyond a stop's neighbours, in time that grows with the route


def shorten_routes(g: Graph, routes: list[Route], clock: Clock, thorough: bool = False) -> list[Route]:
    """A route stays as it is if its one-way travel or its own depots make the new order worse."""
    shorter = [tuple(shortened(g.geometry, route, clock.flag, thorough).tolist()) for route in routes]
    if g.symmetric and g.rules is None:
        return shorter
    return most_fitting(g, [(old, new, new[::-1]) for old, new in zip(routes, shorter, strict=True)])


def shortened(g: Graph, route: Route | np.ndarray, flag: np.ndarray, thorough: bool = False) -> np.ndarray:
    """The route's stops in an order that no move improves, unless the clock's `flag` is raised."""
    order = np.concatenate([[0], route, [g.size - 1]]).astype(np.int32)
    cycle = Cycle(order, np.full(g.size, -1, np.int32), np.ones(g.size, np.bool_), thorough)
    cycle.place[order] = np.arange(len(order))
    _descend(g, cycle, flag)
    order = np.roll(order, -cycle.place[0]).astype(np.int64)
    return order[1:-1] if order[-1] == g.size - 1 else order[:1:-1].copy()


@inline
def travel(g: Graph, a: int, b: int) -> float:
    """A leg without its service, in either direction. Breaking the one between the depots never pays."""
    a, b = min(a, b), max(a, b)
    if b - a == g.size - 1:
        return -np.inf
    there = leg(g, a, b) - service(g, b)
    if g.symmetric or a == 0 or b == g.size - 1:
        return there
    return (there + leg(g, b, a) - service(g, a)) / 2


@inline
def _beside(c: Cycle, node: int, step: int) -> int:
    place = c.place[node] + step
    return wide(c.order[0 if place == len(c.order) else place])


@inline
def _between(c: Cycle, a: int, b: int, end: int, step: int) -> bool:
    """Whether b is on the way from a to `end`."""
    i, j, k = step * c.place[a], step * c.place[b], step * c.place[end]
    return i <= j <= k if i <= k else j >= i or j <= k


@kernel
def _exchange(c: Cycle, t1: int, t2: int, t3: int, t4: int) -> None:
    """On a way t1 t2 ... t4 t3, turn t2 ... t4 around, or else the rest of the cycle if that is shorter."""
    size = len(c.order)
    i, j = wide(c.place[t2]), wide(c.place[t4])
    if _beside(c, t1, 1) != t2:
        i, j = j, i
    count = (j - i) % size + 1
    if 2 * count > size:
        i, j, count = (j + 1) % size, (i - 1) % size, size - count
    for _ in range(count // 2):
        a, b = c.order[i], c.order[j]
        c.order[i], c.order[j], c.place[a], c.place[b] = b, a, j, i
        i, j = i + 1 if i + 1 < size else 0, j - 1 if j else size - 1
    c.waiting[t1] = c.waiting[t2] = c.waiting[t3] = c.waiting[t4] = True


@kernel
def _third_step(g: Graph, c: Cycle, t1: int, t2: int, t3: int, t4: int, step: int, gain: float) -> bool:
    """With t1-t2 and t3-t4 broken and t2-t3 joined, which gains so much, find t5 and t6."""
    split, tried = t4 == _beside(c, t3, step), 0  # if split, t2 ... t3 has become a cycle of its own
    for k in range(g.near.shape[1] if 0 < t4 < g.size - 1 else 0):
        t5 = wide(g.near[t4, k])
        if c.place[t5] < 0 or t5 in (t1, t3):
            continue
        rest, tried = gain - travel(g, t4, t5), tried + 1
        if rest <= 0 or tried > BREADTH:
            break
        inside = _between(c, t2, t5, t3, step)
        ahead, behind = _beside(c, t5, step), _beside(c, t5, -step)
        if not split:
            t6 = ahead if inside else behind
            if t6 != t4 and rest + travel(g, t5, t6) - travel(g, t6, t1) > NOISE * g.limit:
                _exchange(c, t1, t2, t3, t4)
                _exchange(c, t1, t4, t5, t6)
                return True
        elif inside and t5 != t2 and rest + travel(g, t5, behind) - travel(g, behind, t1) > NOISE * g.limit:
            _exchange(c, t1, t2, t5, behind)
            _exchange(c, t2, t5, t4, t3)
            return True
        elif inside and rest + travel(g, t5, ahead) - travel(g, ahead, t1) > NOISE * g.limit:
            _exchange(c, t1, t2, t4, t3)
            _exchange(c, t1, t3, t5, ahead)
            _exchange(c, t3, t5, t4, t2)
            return True
    return False


@kernel
def _try_two_opt(g: Graph, c: Cycle, t1: int, t2: int, t3: int, step: int) -> bool:
    t4 = _beside(c, t3, -step)
    if t1 == t3 or t2 in (t3, t4):
        return False
    if travel(g, t1, t2) + travel(g, t3, t4) - travel(g, t2, t3) - travel(g, t4, t1) <= NOISE * g.limit:
        return False
    _exchange(c, t1, t2, t3, t4)
    return True


@kernel
def _improve_at(g: Graph, c: Cycle, t1: int, step: int) -> bool:
    t2, tried = _beside(c, t1, step), 0
    if t2 == 0 or t2 == g.size - 1:
        return False
    broken, exhausted = travel(g, t1, t2), True
    for k in range(g.near.shape[1]):
        t3 = wide(g.near[t2, k])
        if c.place[t3] < 0 or t3 == _beside(c, t2, step):
            continue
        gain, tried = broken - travel(g, t2, t3), tried + 1
        if gain <= 0 or tried > BREADTH:
            exhausted = gain > 0
            break
        if _try_two_opt(g, c, t1, t2, t3, step):
            return True
        for t4 in (_beside(c, t3, -step), _beside(c, t3, step)):
            if _third_step(g, c, t1, t2, t3, t4, step, gain + travel(g, t3, t4)):
                return True
    for k in range(-2, len(c.order) if c.thorough and exhausted else 0):  # the depots are no one's neighbours
        t3 = wide(c.order[k]) if k >= 0 else (k + 2) * (g.size - 1)
        if _try_two_opt(g, c, t1, t2, t3, step):
            return True
    return False


@entry
def _descend(g: Graph, c: Cycle, flag: np.ndarray) -> None:
    improved = True
    while improved and not stopped(flag):
        improved = False
        for k in range(len(c.order)):
            t1 = wide(c.order[k])
            while c.waiting[t1] and not stopped(flag):
                c.waiting[t1] = False
                for step in (1, -1):
                    improved |= _improve_at(g, c, t1, step)

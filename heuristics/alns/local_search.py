"""Algorithm 3: moves that shorten the routes and keep their stops. Each is evaluated in constant time."""

from __future__ import annotations

from heuristics.alns.workspace import Workspace
from heuristics.graph import Graph, leg
from heuristics.moves import NOISE, cheapest_place, move_string, reverse
from heuristics.plan import Plan, after, before, first, head, leg_after, length, removal_saving
from top.problem.jit import inline, kernel, stopped

OR_OPT_STOPS = 3


@inline
def _improves(g: Graph, p: Plan, r: int, extra_r: float, s: int, extra_s: float) -> bool:
    fits = length(p, r) + extra_r <= g.limit and length(p, s) + extra_s <= g.limit
    return fits and extra_r + extra_s < -NOISE * g.limit


@kernel
def exchange(g: Graph, p: Plan, r: int, s: int, count: int) -> bool:
    """1-1 and 2-1: exchange `count` consecutive stops of route r for one of route s."""
    improved, a = False, first(g, p, r)
    while a < g.size:
        z = a if count == 1 else after(p, a)
        if z >= g.size:
            break
        left, right = before(p, a), after(p, z)
        inner = 0.0 if count == 1 else leg_after(p, a)
        old = leg_after(p, left) + inner + leg_after(p, z)
        b = first(g, p, s)
        while b < g.size:
            x, y = before(p, b), after(p, b)
            extra_r = leg(g, left, b) + leg(g, b, right) - old
            extra_s = leg(g, x, a) + inner + leg(g, z, y) - leg_after(p, x) - leg_after(p, b)
            if _improves(g, p, r, extra_r, s, extra_s):
                move_string(g, p, a, z, x)
                move_string(g, p, b, b, left)
                improved, a = True, b
                break
            b = y
        a = after(p, a)
    return improved


@kernel
def relocate(g: Graph, p: Plan, r: int, s: int) -> bool:
    """1-0: move a stop of route r to route s."""
    improved, stop = False, first(g, p, r)
    while stop < g.size:
        following = after(p, stop)
        place, extra = cheapest_place(g, p, stop, s)
        if _improves(g, p, r, -removal_saving(g, p, stop), s, extra):
            move_string(g, p, stop, stop, place)
            improved = True
        stop = following
    return improved


@kernel
def two_opt(g: Graph, p: Plan, r: int) -> bool:
    """Reverse a stretch. Its length is summed both ways as it grows, since travel may be asymmetric."""
    improved, a = False, head(g, r)
    while after(p, a) < g.size:
        start = after(p, a)
        b, turned = after(p, start), 0.0
        while b < g.size:
            turned += leg(g, b, before(p, b)) - leg_after(p, before(p, b))
            extra = leg(g, a, b) + leg(g, start, after(p, b)) - leg_after(p, a) - leg_after(p, b)
            if extra + turned < -NOISE * g.limit:
                reverse(g, p, a, b)
                improved = True
                break
            b = after(p, b)
        a = after(p, a)
    return improved


@kernel
def or_opt(g: Graph, p: Plan, r: int) -> bool:
    """Move up to three consecutive stops within their route."""
    improved, start, tail = False, first(g, p, r), head(g, r) + 1
    while start < g.size:
        following, end = after(p, start), start
        for _ in range(OR_OPT_STOPS):
            left, right = before(p, start), after(p, end)
            place, least = -1, leg_after(p, left) + leg_after(p, end) - leg(g, left, right) - NOISE * g.limit
            a = head(g, r)
            while a != tail:
                if a == left:
                    a = right
                    continue
                extra = leg(g, a, start) + leg(g, end, after(p, a)) - leg_after(p, a)
                if extra < least:
                    place, least = a, extra
                a = after(p, a)
            if place >= 0:
                move_string(g, p, start, end, place)
                improved = True
            if place >= 0 or right == tail:
                break
            end = right
        start = following
    return improved


@kernel
def improve_route(g: Graph, p: Plan, w: Workspace, r: int) -> bool:
    improved = False
    while not stopped(w.flag) and two_opt(g, p, r) | or_opt(g, p, r):
        improved = True
    return improved


@kernel
def _improve_pairs(g: Graph, p: Plan, w: Workspace) -> bool:
    improved = False
    for r in range(g.vehicles):
        for s in range(g.vehicles):
            if r != s and not stopped(w.flag):
                if r < s:
                    improved |= exchange(g, p, r, s, 1)
                improved |= relocate(g, p, r, s)
                improved |= exchange(g, p, r, s, 2)
    return improved


@kernel
def local_search(g: Graph, p: Plan, w: Workspace) -> None:
    improved = w.local_search
    while improved:
        while _improve_pairs(g, p, w):
            pass
        improved = False
        for r in range(g.vehicles):
            improved |= improve_route(g, p, w, r)

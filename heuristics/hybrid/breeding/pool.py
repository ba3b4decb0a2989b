"""A small set of good and mutually different solutions, and their offspring."""

from __future__ import annotations

import numpy as np

from heuristics.graph import Graph
from heuristics.hybrid.solution import Solution
from top.problem.network import Route

#: Of two solutions that differ in less than this share of their legs, only the better is kept.
TWINS = 0.4
SPLICE = 0.6  # the share of children that take a piece of a route rather than whole routes


class Pool:
    def __init__(self, capacity: int) -> None:
        self.capacity = capacity
        self.members: list[Solution] = []  # best first

    def add(self, solution: Solution) -> None:
        twins = [member for member in self.members if _resemble(member, solution)]
        if all(solution.rank < twin.rank for twin in twins):
            others = [member for member in self.members if member not in twins]
            self.members = sorted([*others, solution], key=lambda member: member.rank)[: self.capacity]

    def child(self, rng: np.random.Generator, g: Graph, among: int) -> list[Route]:
        """Of so many of the best members, cross a good one with any. The child may be over budget."""
        count = min(among, len(self.members))
        a = self.members[rng.integers(count, size=2).min()].routes
        b = self.members[rng.integers(count)].routes
        if not a or not b:
            return a
        return _splice(a, b, rng) if len(a) < 2 or rng.random() < SPLICE else _mix_routes(a, b, rng, g)


def _resemble(a: Solution, b: Solution) -> bool:
    return len(a.legs ^ b.legs) <= TWINS * (len(a.legs) + len(b.legs))


def _without(routes: list[Route], stops: set[int]) -> list[Route]:
    return [tuple(stop for stop in route if stop not in stops) for route in routes]


def _mix_routes(a: list[Route], b: list[Route], rng: np.random.Generator, g: Graph) -> list[Route]:
    """Some routes of a, and those of b that add most to them."""
    kept = [a[k] for k in rng.permutation(len(a))[: rng.integers(1, len(a))]]
    rest = _without(b, {stop for route in kept for stop in route})
    rest.sort(key=lambda route: -g.value[list(route)].sum())
    return kept + rest[: g.vehicles - len(kept)]


def _splice(a: list[Route], b: list[Route], rng: np.random.Generator) -> list[Route]:
    """a, with one route going between two of its stops, or depots, as a route of b does."""
    k = int(rng.integers(len(a)))
    ours = (-1, *a[k], -2)
    theirs = (-1, *max(b, key=lambda route: len(set(route) & set(ours)) * (1 + rng.random())), -2)
    place = {stop: index for index, stop in enumerate(theirs)}
    i, j = sorted(rng.choice([index for index, stop in enumerate(ours) if stop in place], 2, replace=False))
    x, y = place[ours[i]], place[ours[j]]
    piece = theirs[x + 1 : y] if x < y else theirs[y + 1 : x][::-1]
    head, tail, *others = _without([ours[1 : i + 1], ours[j:-1], *a[:k], *a[k + 1 :]], set(piece))
    return [head + piece + tail, *others]

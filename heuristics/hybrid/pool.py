"""A small set of good and mutually different solutions, and their offspring."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from heuristics.graph import Graph
from top.problem.network import Route

#: Of two solutions that differ in less than this share of their legs, only the better is kept.
TWINS = 0.4


@dataclass(frozen=True)
class Solution:
    value: float
    length: float
    routes: list[Route]

    @property
    def rank(self) -> tuple[float, float]:
        """Lower is better."""
        return -self.value, self.length

    @cached_property
    def legs(self) -> set[tuple[int, int]]:
        return {(min(pair), max(pair)) for route in self.routes for pair in pairwise((0, *route, 0))}

    def resembles(self, other: Solution) -> bool:
        return len(self.legs ^ other.legs) <= TWINS * (len(self.legs) + len(other.legs))


class Pool:
    def __init__(self, capacity: int) -> None:
        self.capacity = capacity
        self.members: list[Solution] = []  # best first

    def add(self, solution: Solution) -> None:
        twins = [member for member in self.members if member.resembles(solution)]
        if all(solution.rank < twin.rank for twin in twins):
            others = [member for member in self.members if member not in twins]
            self.members = sorted([*others, solution], key=lambda member: member.rank)[: self.capacity]

    def child(self, rng: np.random.Generator, g: Graph) -> list[Route]:
        """Some routes of one parent, and those of another that overlap them least."""
        a = self.members[rng.integers(len(self.members), size=2).min()].routes
        b = self.members[rng.integers(len(self.members))].routes
        if len(a) < 2:
            return a
        kept = [a[k] for k in rng.permutation(len(a))[: rng.integers(1, len(a))]]
        taken = {stop for route in kept for stop in route}
        rest = [tuple(stop for stop in route if stop not in taken) for route in b]
        rest.sort(key=lambda route: -g.value[list(route)].sum())
        return kept + rest[: g.vehicles - len(kept)]

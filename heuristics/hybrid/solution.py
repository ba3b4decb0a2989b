"""Routes with what the search compares them by."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from heuristics.graph import Graph, legs_along
from top.problem.network import Route


@dataclass(frozen=True)
class Solution:
    value: float
    length: float
    routes: list[Route]
    price: float = 0.0  # about what a further unit of length would earn
    vehicles: tuple[int, ...] = ()  # of the routes, if a run has given them some
    load_share: float = 0.0  # of that run's penalties

    @classmethod
    def of(cls, g: Graph, routes: list[Route], price: float) -> Solution:
        paths = [np.array([0, *route, g.size - 1]) for route in routes]
        value = sum(float(g.value[path].sum()) for path in paths)
        return cls(value, sum(float(legs_along(g, path).sum()) for path in paths), routes, price)

    @property
    def rank(self) -> tuple[float, float]:
        """Lower is better."""
        return -self.value, self.length

    @property
    def stops(self) -> int:
        return sum(map(len, self.routes))

    @cached_property
    def legs(self) -> set[tuple[int, int]]:
        return {(min(pair), max(pair)) for route in self.routes for pair in pairwise((0, *route, 0))}

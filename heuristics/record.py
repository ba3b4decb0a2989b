"""The best routes of a search."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from threading import Lock

from heuristics.graph import Graph
from top.problem.network import Network, Route


class Record:
    """Takes only routes that fit when summed afresh. They may still lack a required stop.

    Of routes with equal reward, it keeps the shorter.

    The `graph` to search on begins with the loose limit, so that no route exactly on budget is out of sight.
    If that lets through a route that does not fit, it takes the plain limit, and then the safe one.
    """

    def __init__(
        self,
        network: Network,
        graph: Graph,
        target: float = math.inf,
        on_best: Callable[[list[Route]], object] | None = None,
    ) -> None:
        self.network, self.graph, self.on_best = network, graph, on_best
        self.routes: list[Route] = []
        self.value = 0.0  # with the bonus for required stops
        self.iterations = 0
        self._stricter_limits = [network.limit, network.safe_limit]
        self._target = min(target, math.fsum(network.rewards))
        self._lock = Lock()
        self.done = network.feasible([]) and self._target <= 0  # the target is met, or nothing is left

    def announce(self, routes: list[Route]) -> None:
        """Show routes from a run under way. They are not kept, since timing must not decide a result."""
        if self.on_best and self.network.feasible(routes):
            self.on_best(routes)

    def offer(self, routes: Sequence[Route]) -> None:
        if not all(map(self.network.fits, routes)):
            routes = [shortened for route in routes if (shortened := self._cut_to_fit(route))]
            if self._stricter_limits:
                self.graph = self.graph._replace(limit=self._stricter_limits.pop(0))
        value = math.fsum(self.graph.value[[stop for route in routes for stop in route]])
        with self._lock:
            if value > self.value or (value == self.value and self.network.shorter(routes, self.routes)):
                self.routes, self.value = routes, value
                if self.network.feasible(routes):
                    self.done = self.network.reward(routes) >= self._target * (1 - 1e-14)
                    if self.on_best:
                        self.on_best(routes)

    def _cut_to_fit(self, route: Route) -> Route:
        while not self.network.fits(route):
            least = min(route, key=lambda stop: self.graph.value[stop])
            route = tuple(stop for stop in route if stop != least)
        return route

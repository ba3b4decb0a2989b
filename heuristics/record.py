"""The best routes of a search."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from threading import Lock

from heuristics.constraints.roster import build_roster
from heuristics.constraints.rules import build_rules
from heuristics.graph import Graph
from heuristics.three_opt import shorten_routes
from top.problem.clock import Clock
from top.problem.network import Network, Route, surplus

GRACE = 0.25  # the seconds that shortening the routes may take once time is up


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
        self._stricter_limits = [(network.limit, 0), (network.safe_limit, -1)]
        self._lock = Lock()
        self.aim_at(target)

    def aim_at(self, target: float) -> None:
        """The search is `done` once it collects this much, or all that there is."""
        self.target = target
        self.done = self.reaches(target) and self.network.feasible(self.routes)

    def reaches(self, target: float) -> bool:
        network = self.network
        return network.reward(self.routes) >= target * (1 - 1e-14) or network.collects_all(self.routes)

    def announce(self, routes: list[Route]) -> None:
        """Show routes without keeping them: those of a run under way must not decide a result by timing."""
        if self.on_best and self.network.feasible(routes):
            self.on_best(routes)

    def offer(self, routes: Sequence[Route]) -> None:
        if self.network.assignment(routes) is None:
            routes = self._cut_to_fit(routes)
            if self._stricter_limits:
                limit, leeway = self._stricter_limits.pop(0)
                rules, roster = build_rules(self.network, leeway), build_roster(self.network, leeway)
                self.graph = self.graph._replace(limit=limit, rules=rules, roster=roster)
        value = math.fsum(self.graph.value[[stop for route in routes for stop in route]])
        with self._lock:
            gain = surplus(self.graph.value, routes, self.routes)
            if gain > 0 or (gain == 0 and self.network.shorter(routes, self.routes)):
                self.routes, self.value = list(routes), value
                self.aim_at(self.target)
                self.announce(self.routes)

    def shorten(self, clock: Clock) -> None:
        """Take needless detours out of the routes, as the last step. These moves know only plain problems."""
        if self.graph.rules:
            return
        with Clock(GRACE) if clock.expired else clock.child() as last:
            self.offer(shorten_routes(self.graph, self.routes, last, thorough=True))

    def _cut_to_fit(self, routes: Sequence[Route]) -> list[Route]:
        network, value, kept = self.network, self.graph.value, list[Route]()
        for route in routes:
            while not network.fits(route):
                least = min(route, key=lambda stop: value[stop])
                route = tuple(stop for stop in route if stop != least)
            if route and (len(network.kinds) == 1 or network.assignment([*kept, route]) is not None):
                kept.append(route)
        return kept

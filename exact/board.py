"""The best routes and the best bound so far, shared by every method that works on an instance."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from threading import RLock

from top.problem.errors import ContradictionError
from top.problem.network import CLOSED_GAP, ROUNDING, Network, Route


class Board:
    """Takes only routes that it has rechecked, and bounds that only tighten.

    A reward or bound of minus infinity means "no solution": none found, or none possible.
    """

    def __init__(
        self,
        network: Network,
        on_change: Callable[[Board], None] | None = None,
        *,
        may_stay_home: bool = True,
    ) -> None:
        self.network = network
        self.routes: list[Route] | None = None
        self.reward = -math.inf
        self.total = math.fsum(network.rewards)
        self.bound = self.total
        self.root_bound: float | None = None
        self.method = ""  # the one that gave the bound
        self.notes: list[str] = []
        self._margin = ROUNDING * (self.total or 1.0)
        self._gain = network.step or CLOSED_GAP * self.total
        self._on_change = on_change
        self._lock = RLock()
        if may_stay_home:
            self.offer([])

    @property
    def needed(self) -> float:
        """A part of the search whose bound is below this holds nothing better than the routes."""
        return (0.0 if self.routes is None else self.reward + self._gain) - self._margin

    @property
    def closed(self) -> bool:
        return self.bound <= self.reward

    def offer(self, routes: Sequence[Route]) -> bool:
        """Keep feasible routes that are better, or as good and shorter. Return whether they are feasible."""
        if not self.network.feasible(routes):
            return False
        reward = self.network.reward(routes)
        with self._lock:
            if reward > self.bound + (self._margin if self.network.step else self._gain):
                raise ContradictionError(
                    f"{self.network.instance.name}: valid routes collect {reward:g}, "
                    f"above the bound {self.bound:g} of method {self.method!r}"
                )
            if reward > self.reward:
                self.routes, self.reward = [route for route in routes if route], reward
                self.bound = reward if self.bound < self.needed else max(self.bound, reward)
                self._changed()
            elif reward == self.reward and self.network.shorter(routes, self.routes or []):
                self.routes = [route for route in routes if route]
        return True

    def rounded(self, bound: float) -> float:
        """Turn a bound on the solutions better than the routes into a bound on all solutions."""
        if bound < self.needed:
            return self.reward
        step = self.network.step
        if step and bound < math.inf:
            bound = math.floor((bound + self._margin) / step) * step
        return max(bound, self.reward)

    def tighten(self, bound: float, method: str) -> None:
        """Record that no solution better than the routes collects more than `bound`."""
        with self._lock:
            bound = self.rounded(bound)
            if bound < self.bound:
                self.bound, self.method = bound, method
                self._changed()

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def _changed(self) -> None:
        if self._on_change:
            self._on_change(self)

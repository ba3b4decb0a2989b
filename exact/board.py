"""The best routes and the best bound so far, shared by every method that works on an instance."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from threading import RLock

import numpy as np

from exact.evidence.journal import Entry, Journal
from top.problem.errors import ContradictionError
from top.problem.network import CLOSED_GAP, Network, Route, surplus
from top.problem.result import GAP_NOTE
from top.problem.travel import ROUNDING


class Board:
    """Takes only routes that it has rechecked, and bounds that only tighten.

    A reward or bound of minus infinity means "no solution": none found, or none possible.

    Every solution's reward is a multiple of `step`, so a better one gains at least that. With a step of 0,
    the search ignores gains below `gain`, and the bound stays that far above the reward.
    """

    def __init__(
        self,
        network: Network,
        on_change: Callable[[float, float], None] | None = None,
        *,
        may_stay_home: bool = True,
        journal: Journal | None = None,
    ) -> None:
        self.network, self.journal = network, journal  # the searches record in it, for a proof
        self.routes: list[Route] | None = None
        self.reward = -math.inf
        self.total = math.fsum(network.rewards)
        self.step = network.step
        self.gain = self.step or CLOSED_GAP * self.total
        self._margin = ROUNDING * (self.total or 1.0)
        #: What a solution would collect with the best stop of each group.
        self.most = math.fsum(network.best_of_groups(network.rewards))
        self.bound = self.most if self.step else self.most + self._margin
        self.root_bound: float | None = None
        self.method = ""  # the one that gave the bound
        self.notes: list[str] = []
        #: Routes that an LP points to, for a heuristic to start from. They may lack required stops.
        self.hints: deque[list[Route]] = deque(maxlen=2)
        #: The latest LPs' columns, as routes with their kinds, for a heuristic to recombine with its own.
        self.columns: deque[Iterable[tuple[Route, int]]] = deque(maxlen=8)
        #: If a heuristic can pack such routes, this has it offer the best solution that it finds among them.
        self.pack: Callable[[Iterable[tuple[Route, int]]], None] | None = None
        #: Good duals of the stops, if an outright bound has found some, for the route search to start from.
        self.prices: np.ndarray | None = None
        self._arcs: np.ndarray | None = None
        self._on_change = on_change
        self._lock = RLock()
        if may_stay_home:
            self.offer([])

    @property
    def needed(self) -> float:
        """A part of the search whose bound is below this holds nothing better than the routes."""
        return (0.0 if self.routes is None else self.reward + self.gain) - self._margin

    @property
    def closed(self) -> bool:
        return self.bound <= self._closing_bound

    def gap_exceeds(self, share: float) -> bool:
        """Whether the routes fall short of the bound by more than this share of it."""
        return self.reward < (1 - share) * self.bound

    @property
    def _closing_bound(self) -> float:
        """What is known once nothing reaches `needed`."""
        return self.reward if self.step else self.reward + self.gain

    def offer(self, routes: Sequence[Route]) -> bool:
        """Keep feasible routes that are better, or as good and shorter. Return whether they are feasible."""
        network, routes = self.network, [route for route in routes if route]
        if not network.feasible(routes):
            return False
        reward = network.reward(routes)
        with self._lock:
            if reward > self.bound + self._margin:
                raise ContradictionError(
                    f"{network.instance.name}: valid routes collect {reward:g}, "
                    f"above the bound {self.bound:g} of method {self.method!r}"
                )
            gain = math.inf if self.routes is None else surplus(network.rewards, routes, self.routes)
            if gain > 0:
                self.routes, self.reward = routes, reward
                if network.collects_all(routes) or (self.step and self.bound < self.needed):
                    self.bound = reward
                self._changed()
            elif gain == 0 and network.shorter(routes, self.routes or []):
                self.routes = routes
        return True

    def suggest(self, routes: list[Route]) -> None:
        """Offer routes that fit and share no stop, and keep them as a hint."""
        self.offer(routes)
        if routes := [route for route in routes if route]:
            self.hints.append(routes)

    @property
    def arcs(self) -> np.ndarray:
        """If any solution reaches `needed`, a best one drives only these. A new array replaces the old."""
        return self.network.arcs if self._arcs is None else self._arcs

    def new_root(self, outright: bool = False) -> Entry | None:
        """Where a search or an `outright` bound records its evidence, if a proof can have it."""
        if self.journal and (outright or self.journal.with_trees):
            return self.journal.new_root(self.most, outright)
        return None

    def restrict(self, arcs: np.ndarray, root: Entry | None = None) -> None:
        """In a journal, `root` has the steps that have ruled out the others."""
        with self._lock:
            if (self.arcs & ~arcs).any():
                if root:
                    root.publish()
                self._arcs = self.arcs & arcs

    def rounded(self, bound: float) -> float:
        """Turn a bound on the solutions that reach `needed` into a bound on all solutions."""
        if bound < self.needed:
            return self._closing_bound
        bound += self._margin
        if self.step and bound < math.inf:
            return math.floor(bound / self.step) * self.step
        return bound

    def tighten(self, bound: float, method: str) -> None:
        """Record that no solution that reaches `needed` collects more than `bound`."""
        with self._lock:
            self.adopt(self.rounded(bound), method)

    def adopt(self, bound: float, method: str) -> None:
        """Take a bound on all solutions that needs no margin, such as another board's."""
        with self._lock:
            bound = self.rounded(bound) if self.step else max(bound, self.reward)
            if bound < self.bound:
                self.bound, self.method = bound, method
                self._changed()

    def record_root(self, bound: float) -> None:
        """Keep the lowest bound that a search had at its root."""
        with self._lock:
            self.root_bound = min(
                self.rounded(bound), math.inf if self.root_bound is None else self.root_bound
            )

    def withdraw(self, method: str, fallback: float) -> None:
        """Go back to an earlier bound, because the run of `method` that gave the present one has failed."""
        with self._lock:
            if self.method == method and not self.network.collects_all(self.routes or []):
                self.bound = self.rounded(fallback)
                self._changed()

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def note_gap(self, cause: str) -> None:
        """Say why a search leaves a gap. The result drops the note if another closes it."""
        self.note(f"{cause}. {GAP_NOTE}")

    def _changed(self) -> None:
        if self._on_change:
            self._on_change(self.reward, self.bound)

"""Labelling for one kind of vehicle: the best routes, the arcs that can go, or all routes within a gap."""

from __future__ import annotations

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from exact.routes import columns
from exact.routes.duals import Duals
from exact.routes.pricing.direction import EXACT, Buffers, Direction
from exact.routes.pricing.enumeration import enumerate_routes
from exact.routes.pricing.joining import JOIN, join, write_paths
from exact.routes.pricing.labels import Table
from top.problem.clock import Clock
from top.problem.kind import Kind

#: The columns from one pass. An exact one is dear, so it gives more, and the beams use their arcs.
BATCH, EXACT_BATCH = 50, 150
#: Once cuts and larger neighbourhoods multiply the labels by this, a relaxed pass for bounds pays.
HEAVY = 1.5
#: Above this many labels, the two directions run side by side if a core is idle.
THREADED_LABELS = 20_000
#: When one direction has this many times the labels of the other, they next meet so much of the limit nearer.
LOPSIDED, HALFWAY_STEP = 1.3, 0.015
#: Twice the gap takes about so many times the partial routes to enumerate. Few are not worth a trial.
TRIAL_GROWTH, LEAST_TRIAL = 9, 10_000


class Beam(NamedTuple):
    """How much a heuristic pass looks at."""

    width: int  # the labels kept at a node for each step of length
    steps: int
    near_arcs: int  # to and from so many nearest nodes, besides those that exact passes found of use


class Scope(NamedTuple):
    """Which routes there are."""

    arcs: np.ndarray
    memory: np.ndarray
    first_memory: np.ndarray  # the small neighbourhoods that the search began with

    @property
    def relaxed(self) -> Scope:
        return self._replace(memory=self.first_memory & self.memory)


class Pricer:
    def __init__(
        self,
        kind: Kind,
        rewards: np.ndarray,
        buffers: tuple[Buffers, Buffers],
        clock: Clock,
        pause: Callable[[], None],
        spare_core: Callable[[], bool],
    ) -> None:
        self.kind, self.clock, self.spare_core = kind, clock, spare_core
        self.forward = Direction(kind, rewards, False, buffers[0], clock, pause)
        self.backward = Direction(kind, rewards, True, buffers[1], clock, pause)
        self.effort = 0  # labels in the last exact pass
        self._reversible = not kind.instance.timed and np.array_equal(
            self.forward.lengths, self.backward.lengths
        )
        self.meeting = 0.5  # the share of the limit that forward labels cover, unless they are mirrored
        self._keys = np.random.default_rng(0).integers(1 << 48, size=kind.size)
        self._keys[[0, -1]] = 0
        self._dense, self._sparse = np.zeros(0), dict[int, np.ndarray]()
        self._of_use = np.zeros_like(kind.arcs)
        self.heavy, self._plain_effort = False, 0

    def price(
        self, scope: Scope, duals: Duals, threshold: float, beam: Beam | None
    ) -> tuple[np.ndarray, float]:
        """Some routes above `threshold`, and the best profit or `threshold` if that is more."""
        forward, backward = self.forward, self.backward
        arcs = scope.arcs if beam is None else self._near_arcs(scope, beam.near_arcs)
        sides = [forward] if self._mirrored(arcs) else [forward, backward]
        half = math.ceil(forward.limit * (self.meeting if len(sides) == 2 else 0.5))
        if beam is None and self.heavy:
            self._label_within_bounds(sides, half, scope, duals, threshold)
            self.effort = sum(side.count for side in sides)
        else:
            self._label_halves(sides, half, scope._replace(arcs=arcs), duals, beam)
            if beam is None:
                self.effort = forward.count + sides[-1].count
                if not duals.cuts and scope.memory is scope.first_memory:
                    self._plain_effort = self.effort
                self.heavy = self.effort > HEAVY * self._plain_effort + 10_000
        backward = sides[-1]
        if beam is None:
            self._balance(forward.count, backward.count)
        joins, batch = self._join(backward, half, threshold), BATCH if beam else EXACT_BATCH
        found = np.flatnonzero(joins["forward"] >= 0)
        found = found[np.argsort(-joins["profit"][found])[: 5 * batch]]
        paths = self._spell(backward, joins, found)
        if beam is None and not self._of_use[paths[:BATCH, :-1], paths[:BATCH, 1:]].all():
            self._of_use[paths[:BATCH, :-1], paths[:BATCH, 1:]] = True
            self._sparse = {}
        distinct = np.sort(np.unique(self._keys[paths].sum(axis=1), return_index=True)[1])
        return paths[distinct[:batch]], joins["profit"].max(initial=threshold)

    def _balance(self, forward_labels: int, backward_labels: int) -> None:
        """Labels multiply with length, so there are fewest when both directions have about as many."""
        shift = (backward_labels > LOPSIDED * forward_labels) - (forward_labels > LOPSIDED * backward_labels)
        self.meeting = min(max(self.meeting + HALFWAY_STEP * shift, 0.1), 0.9)

    def _label_within_bounds(
        self, sides: list[Direction], half: int, scope: Scope, duals: Duals, threshold: float
    ) -> None:
        """Label both halves, but only as far as a relaxed pass leaves hope of a route above `threshold`."""
        forward, backward = self.forward, self.backward
        onward = self._relaxed_bounds(scope, duals, threshold)
        if backward in sides:
            memory, plain = scope.relaxed.memory, replace(duals, cuts={})
            forward.run(scope.arcs, memory, plain, forward.limit, EXACT, onward, threshold)
            backward.run(
                scope.arcs, scope.memory, duals, forward.limit - half, EXACT, forward.table(), threshold
            )
        forward.run(scope.arcs, scope.memory, duals, half, EXACT, onward, threshold)

    def _label_halves(
        self, sides: list[Direction], half: int, scope: Scope, duals: Duals, beam: Beam | None
    ) -> None:
        def label(side: Direction) -> None:
            reach = side.limit - half if side.backward else half
            if beam is None:
                side.run(scope.arcs, scope.memory, duals, reach)
            else:
                side.run(scope.arcs, scope.memory, duals, reach, beam.width, steps=beam.steps)

        if beam is None and self.effort > THREADED_LABELS and self.spare_core():
            with ThreadPoolExecutor(2) as threads:
                list(threads.map(label, sides))
        else:
            for side in sides:
                label(side)

    def _near_arcs(self, scope: Scope, count: int) -> np.ndarray:
        if scope.arcs is not self._dense:
            self._dense, self._sparse = scope.arcs, {}
        if count not in self._sparse:
            lengths = np.where(scope.arcs, self.kind.travel.matrix, np.inf)
            rank = min(count, len(lengths) - 1)
            near = lengths <= np.partition(lengths, rank, axis=1)[:, rank, None]
            near |= lengths <= np.partition(lengths, rank, axis=0)[rank]
            near |= self._of_use | self.backward.turn(self._of_use)
            near[0, :] = near[:, -1] = True
            self._sparse[count] = scope.arcs & near
        return self._sparse[count]

    def _mirrored(self, arcs: np.ndarray) -> bool:
        """Whether the way back is the way out, so that one direction's labels serve for both."""
        return self._reversible and np.array_equal(arcs, self.backward.turn(arcs))

    def _relaxed_bounds(self, scope: Scope, duals: Duals, threshold: float) -> Table:
        """Completion bounds without cuts and with the first, small neighbourhoods: no route does better."""
        return self._completion_bounds(scope.relaxed, replace(duals, cuts={}), threshold)

    def _completion_bounds(self, scope: Scope, duals: Duals, threshold: float) -> Table:
        """Backward labels of full length, for the routes above `threshold`.

        Labels multiply with length, so those past halfway are pruned by the forward labels up to halfway.
        """
        half = math.ceil(self.forward.limit * self.meeting)
        self.forward.run(scope.arcs, scope.memory, duals, half)
        first_half = self.forward.table()
        first_half.best[:, half >> first_half.shift :] = np.inf
        self.backward.run(scope.arcs, scope.memory, duals, self.backward.limit, EXACT, first_half, threshold)
        return self.backward.table()

    def _join(self, backward: Direction, half: int, threshold: float) -> np.ndarray:
        joins = np.zeros(len(self.forward.side.arc), JOIN)
        join(self.forward.side, backward.side, backward.table(), half, threshold, joins, self.clock.flag)
        self.clock.check()
        return joins

    def _spell(self, backward: Direction, joins: np.ndarray, chosen: np.ndarray) -> np.ndarray:
        end, width = self.kind.size - 1, 64
        while True:
            paths = np.full((len(chosen), width), end, np.int16)
            write_paths(self.forward.side, backward.side, joins, chosen, paths)
            if (paths[:, -1] == end).all():
                return paths[:, : max(2, (paths != end).any(axis=0).sum() + 1)].copy()
            width *= 4

    def eliminate(self, scope: Scope, duals: Duals, threshold: float) -> np.ndarray:
        """Return the arcs that a route above `threshold` may use."""
        forward, backward = self.forward, self.backward
        bounds = (self._relaxed_bounds if self.heavy else self._completion_bounds)(scope, duals, threshold)
        forward.run(scope.arcs, scope.memory, duals, forward.limit, EXACT, bounds, threshold)
        if self.heavy:
            backward.run(scope.arcs, scope.memory, duals, backward.limit, EXACT, forward.table(), threshold)
        used = self._join(backward, -1, threshold)["forward"] >= 0
        arcs = np.zeros_like(scope.arcs)
        arcs[forward.tails[used], forward.heads[used]] = True
        return arcs | backward.turn(arcs) if self._mirrored(scope.arcs) else arcs

    def enumerate(self, threshold: float, gap: float, capacity: int) -> np.ndarray | None:
        """Right after `eliminate`: every route above `threshold`, or None if they are too many.

        A trial with half the `gap` to the best route mostly shows that sooner.
        It is also None if a path does not fit after all, since another order of its stops might.
        """
        labels = self.forward.side, self.backward.side, self.backward.table(), self.kind.travel.leaders
        trial = capacity // TRIAL_GROWTH
        if trial > LEAST_TRIAL and enumerate_routes(*labels, threshold + gap / 2, trial, self.clock) is None:
            return None
        pool = enumerate_routes(*labels, threshold, capacity, self.clock)
        return pool if pool is not None and columns.all_fit(pool, self.kind, self.clock) else None

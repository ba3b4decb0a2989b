"""What a part of the search may spend, and how its jobs share the cores."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

from top.problem.clock import Clock

T = TypeVar("T")


class Allowance:
    """Iterations and a clock, either of which may be endless.

    The search plans by whichever runs out faster. So a clock with time to spare does not change its routes.
    """

    def __init__(self, clock: Clock, iterations: float, workers: int = 1) -> None:
        self.clock, self.iterations, self.workers = clock, iterations, workers
        self.spent = 0
        self._reserved = 0.0  # for jobs under way

    @property
    def left(self) -> float:
        """The iterations that are neither spent nor reserved."""
        return math.inf if self.iterations == math.inf else self.iterations - self.spent - self._reserved

    @property
    def used_up(self) -> bool:
        return self.left <= 0 or self.clock.expired

    @property
    def used(self) -> float:
        """From 0 to 1."""
        if not self.iterations or self.clock.expired:
            return 1.0
        return max(self.spent / self.iterations, self.clock.elapsed / self.clock.seconds)

    def reserve(self, iterations: float) -> float:
        """Set aside as many of these as are left."""
        reserved = min(iterations, self.left)
        if reserved < math.inf:
            reserved = math.ceil(reserved)
            self._reserved += reserved
        return reserved

    def spend(self, iterations: int, reserved: float = 0.0) -> None:
        """Count what a job has done, and release what was reserved for it."""
        self.spent += iterations
        if reserved < math.inf:
            self._reserved -= reserved

    @contextmanager
    def share(self, part: float = 1.0, at_most: float = math.inf) -> Iterator[Allowance]:
        """That part of what is left, with at most so many iterations. What it does not use comes back."""
        reserved = self.reserve(min(part * self.left, at_most))
        with self.clock.child(part * self.clock.remaining) as clock:
            share = Allowance(clock, reserved, self.workers)
            try:
                yield share
            finally:
                self.spend(share.spent, reserved)


def in_order(jobs: Iterable[Callable[[], T]], workers: int) -> Iterator[T]:
    """Run jobs side by side. They are drawn and their results given in one order, whatever their timing."""
    if workers == 1:
        yield from (job() for job in jobs)
        return
    running: deque[Future[T]] = deque()
    with ThreadPoolExecutor(workers) as threads:
        for job in jobs:
            running.append(threads.submit(job))
            if len(running) == 2 * workers - 1:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()

"""Lets several searches share a number of cores, by taking turns."""

from __future__ import annotations

import threading
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager

#: A thread keeps its core for at least this many seconds.
SLICE = 0.05


class Turns:
    """A free core goes to the waiting method that is furthest behind its share of the time.

    `shares` may change as they go: a method's time is weighed by its share at that moment.
    """

    def __init__(self, cores: int, shares: Callable[[], dict[str, float]]) -> None:
        self._free, self._shares = cores, shares
        self._weighed: dict[str, float] = defaultdict(float)
        self._waiting, self._changed, self._own = Counter[str](), threading.Condition(), threading.local()

    @property
    def idle_core(self) -> bool:
        return self._free > 0

    @contextmanager
    def turn(self, method: str) -> Iterator[None]:
        with self._changed:
            self._take(method)
        try:
            yield
        finally:
            with self._changed:
                self._give_back(method)

    def offer(self, method: str, aside: Callable[[], None] | None) -> None:
        """During a turn: do some work that is not the method's, and let another method in if it is due."""
        if not hasattr(self._own, "since"):
            return
        if aside:
            started = time.perf_counter()
            aside()
            self._own.since += time.perf_counter() - started
        if time.perf_counter() > self._own.since + SLICE:
            with self._changed:
                self._give_back(method)
                self._take(method)

    def _take(self, method: str) -> None:
        self._waiting[method] += 1
        self._changed.wait_for(
            lambda: self._free and method == min(+self._waiting, key=self._weighed.__getitem__)
        )
        self._waiting[method] -= 1
        self._free -= 1
        self._own.since = time.perf_counter()
        self._changed.notify_all()

    def _give_back(self, method: str) -> None:
        spent = time.perf_counter() - self._own.since
        self._weighed[method] += spent / self._shares()[method]
        self._free += 1
        self._changed.notify_all()

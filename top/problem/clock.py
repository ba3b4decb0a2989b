"""Time limits and Ctrl-C, for Python and compiled code alike."""

from __future__ import annotations

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextvars import ContextVar
from typing import TypeVar

import numpy as np

from top.problem.signals import sigterm_calls

T = TypeVar("T")

#: An event that acts as Ctrl-C on the solves of this context. A batch interrupts its jobs with it.
INTERRUPT: ContextVar[threading.Event | None] = ContextVar("interrupt", default=None)


class OutOfTime(Exception):
    """Unwinds a solver whose clock has run out."""


class Clock:
    """A deadline that can also be stopped early. Use it as a context manager.

    Compiled code polls `flag`, which a timer sets. A child ends no later than its parent.
    """

    def __init__(self, seconds: float | None = None, parent: Clock | None = None) -> None:
        self.started = time.perf_counter()
        self.seconds: float = min(
            math.inf if seconds is None else seconds, parent.remaining if parent else math.inf
        )
        self.flag = np.zeros(1, dtype=np.int64)
        self.interrupted = False
        self._parent = parent
        self._children: set[Clock] = set()
        self._timer = threading.Timer(min(self.seconds, threading.TIMEOUT_MAX / 2), self.stop)
        self._timer.daemon = True

    def __enter__(self) -> Clock:
        if self._parent:
            self._parent._children.add(self)
            if self._parent.expired:
                self.stop()
        if self.seconds < math.inf:
            self._timer.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._timer.cancel()
        if self._parent:
            self._parent._children.discard(self)

    def child(self, seconds: float | None = None) -> Clock:
        return Clock(seconds, self)

    def stop(self) -> None:
        self.flag[0] = 1
        for child in list(self._children):
            child.stop()

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self.started

    @property
    def remaining(self) -> float:
        return 0.0 if self.flag[0] else max(0.0, self.seconds - self.elapsed)

    @property
    def expired(self) -> bool:
        return self.remaining == 0.0

    def check(self) -> None:
        if self.expired:
            raise OutOfTime

    def wait_for(self, work: Callable[[], T]) -> T:
        """For work that cannot look at the clock and changes nothing: if time runs out, leave it behind."""
        future: Future[T] = Future()

        def run() -> None:
            try:
                future.set_result(work())
            except Exception as error:
                future.set_exception(error)

        threading.Thread(target=run, daemon=True).start()
        while not wait([future], timeout=0.02).done:
            self.check()
        return future.result()

    def supervise(self, work: Callable[[], T]) -> T:
        """Run `work` in another thread, so that Ctrl-C or SIGTERM stops the clock and it still returns."""
        with ThreadPoolExecutor(1) as pool, sigterm_calls(self._interrupt):
            future = pool.submit(work)
            while not future.done():
                try:
                    wait([future], timeout=0.05)
                    if (event := INTERRUPT.get()) and event.is_set() and not future.done():
                        self._interrupt()
                except KeyboardInterrupt:
                    self._interrupt()
            return future.result()

    def _interrupt(self) -> None:
        self.interrupted = True
        self.stop()

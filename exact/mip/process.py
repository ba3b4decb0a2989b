"""The process that builds and solves an arc model. Unlike a thread, it can be ended in any phase."""

from __future__ import annotations

import atexit
import contextlib
import os
import queue
import threading
from collections.abc import Iterator

from top.problem.child import ENDED, Child, Message
from top.problem.clock import INTERRUPT

#: Starting a process takes over a second, so one that has finished waits this long for the next model.
IDLE_SECONDS = 10.0
_POLL_SECONDS = 0.02


class MipProcess(Child):
    def __init__(self) -> None:
        self._inbox: queue.SimpleQueue[Message] = queue.SimpleQueue()
        self.started = False  # whether it has loaded its libraries, or has died trying
        self.first_bytes = 0  # the memory that it held then
        super().__init__("exact.mip.worker", self._inbox.put)
        self._pid = (
            self.process.pid
        )  # in a venv on Windows it is a launcher's, until the worker tells its own

    def receive(self) -> Message | None:
        """The next message, or None after a moment without one."""
        try:
            message = self._inbox.get(timeout=_POLL_SECONDS)
        except queue.Empty:
            return None
        if message == ENDED:
            self._inbox.put(ENDED)  # it stays ended
        if message[0] == "ready":
            self._pid = message[1]
        if not self.started:
            self.started, self.first_bytes = True, self.bytes_held()
        return message

    def bytes_held(self) -> int:
        import psutil

        try:
            return psutil.Process(self._pid).memory_info().rss
        except psutil.Error:
            return 0


_idle: dict[MipProcess, threading.Timer] = {}


def take() -> MipProcess:
    """An idle process or a new one. Close it, or `keep` it, afterwards."""
    with contextlib.suppress(KeyError):
        while True:
            process, timer = _idle.popitem()
            timer.cancel()
            if process.process.poll() is None:
                return process
            process.close()
    return MipProcess()


def keep(process: MipProcess) -> None:
    timer = _idle[process] = threading.Timer(IDLE_SECONDS, _dismiss, [process])
    timer.daemon = True
    timer.start()


def _dismiss(process: MipProcess) -> None:
    if _idle.pop(process, None):
        process.close()


@atexit.register
def dismiss_all() -> None:
    for process in list(_idle):
        _dismiss(process)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)  # they answer to the process that started them


@contextlib.contextmanager
def mip_process_starting() -> Iterator[None]:
    """Have a process start while the body runs, and wait for it, so that no time limit pays for that."""
    process, interrupt = take(), INTERRUPT.get() or threading.Event()
    try:
        yield
        while not process.started and not interrupt.is_set():
            process.receive()
    finally:
        keep(process)

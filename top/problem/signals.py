"""Ctrl-C and SIGTERM as requests to stop. Only the main thread can listen for them."""

from __future__ import annotations

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator

#: A program with no SIGTERM handler of its own has this long to save a result. Then the signal ends it.
TERMINATION_SECONDS = 5.0
_terminating = threading.Event()


@contextlib.contextmanager
def _handled(number: int, handler: Callable[[], None]) -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handling = threading.Lock()

    def handle(*_: object) -> None:
        """A signal can interrupt the handler of the last one, and would wait for ever for its locks."""
        if handling.acquire(blocking=False):
            try:
                handler()
            finally:
                handling.release()

    previous = signal.signal(number, handle)
    try:
        yield
    finally:
        signal.signal(number, previous)


def ctrl_c_calls(handler: Callable[[], None]) -> contextlib.AbstractContextManager[None]:
    return _handled(signal.SIGINT, handler)


@contextlib.contextmanager
def sigterm_calls(handler: Callable[[], None]) -> Iterator[None]:
    """Take over SIGTERM if it would end the program, or act as Ctrl-C. Any other handler is left alone."""
    present, received = signal.getsignal(signal.SIGTERM), threading.Event()
    if present not in (signal.SIG_DFL, signal.default_int_handler) or _terminating.is_set():
        yield
        return

    def handle() -> None:
        received.set()
        handler()

    try:
        with _handled(signal.SIGTERM, handle):
            yield
    finally:
        if received.is_set() and present == signal.SIG_DFL:
            _terminating.set()
            timer = threading.Timer(TERMINATION_SECONDS, signal.raise_signal, [signal.SIGTERM])
            timer.daemon = True
            timer.start()

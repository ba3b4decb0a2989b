"""A fresh interpreter behind pipes. Unlike multiprocessing's, it never runs the user's script."""

from __future__ import annotations

import contextlib
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from pickle import UnpicklingError, dump, load
from typing import Any

#: The last message that a `Child` passes on, however it ended.
ENDED = ("ended", None)
Message = tuple[str, Any]


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Child:
    """Runs a module that talks through `connect`. `on_message` is called from another thread."""

    def __init__(self, module: str, on_message: Callable[[Message], object]) -> None:
        single = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", module],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | single | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            start_new_session=True,  # Ctrl-C reaches it through us only
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),  # the same on Windows
        )
        threading.Thread(target=self._listen, args=(on_message,), daemon=True).start()

    def _listen(self, on_message: Callable[[Message], object]) -> None:
        assert self.process.stdout is not None
        try:
            with self.process.stdout as pipe, contextlib.suppress(EOFError, OSError, UnpicklingError):
                while True:
                    on_message(load(pipe))
        finally:
            on_message(ENDED)

    def send(self, message: Any) -> None:
        assert self.process.stdin is not None
        with contextlib.suppress(OSError, ValueError):  # if it has ended, `_listen` says so
            dump(message, self.process.stdin)
            self.process.stdin.flush()

    def close(self) -> None:
        assert self.process.stdin is not None
        self.process.kill()
        self.process.wait()
        with contextlib.suppress(OSError):
            self.process.stdin.close()


def connect(on_message: Callable[[Any], object]) -> Callable[[str, Any], None]:
    """In the child: listen to the parent, and return the way to answer. The child ends with its parent."""
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    pipe, lock = os.fdopen(os.dup(1), "wb"), threading.Lock()
    os.dup2(2, 1)  # whatever a library prints must not get into the pipe
    # On Windows, a library that loads waits for any thread that is reading standard input.
    orders = os.dup(0)
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)

    def send(kind: str, content: Any) -> None:
        with lock, contextlib.suppress(OSError):
            dump((kind, content), pipe)
            pipe.flush()

    def listen() -> None:
        try:
            with open(orders, "rb") as inbox, contextlib.suppress(EOFError, UnpicklingError):
                while True:
                    on_message(load(inbox))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    return send

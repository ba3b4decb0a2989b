"""A local worker process: jobs come in on standard input, and replies go out on standard output."""

from __future__ import annotations

import contextlib
import logging
import os
import queue
import signal
import threading
from functools import partial
from pickle import UnpicklingError, dump, load
from typing import Any

from top.runs.jobs import Job, run_job


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    pipe, lock = os.fdopen(os.dup(1), "wb"), threading.Lock()
    os.dup2(2, 1)  # whatever a library prints must not get into the pipe
    jobs: queue.SimpleQueue[Job] = queue.SimpleQueue()
    stop = threading.Event()

    def send(kind: str, content: Any) -> None:
        with lock, contextlib.suppress(OSError):
            dump((kind, content), pipe)
            pipe.flush()

    class Forward(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            send("log", record.getMessage())

    def listen() -> None:
        try:
            with open(0, "rb") as inbox, contextlib.suppress(EOFError, UnpicklingError):
                while True:
                    jobs.put(job) if (job := load(inbox)) else stop.set()
        finally:
            os._exit(0)  # the parent is gone, however it went

    def progress(job: Job, point: Any) -> None:
        send("progress", (job.number, point))

    logging.getLogger("top").addHandler(Forward())
    threading.Thread(target=listen, daemon=True).start()
    while True:
        job = jobs.get()
        send("reply", run_job(job, stop, partial(progress, job)))


if __name__ == "__main__":
    main()

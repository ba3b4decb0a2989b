"""A local worker process: jobs come in on standard input, and replies go out on standard output."""

from __future__ import annotations

import logging
import queue
import threading
from functools import partial
from typing import Any

from top.problem.child import connect
from top.runs.jobs import Job, run_job


def main() -> None:
    jobs: queue.SimpleQueue[Job] = queue.SimpleQueue()
    stop = threading.Event()
    send = connect(lambda job: jobs.put(job) if job else stop.set())

    class Forward(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            send("log", record.getMessage())

    def progress(job: Job, point: Any) -> None:
        send("progress", (job.number, point))

    logging.getLogger("top").addHandler(Forward())
    while True:
        job = jobs.get()
        send("reply", run_job(job, stop, partial(progress, job)))


if __name__ == "__main__":
    main()

"""What runs on a Dask worker: the jobs, and the two ways in which they are stopped."""

from __future__ import annotations

import threading
from typing import Any

from distributed import WorkerPlugin

from top.runs.jobs import Job, Reply, run_job

_running: dict[str, threading.Event] = {}  # by the task's key
_stopped_batches: set[str] = set()


def task_key(batch: str, job: Job) -> str:
    return f"top-{batch}-{job.number}"


def work(job: Job, batch: str) -> Reply:
    stop = _running.setdefault(task_key(batch, job), threading.Event())
    if batch in _stopped_batches:
        stop.set()
    try:
        return run_job(job, stop)
    finally:
        _running.pop(task_key(batch, job), None)


def stop_batch(batch: str) -> None:
    _stopped_batches.add(batch)
    for key, stop in list(_running.items()):
        if batch in key:
            stop.set()


class Abandonment(WorkerPlugin):
    """Dask releases the tasks of a client that has gone, but cannot end one that is running."""

    name = "top-abandonment"

    def transition(self, key: Any, start: str, finish: str, **_: Any) -> None:
        if (start, finish) == ("executing", "released") and str(key).startswith("top-"):
            _running.setdefault(key, threading.Event()).set()

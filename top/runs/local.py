"""Runs jobs on this machine: in this process, or in worker processes that are replaced if they die."""

from __future__ import annotations

import contextlib
import logging
import math
import queue
import threading
import time
from collections import Counter, deque
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

from top.problem.child import ENDED, Child
from top.problem.result import Progress
from top.runs.jobs import GRACE_SECONDS, Job, OnJobProgress, OnReply, failed, run_job

TRIES = 3
SHORT_GRACE_SECONDS = 1.0
log = logging.getLogger("top")


class _Grace:
    """Tells when the jobs have had their time to answer a stop."""

    def __init__(self, stop: threading.Event, progress: OnJobProgress) -> None:
        self.stop, self._progress = stop, progress
        self._stopped_at = math.inf
        self._begun: set[int] = set()

    def progress(self, job: int, point: Progress) -> None:
        if not self.stop.is_set():
            self._begun.add(job)
        self._progress(job, point)

    def over(self, running: Iterable[Job | None]) -> bool:
        """A job that had shown nothing may be compiling, and then cannot answer. Nor has it much to lose."""
        if self.stop.is_set():
            self._stopped_at = min(self._stopped_at, time.monotonic())
        begun = any(job and job.number in self._begun for job in running)
        return time.monotonic() > self._stopped_at + (GRACE_SECONDS if begun else SHORT_GRACE_SECONDS)


def run_here(jobs: Sequence[Job], stop: threading.Event, on_reply: OnReply, progress: OnJobProgress) -> None:
    replies: queue.SimpleQueue[Any] = queue.SimpleQueue()
    grace = _Grace(stop, progress)

    def work(job: Job) -> None:
        replies.put(run_job(job, stop, partial(grace.progress, job.number)))

    for job in jobs:
        threading.Thread(target=work, args=(job,), daemon=True).start()
        while not grace.over([job]):
            with contextlib.suppress(queue.Empty):
                on_reply(replies.get(timeout=0.1))
                break
        if stop.is_set():
            return


class _Worker(Child):
    """Send it a job or, to stop it, None."""

    def __init__(self, inbox: queue.SimpleQueue[tuple[_Worker, str, Any]]) -> None:
        self.job: Job | None = None
        super().__init__("top.runs.worker", lambda message: inbox.put((self, *message)))


def run_in_processes(
    jobs: Sequence[Job], count: int, stop: threading.Event, on_reply: OnReply, progress: OnJobProgress
) -> None:
    inbox: queue.SimpleQueue[tuple[_Worker, str, Any]] = queue.SimpleQueue()
    workers, waiting = [_Worker(inbox) for _ in range(count)], deque(jobs)
    deaths, said, grace = Counter[int](), set[str](), _Grace(stop, progress)
    try:
        while not grace.over(worker.job for worker in workers):
            for worker in workers:
                if stop.is_set():
                    worker.send(None)
                elif worker.job is None and waiting:
                    worker.job = waiting.popleft()
                    worker.send(worker.job)
            if all(worker.job is None for worker in workers):
                return
            try:
                worker, kind, content = inbox.get(timeout=0.1)
            except queue.Empty:
                continue
            if kind == "reply":
                worker.job = None
                on_reply(content)
            elif kind == "progress":
                grace.progress(*content)
            elif kind == "log" and content not in said:
                said.add(content)
                log.warning("%s", content)
            elif (kind, content) == ENDED:
                worker.close()
                workers[workers.index(worker)] = _Worker(inbox)
                if job := worker.job:
                    deaths[job.number] += 1
                    if deaths[job.number] < TRIES:
                        waiting.appendleft(job)
                    else:
                        on_reply(failed(job, f"its worker died {TRIES} times, perhaps for lack of memory"))
    finally:
        for worker in workers:
            worker.close()

"""Runs jobs on this machine: in this process, or in worker processes that are replaced if they die."""

from __future__ import annotations

import contextlib
import logging
import math
import os
import queue
import subprocess
import sys
import threading
import time
from collections import Counter, deque
from collections.abc import Sequence
from functools import partial
from pickle import UnpicklingError, dump, load
from typing import Any

from top.runs.jobs import GRACE_SECONDS, Job, OnJobProgress, OnReply, failed, run_job

TRIES = 3
log = logging.getLogger("top")


class _Grace:
    """Tells when the jobs have had their time to answer a stop."""

    def __init__(self, stop: threading.Event) -> None:
        self.stop, self.until = stop, math.inf

    @property
    def over(self) -> bool:
        if self.stop.is_set():
            self.until = min(self.until, time.monotonic() + GRACE_SECONDS)
        return time.monotonic() > self.until


def run_here(jobs: Sequence[Job], stop: threading.Event, on_reply: OnReply, progress: OnJobProgress) -> None:
    replies: queue.SimpleQueue[Any] = queue.SimpleQueue()
    grace = _Grace(stop)

    def work(job: Job) -> None:
        replies.put(run_job(job, stop, partial(progress, job.number)))

    for job in jobs:
        threading.Thread(target=work, args=(job,), daemon=True).start()
        while not grace.over:  # a job that is still compiling cannot answer
            with contextlib.suppress(queue.Empty):
                on_reply(replies.get(timeout=0.1))
                break
        if stop.is_set():
            return


class _Worker:
    """A fresh interpreter behind pipes. Unlike multiprocessing's, it never runs the user's script."""

    def __init__(self, inbox: queue.SimpleQueue[tuple[_Worker, str, Any]]) -> None:
        single = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "top.runs.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | single | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))},
            start_new_session=True,  # Ctrl-C reaches it through us only
        )
        self.job: Job | None = None
        threading.Thread(target=self._listen, args=(inbox,), daemon=True).start()

    def _listen(self, inbox: queue.SimpleQueue[tuple[_Worker, str, Any]]) -> None:
        assert self.process.stdout is not None
        with self.process.stdout as pipe, contextlib.suppress(EOFError, OSError, UnpicklingError):
            while True:
                kind, content = load(pipe)
                inbox.put((self, kind, content))
        inbox.put((self, "dead", None))

    def send(self, message: Job | None) -> None:
        """Hand it a job or, with None, ask it to stop."""
        assert self.process.stdin is not None
        with contextlib.suppress(OSError):  # if it has died, `_listen` says so
            dump(message, self.process.stdin)
            self.process.stdin.flush()

    def close(self) -> None:
        assert self.process.stdin is not None
        self.process.kill()
        self.process.wait()
        with contextlib.suppress(OSError):
            self.process.stdin.close()


def run_in_processes(
    jobs: Sequence[Job], count: int, stop: threading.Event, on_reply: OnReply, progress: OnJobProgress
) -> None:
    inbox: queue.SimpleQueue[tuple[_Worker, str, Any]] = queue.SimpleQueue()
    workers, waiting = [_Worker(inbox) for _ in range(count)], deque(jobs)
    deaths, said, grace = Counter[int](), set[str](), _Grace(stop)
    try:
        while not grace.over:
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
                progress(*content)
            elif kind == "log" and content not in said:
                said.add(content)
                log.warning("%s", content)
            elif kind == "dead":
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

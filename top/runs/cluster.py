"""Runs jobs on a Dask cluster. The scheduler gives a dead worker's job to another one."""

from __future__ import annotations

import contextlib
import logging
import math
import threading
import time
import uuid
from collections.abc import Sequence

from top.problem.errors import InputError
from top.runs.jobs import GRACE_SECONDS, Job, OnReply, Reply, failed, run_job

CONNECT_SECONDS = 10
log = logging.getLogger("top")
_stops: dict[str, threading.Event] = {}  # on a worker: one for each batch


def _stop_event(batch: str) -> threading.Event:
    return _stops.setdefault(batch, threading.Event())


def _work(job: Job, batch: str) -> Reply:
    return run_job(job, _stop_event(batch))


def _stop(batch: str) -> None:
    _stop_event(batch).set()


def run_on_cluster(jobs: Sequence[Job], address: str, stop: threading.Event, on_reply: OnReply) -> None:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask: install top with its extra 'cluster'") from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"{address}: no Dask scheduler answers there ({error})") from None
    batch, until = uuid.uuid4().hex, math.inf
    with client:
        if not client.nthreads():
            log.warning("%s: the cluster has no workers yet; waiting for them", address)
        pending = {client.submit(_work, job, batch, key=f"top-{batch}-{job.number}"): job for job in jobs}
        while pending and time.monotonic() < until:
            if stop.is_set() and until == math.inf:
                until = time.monotonic() + GRACE_SECONDS
                with contextlib.suppress(OSError):
                    client.run(_stop, batch, on_error="ignore")
            time.sleep(0.02)
            for future in [future for future in pending if future.done()]:
                try:
                    reply = future.result(timeout=1)
                except TimeoutError:  # its worker died before handing it over, so it is being redone
                    continue
                except Exception as error:  # workers keep dying on it, or the scheduler is gone
                    reply = failed(pending[future], f"{type(error).__name__} on the cluster: {error}")
                del pending[future]
                on_reply(reply)

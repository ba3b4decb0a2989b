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
from top.runs.jobs import GRACE_SECONDS, Job, OnReply, failed

CONNECT_SECONDS = 10
log = logging.getLogger("top")


def run_on_cluster(jobs: Sequence[Job], address: str, stop: threading.Event, on_reply: OnReply) -> None:
    try:
        from distributed import Client

        from top.runs.cluster_worker import Abandonment, stop_batch, task_key, work
    except ImportError:
        raise InputError(
            "a scheduler needs Dask: install team-orienteering with its extra 'cluster'"
        ) from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"{address}: no Dask scheduler answers there ({error})") from None
    batch, until = uuid.uuid4().hex, math.inf
    with client:
        if not client.nthreads():
            log.warning("%s: the cluster has no workers yet; waiting for them", address)
        client.register_plugin(Abandonment())
        pending = {client.submit(work, job, batch, key=task_key(batch, job)): job for job in jobs}
        while pending and time.monotonic() < until:
            if stop.is_set() and until == math.inf:
                until = time.monotonic() + GRACE_SECONDS
                with contextlib.suppress(OSError):
                    client.run(stop_batch, batch, on_error="ignore")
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

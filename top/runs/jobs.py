"""One instance's work, in a form that can travel to another process or machine."""

from __future__ import annotations

import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from threading import Event
from typing import Any, NamedTuple

from top.formats.files import proof_path
from top.problem.clock import INTERRUPT
from top.problem.errors import TopError
from top.problem.instance import Instance
from top.problem.result import Progress, Result

#: After Ctrl-C, how long running jobs get to hand in their best routes.
GRACE_SECONDS = 5.0


@dataclass(frozen=True)
class Outcome:
    """What became of one instance of a batch.

    Attributes
    ----------
    index
        Its position in the batch.
    result, error
        Usually one of them. Both if a result could not be saved.
    resumed
        Whether the result was taken from the run folder without solving.
    """

    index: int
    instance: Instance
    result: Result | None = None
    error: TopError | None = None
    resumed: bool = False


class Job(NamedTuple):
    number: int
    instance: Instance
    solver: Callable[..., Result]
    options: dict[str, Any]
    proof: bytes | None  # None if no proof is wanted; else the one that exists, or empty


class Reply(NamedTuple):
    job: int
    result: Result | None = None
    error: TopError | None = None
    proof: bytes = b""


OnReply = Callable[[Reply], None]
OnJobProgress = Callable[[int, Progress], object]


def run_job(job: Job, stop: Event, progress: Callable[[Progress], object] | None = None) -> Reply:
    """Never raises. Proofs travel as bytes, so that workers need no shared disk."""
    if stop.is_set():
        return Reply(job.number)
    INTERRUPT.set(stop)
    try:
        if job.proof is None:
            return Reply(job.number, job.solver(job.instance, progress=progress, **job.options))
        with tempfile.TemporaryDirectory() as folder:
            path = proof_path(Path(folder), job.instance.name)
            if job.proof:
                path.write_bytes(job.proof)
            result = job.solver(job.instance, progress=progress, proof=folder, **job.options)
            return Reply(job.number, result, proof=path.read_bytes() if result.proof else b"")
    except TopError as error:
        return Reply(job.number, error=error)
    except Exception as error:  # one instance's failure must not end the batch
        return failed(job, f"{type(error).__name__}: {error}")
    finally:
        INTERRUPT.set(None)


def failed(job: Job, cause: str) -> Reply:
    return Reply(job.number, error=TopError(f"{job.instance.name}: failed: {cause}"))

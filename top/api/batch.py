"""`top.run_batch`."""

from __future__ import annotations

import contextlib
import dataclasses
import os
import threading
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

from top.api.judging import OWN_BOUNDS, Submission, judge, submission_of
from top.api.replanning.earlier import plan_data
from top.api.session import choice, core_count, seconds_or_none
from top.api.verifying import Values, combine, load_values, solve_to_verify
from top.formats.files import check_writable, proof_path, write_atomically
from top.formats.solutions import MAX_PROOF_BYTES, as_solution
from top.formats.text import located, read_bytes
from top.problem.errors import InputError, StorageError, TopError
from top.problem.instance import Instance
from top.problem.result import Progress, Result, plain
from top.problem.signals import ctrl_c_calls, sigterm_calls
from top.report.layout import map_of
from top.runs import local
from top.runs.jobs import Job, Outcome, Reply
from top.runs.store import Record, Store, versions

COMMANDS = ("solve", "exact", "verify")
_DEFAULTS: dict[str, dict[str, Any]] = {
    "solve": {"algorithm": "hybrid", "runs": 1},
    "exact": {"method": "auto", "warm_start": True, "memory_limit": 4.0},
}


def run_batch(
    command: str,
    instances: Iterable[Instance],
    *,
    out: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    claims: Values = "best-known",
    bounds: Values | None = None,
    solution: Any = None,
    on_outcome: Callable[[Outcome], object] | None = None,
    progress: Callable[[Instance, Progress], object] | None = None,
    **options: Any,
) -> list[Outcome]:
    """Run ``solve``, ``exact`` or ``verify`` on many instances, in parallel.

    An instance that fails gets an `Outcome` with an error, and the rest go on. After Ctrl-C, or if a result
    cannot be saved, running instances hand in their best routes and those not begun get no outcome.

    Parameters
    ----------
    out
        A run folder. Each result is saved there as it comes, and what is already done is not done again.
    workers
        The cores to use in all. Default: all.
    scheduler
        The address of a Dask scheduler, to run there instead.
    on_outcome, progress
        Called as each instance ends, and as it improves (on this machine only).
    solution
        For ``verify``: a folder with a file named after each instance, or a file with a JSON object a line.
    claims, bounds, options
        As for the function that `command` names.
    """
    batch = _Batch(choice(command, "the command", COMMANDS), list(instances), options, on_outcome)
    batch.values = (load_values(claims), load_values(bounds))
    if solution is not None and command != "verify":
        raise InputError("a solution is scored by verify only")
    if options.get("replan") is not None and (out is not None or command == "verify"):
        raise InputError(
            "--replan gives a bound with restrictions, which no verdict and no run folder may take"
        )
    batch.solution = solution
    batch.store = None if out is None else Store(Path(out))
    cores = core_count(workers)
    # An instance's share of the cores depends on the whole batch alone, so resuming changes no result.
    batch.options["workers"] = max(1, cores // max(1, len(batch.instances)))
    jobs = batch.plan()

    def tell(number: int, point: Progress) -> None:
        if progress:
            progress(batch.instances[number], point)

    with _signals_set(batch.stop):
        if jobs and scheduler:
            from top.runs.cluster import run_on_cluster

            run_on_cluster(jobs, scheduler, batch.stop, batch.take)
        elif min(cores, len(jobs)) > 1:
            local.run_in_processes(jobs, min(cores, len(jobs)), batch.stop, batch.take, tell)
        else:
            local.run_here(jobs, batch.stop, batch.take, tell)
    return sorted(batch.outcomes, key=lambda outcome: outcome.index)


@contextlib.contextmanager
def _signals_set(stop: threading.Event) -> Iterator[None]:
    """The first Ctrl-C asks the jobs to stop, and a second one raises as usual. SIGTERM only asks."""

    def handle() -> None:
        if stop.is_set():
            raise KeyboardInterrupt
        stop.set()

    try:
        with ctrl_c_calls(handle), sigterm_calls(stop.set):
            yield
    finally:
        stop.set()


class _Batch:
    def __init__(
        self, command: str, instances: list[Instance], options: dict[str, Any], on_outcome: Callable | None
    ) -> None:
        self.command, self.instances, self.on_outcome = command, instances, on_outcome
        self.options: dict[str, Any] = {
            "seed": 0,
            **_DEFAULTS["solve" if command == "solve" else "exact"],
            **options,
        }
        self.options["time_limit"] = seconds_or_none(options.get("time_limit"))
        proofs, self.start = self.options.pop("proof", None), self.options.pop("start", None)
        self.proofs = None if proofs is None else Path(proofs)
        self.values: tuple[Any, Any] = (None, None)
        self.solution: Any = None
        self._submissions: dict[Instance, Submission] = {}
        self.store: Store | None = None
        self.stop = threading.Event()
        self.outcomes: list[Outcome] = []
        self._checksums: dict[str, str] = {}
        self._settings: dict[int, dict[str, Any]] = {}

    def plan(self) -> list[Job]:
        """Answer from the run folder what can be, and return the jobs for the rest."""
        jobs = []
        for number, instance in enumerate(self.instances):
            try:
                if job := self._job(number, instance):
                    jobs.append(job)
            except StorageError:
                raise
            except TopError as error:
                self._finish(Outcome(number, instance, error=error))
        for folder in (self.store and self.store.folder, self.proofs):
            if folder and jobs:  # find out now, not after the first long solve
                check_writable(folder)
        return jobs

    def _refuse_shared_files(self, instance: Instance) -> None:
        """A proof and a record are named after their instance."""
        if (self.store or self.proofs) and self._checksums.setdefault(
            instance.name, instance.checksum
        ) != instance.checksum:
            raise InputError(
                f"{instance.name}: another instance has this name, and its files would be replaced"
            )

    def _job(self, number: int, instance: Instance) -> Job | None:
        self._refuse_shared_files(instance)
        if self.solution is not None:
            several = len(self.instances) > 1
            self._submissions[instance] = submission_of(instance, self.solution, one_of_several=several)
        start = None if self.start is None else as_solution(self.start, instance).routes
        self._settings[number] = self._settings_with(start)
        proof, record = self._stored_proof(instance), self.store.load(instance) if self.store else None
        if record and self._is_done(record, self._settings[number], proof):
            self._resume(number, record)
            return None
        if start is None and record and record.result.routes:
            start = record.result.routes
        if isinstance(plan := self.options.get("replan"), str | os.PathLike):  # workers may have no such file
            with located(plan):
                as_solution(plan := plan_data(plan, instance), instance)
        solver = _solve if self.command == "solve" else solve_to_verify
        return Job(
            number,
            instance,
            solver,
            self.options | {"start": start} | ({} if plan is None else {"replan": plan}),
            proof,
        )

    def _settings_with(self, start: Any) -> dict[str, Any]:
        """As an attempt stores them: without those that are off."""
        given: dict[str, Any] = self.options | {"start": start, "proof": self.proofs is not None}
        if given.get("alns"):
            given["alns"] = dataclasses.asdict(given["alns"])
        if self.command != "solve" and given.get("algorithm") == "hybrid":
            del given["algorithm"]  # a stored attempt that names none used this one
        return plain({key: value for key, value in given.items() if value is not None and value is not False})

    def _stored_proof(self, instance: Instance) -> bytes | None:
        """As a `Job` takes it."""
        if self.proofs is None:
            return None
        path = proof_path(self.proofs, instance.name)
        return read_bytes(path, MAX_PROOF_BYTES) if path.exists() else b""

    def _is_done(self, record: Record, settings: dict[str, Any], proof: bytes | None) -> bool:
        result = record.unjudged
        if result.proof and proof == b"":  # its file is gone
            return False
        is_proved = result.status in ("optimal", "infeasible") and (
            proof is None or result.proof == result.status
        )
        return (is_proved and not settings.get("cross_check")) or record.covers(self.command, settings)

    def _resume(self, number: int, record: Record) -> None:
        """The record is saved again only if it is now judged otherwise."""
        instance = self.instances[number]
        result = self._judged(instance, dataclasses.replace(record.unjudged, interrupted=False), record)
        if result != dataclasses.replace(record.result, interrupted=False):
            result = self._merge(number, None)
        self._finish(Outcome(number, instance, result, resumed=True))

    def take(self, reply: Reply) -> None:
        instance, result, error = self.instances[reply.job], reply.result, reply.error
        if result is not None:
            solved, result = result, self._judged(instance, result, None)
            try:
                if reply.proof and self.proofs:
                    write_atomically(proof_path(self.proofs, instance.name), reply.proof)
                if self.store:
                    result = self._merge(reply.job, solved)
            except TopError as problem:
                error = problem
                if isinstance(problem, StorageError):
                    self.stop.set()
        if result or error:
            self._finish(Outcome(reply.job, instance, result, error))

    def _merge(self, number: int, new: Result | None) -> Result:
        """Save the best of `new` and what the folder holds by now, which another run may have changed."""
        assert self.store is not None
        instance = self.instances[number]
        with self.store.locked():
            record = self.store.load(instance)
            attempts, best = (record.attempts, record.unjudged) if record else ([], None)
            if new is not None:
                attempt = {
                    "command": self.command,
                    "settings": self._settings[number],
                    "versions": versions(),
                }
                attempts = [*attempts, attempt | {"seconds": new.seconds, "interrupted": new.interrupted}]
                seconds = round(sum(attempt["seconds"] for attempt in attempts), 4)
                merged = new if best is None else combine(new, best)
                best = dataclasses.replace(merged, seconds=seconds, interrupted=new.interrupted)
            if best is None:
                raise StorageError(f"{self.store.path(instance.name)}: the record has vanished")
            result = self._judged(instance, best, record)
            self.store.save(Record(result, best, instance.checksum, attempts, map_of(instance)))
        return result

    def _judged(self, instance: Instance, result: Result, record: Record | None) -> Result:
        """`verify` judges by its claims. Other commands keep a stored verdict up to date.

        A stored submission stays until another replaces it.
        """
        old, submission = record.result if record else None, self._submissions.get(instance)
        if submission is None and old and old.violations is not None:
            submission = Submission(old.submitted, old.violations)
        if self.command == "verify":
            return judge(instance, result, *self.values, submission=submission)
        if old and old.judged:
            bound = old.published_optimum if old.published_by == OWN_BOUNDS else None
            return judge(instance, result, old.claim, bound, submission)
        return result

    def _finish(self, outcome: Outcome) -> None:
        self.outcomes.append(outcome)
        if self.on_outcome:
            self.on_outcome(outcome)


def _solve(instance: Instance, **options: Any) -> Result:
    from top.api.solving import solve  # late, so that a process that only hands out jobs needs no numba

    return solve(instance, **options)

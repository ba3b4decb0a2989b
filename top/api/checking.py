"""`top.check` and `top.check_proof`."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from top.api.kernels import load_kernels
from top.api.session import seconds_or_none
from top.formats.solutions import as_solution, read_object
from top.formats.text import fault
from top.problem.clock import Clock
from top.problem.errors import InputError
from top.problem.instance import Instance
from top.problem.limits import PROOF_SECONDS
from validation.routes import NEEDS_VEHICLES, Check, check_routes

if TYPE_CHECKING:
    from validation.proofs.replay import ProofCheck


def check(instance: Instance, solution: Any) -> Check:
    """Recompute a solution from the instance alone, and list every violation.

    Parameters
    ----------
    solution
        A `Result`, a list of routes, a mapping with ``routes``, or the path of a file: JSON, OPLib's
        ``.sol`` or text with a route on each line. A route may begin with its start and finish with its end.
        A reward and lengths that it states are compared with the true ones. If the vehicles are unequal, it
        needs ``vehicles``: the id for each route.
    """
    stated = as_solution(solution, instance)
    if stated.vehicles is None and any(stated.routes) and not instance.equal_vehicles:
        raise fault(solution if isinstance(solution, str | Path) else instance.name, None, NEEDS_VEHICLES)
    return check_routes(instance, *stated)


def check_proof(
    instance: Instance,
    proof: str | os.PathLike[str] | Mapping[str, Any],
    *,
    time_limit: float | None = PROOF_SECONDS,
    replan: Any = None,
    now: Any = None,
    free: bool = False,
) -> ProofCheck:
    """Replay a proof, from a file or as parsed JSON, with none of the solvers' code.

    A proof that cannot be replayed within `time_limit` seconds, or within the limits of docs/proofs.md, is
    rejected. One of a plan that was made again needs the same `replan`, `now` and `free`.
    """
    from top.api.replanning.merging import replanning
    from validation.proofs.replay import ProofCheck, replay

    if again := replanning(instance, replan, now, free):
        instance = again.rest.instance
    data: Any = proof
    if isinstance(proof, str | os.PathLike):
        try:
            data = read_object(Path(proof), instance.name, exactly=True)
        except InputError as error:
            if not os.path.isfile(proof):
                raise
            return ProofCheck([str(error)])
    load_kernels("proof")
    with Clock(seconds_or_none(time_limit)) as clock:
        outcome = clock.supervise(lambda: replay(instance, data, clock))
    if clock.interrupted:
        raise KeyboardInterrupt
    return outcome

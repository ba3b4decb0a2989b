"""Making a proof: a second search that records its tree, then a replay before the file is written."""

from __future__ import annotations

import dataclasses
import json
from pathlib import Path
from typing import Any, NamedTuple

from exact.board import Board
from exact.routes.settings import Settings
from top.api.checking import check_proof
from top.api.session import Session
from top.formats.files import proof_path, write_atomically
from top.formats.solutions import MAX_PROOF_BYTES
from top.problem.instance import Instance
from top.problem.network import common_divisor
from top.problem.result import Result, plain, show

#: A proof is kept only if it replays within this time, which comes on top of the time limit.
REPLAY_SECONDS = 60.0
#: Without a common divisor of the rewards, the bound is raised by this share to cover the proof's rounding.
_HEADROOM = 1e-7


class Certified(NamedTuple):
    bound: float | None
    evidence: dict[str, Any]


def certify(board: Board, memory_bytes: float, session: Session) -> Certified:
    """Search again from the board's routes, without the steps that leave no evidence."""
    from exact.routes.tree.certificate import certificate
    from exact.routes.tree.search import RouteSearch

    instance = session.instance
    # The checker's divisor counts unreachable stops too. A board's bound is valid whatever its step.
    own = Board(board.network, step=common_divisor(instance.rewards[instance.stops]))
    own.offer(board.routes or [])
    tree = RouteSearch(own, memory_bytes, settings=Settings(certify=True, elimination=False, borders=False))
    if not own.closed:
        tree.search(session.clock, session.workers)
    board.offer(own.routes or [])
    board.adopt(own.bound, "routes")
    bound, evidence = certificate(tree)
    if own.step or own.routes is None:
        return Certified(session.public(own.rounded(bound)), evidence)
    return Certified(session.public(max(bound, own.reward) + _HEADROOM * own.total), evidence)


def save_proof(instance: Instance, result: Result, certified: Certified | None, folder: Path) -> Result:
    """Write the proof if it replays and no better one is there. The result says what became of it."""
    from validation.proof import FORMAT, NOT_COVERED

    def without(reason: str) -> Result:
        return dataclasses.replace(
            result, notes=[*result.notes, f"No replayable proof was written: {reason}."]
        )

    if instance.constrained:
        return without(NOT_COVERED)
    if certified is None:
        return without("the route search did not run")
    if result.interrupted:
        return without("the search was interrupted")
    head = {
        "format": FORMAT,
        "instance": instance.name,
        "checksum": instance.checksum,
        "tolerance": instance.tolerance,
    }
    bound = certified.bound
    if bound is not None and result.reward is not None:
        bound = max(bound, result.reward)  # they may differ in the last digit
    claim = {"routes": None if result.reward is None else result.routes, "bound": bound}
    text = json.dumps(plain(head | claim) | certified.evidence, separators=(",", ":")) + "\n"
    if len(text) > MAX_PROOF_BYTES:
        return without("it is too large to check")
    try:
        replayed = check_proof(instance, json.loads(text), time_limit=REPLAY_SECONDS)
        if not replayed.valid:
            return without(replayed.violations[0])
        path, complete = proof_path(folder, instance.name), replayed.status in ("optimal", "infeasible")
        if not complete and path.exists():
            earlier = check_proof(instance, path, time_limit=REPLAY_SECONDS)
            if earlier.valid and (earlier.bound or 0) <= (replayed.bound or 0):
                replayed, complete, text = earlier, earlier.status in ("optimal", "infeasible"), ""
    except KeyboardInterrupt:
        return dataclasses.replace(without("its replay was interrupted"), interrupted=True)
    if text:
        write_atomically(path, text)
    if complete:
        return dataclasses.replace(result, proof=replayed.status)
    note = f"The replayable proof shows only the bound {show(replayed.bound)}."
    return dataclasses.replace(result, proof="bound", notes=[*result.notes, note])

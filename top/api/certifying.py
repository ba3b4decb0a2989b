"""Making a proof from a solve's journal. It is replayed before it is written."""

from __future__ import annotations

import dataclasses
import json
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

from exact.board import Board
from exact.evidence.journal import Entry, Journal
from exact.evidence.writing import best_root, claim, written
from exact.strategy import OUTRIGHT
from top.api.checking import check_proof
from top.api.session import Session
from top.formats.files import proof_path, write_atomically
from top.formats.solutions import MAX_PROOF_BYTES
from top.problem.instance import Instance
from top.problem.limits import PROOF_SECONDS
from top.problem.result import Result, plain, show
from validation.routes import total_reward


class Certified(NamedTuple):
    bound: float | None
    evidence: dict[str, Any]
    #: An outright bound, for when a tree is too large to check.
    fallback: Certified | None = None


def certify(board: Board, session: Session) -> Certified:
    """The lowest bound that the board's journal shows, and the evidence for it."""
    assert board.journal is not None
    board.new_root(outright=True)  # all the rewards, if nothing else has been recorded
    root, shown = best_root(board.journal.roots)
    outright, weaker = best_root(board.journal.outright_roots)
    certified = _certified(board, session, root, shown)
    if root is outright or weaker >= board.most:
        return certified
    return certified._replace(fallback=_certified(board, session, outright, weaker))


def _certified(board: Board, session: Session, root: Entry, shown: float) -> Certified:
    assert board.journal is not None
    bound, target = claim(board, shown)
    return Certified(session.public(bound), written(board.journal, root, board.network, target))


def new_journal(instance: Instance) -> Journal:
    from validation.proofs.tree import too_large

    return Journal(with_trees=not too_large(instance))


def save_proof(instance: Instance, result: Result, certified: Certified, folder: Path) -> Result:
    """Write the proof if it replays and no better one is there. The result says what became of it."""

    def without(reason: str) -> Result:
        if certified.fallback and not result.interrupted:
            notes = [*result.notes, f"The proof of the search was left out: {reason}."]
            return save_proof(instance, dataclasses.replace(result, notes=notes), certified.fallback, folder)
        return dataclasses.replace(
            result, notes=[*result.notes, f"No replayable proof was written: {reason}."]
        )

    if result.interrupted:
        return without("the search was interrupted")
    if len(text := _text(instance, result, certified)) > MAX_PROOF_BYTES:
        return without("it is too large to check")
    path = proof_path(folder, instance.name)
    try:
        if not (replayed := check_proof(instance, json.loads(text), time_limit=PROOF_SECONDS)):
            return without(replayed.violations[0])
        if replayed.status not in ("optimal", "infeasible") and path.exists():
            earlier = check_proof(instance, path, time_limit=PROOF_SECONDS)
            if earlier.valid and (earlier.bound or 0) <= (replayed.bound or 0):
                replayed, text = earlier, ""
    except KeyboardInterrupt:
        result = dataclasses.replace(result, interrupted=True)
        return without("its replay was interrupted")
    if text:
        write_atomically(path, text)
    if replayed.status not in ("optimal", "infeasible"):
        note = f"The replayable proof shows only the bound {show(replayed.bound)}."
        return dataclasses.replace(result, proof="bound", notes=[*result.notes, note])
    within = [f"The replayable proof shows optimality within {replayed.optimal_within or 0:.3g}."]
    return dataclasses.replace(
        result, proof=replayed.status, notes=result.notes + within * bool(replayed.optimal_within)
    )


def _text(instance: Instance, result: Result, certified: Certified) -> str:
    head = {"format": _format(instance, certified), "instance": instance.name, "checksum": instance.checksum}
    bound = certified.bound
    if bound is not None and result.reward is not None:
        collected = total_reward(instance, instance.rows_of(chain(*result.routes)))
        # Rounding can leave the bound below the reward, by its last digit.
        bound = max(bound, int(collected) if collected.denominator == 1 else result.reward)
    claim: dict[str, Any] = {
        "tolerance": instance.tolerance,
        "bound": bound,
        "routes": None if result.reward is None else result.routes,
    }
    claim |= {"vehicles": result.vehicles} if result.vehicles else {}
    return json.dumps(plain(head | claim) | certified.evidence, separators=(",", ":")) + "\n"


def _format(instance: Instance, certified: Certified) -> int:
    """The earliest that has all its steps and rules, so that earlier releases replay what they can."""
    from validation.proofs.tree import too_large

    steps = [step for entry in certified.evidence["tree"] for step in entry.get("steps", [])]
    kinds = {step["kind"] for step in steps}
    if kinds & set(OUTRIGHT) or too_large(instance):
        return 4
    further_rules = (
        instance.groups
        or isinstance(instance.demand, dict)
        or any(v.further_terms for v in instance.vehicle_types)
    )
    on_routes = (cut for step in steps if step["kind"] == "routes" for cut in step["cuts"])
    prices_entries = any("count" in certified.evidence["cuts"][cut] for cut in on_routes)
    splits_on_tallies = any("weights" in entry.get("split", {}) for entry in certified.evidence["tree"])
    return 3 if further_rules or prices_entries or splits_on_tallies or "sweep" in kinds else 2

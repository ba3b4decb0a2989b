"""What `top check` prints."""

from __future__ import annotations

import json
import math
from dataclasses import asdict
from pathlib import Path

import top
from top.cli.options import Again
from top.cli.terminal import write
from top.formats.files import proof_path
from top.formats.solutions import read_solution, solution_file
from top.problem.result import FORMAT, plain, show


def check_file(instance: top.Instance, path: Path, time_limit: float, as_json: bool, again: Again) -> bool:
    """Check the solution or proof in a file, or the instance's in a folder. Return whether it is valid."""
    if path.is_dir():  # our own files go before any others of the instance's name
        ours = (proof_path(path, instance.name).with_suffix(ending) for ending in (".proof", ".json"))
        path = next((file for file in ours if file.exists()), path)
    path = solution_file(path, instance)
    outcome: top.Check | top.ProofCheck
    if path.suffix == ".proof" or (
        isinstance(data := read_solution(path, instance), dict) and "tree" in data
    ):
        outcome = top.check_proof(instance, path, time_limit=time_limit, **asdict(again))
        is_restricted = again.replan and outcome.valid
        kind, details = "proof", _proved(outcome) + ", given the earlier plan" * bool(is_restricted)
        fields = {key: value for key, value in asdict(outcome).items() if value or key != "optimal_within"}
    elif again != Again():
        raise top.InputError(
            f"{path}: --replan is for a proof; a solution is checked against the table alone"
        )
    else:
        outcome = top.check(instance, path)
        lengths = ", ".join(f"{length:.10g}" for length in outcome.lengths) or "none"
        kind, details = "solution", f"reward {show(outcome.reward)}; lengths {lengths} ({instance.units})"
        finite = [length if math.isfinite(length) else None for length in outcome.lengths]
        fields = {"violations": outcome.violations, "reward": outcome.reward, "lengths": finite}
        if outcome.loads is not None:
            details += f"; loads {', '.join(map(_load, outcome.loads)) or 'none'}"
            fields["loads"] = outcome.loads
        if outcome.breaks is not None:
            fields["breaks"] = outcome.breaks
    if as_json:
        head = {"format": FORMAT, "instance": instance.name, "kind": kind, "valid": outcome.valid}
        print(json.dumps(plain(head | fields)), flush=True)
    else:
        write(f"{instance.name}: {'valid' if outcome.valid else 'INVALID'} {kind}: {details}")
        for violation in outcome.violations:
            write(f"  {violation}")
    return outcome.valid


def _load(load: float | dict[str, float]) -> str:
    if isinstance(load, dict):
        return " and ".join(f"{amount:.10g} {name}" for name, amount in load.items())
    return f"{load:.10g}"


def _proved(outcome: top.ProofCheck) -> str:
    within = f" within {outcome.optimal_within:.3g}" if outcome.optimal_within else ""
    return {
        None: "rejected",
        "optimal": f"{show(outcome.reward)} is optimal{within}",
        "feasible": f"routes collect {show(outcome.reward)}, and none more than {plain(outcome.bound)}",
        "unknown": f"no routes collect more than {plain(outcome.bound)}",
        "infeasible": "the required stops cannot all be served",
    }[outcome.status]

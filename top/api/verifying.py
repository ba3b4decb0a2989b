"""`top.verify`."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping
from dataclasses import replace
from functools import reduce
from itertools import combinations
from pathlib import Path
from typing import Any

from top.api.judging import PUBLISHED, ceiling, found, judge, submission_of
from top.formats.claims import instance_key, read_values
from top.formats.reading import Reading
from top.problem.errors import InputError
from top.problem.instance import Instance
from top.problem.result import Result, show, without_gap_notes
from top.problem.values import amount
from validation.verdicts import exceeds

Values = float | str | os.PathLike[str] | Mapping[str, float]
CROSS_CHECKED = ("routes", "edges", "mip")


def verify(
    instance: Instance,
    claims: Values = "best-known",
    *,
    bounds: Values | None = None,
    cross_check: bool = False,
    solution: Any = None,
    **options: Any,
) -> Result:
    """Solve an instance, and judge a claimed value by the outcome. The solvers never see the claim.

    Parameters
    ----------
    claims
        A value, ``best-known``, ``kim2013``, a mapping by name, or a CSV file of ``instance,value``.
    bounds
        Upper bounds from elsewhere, in the same forms. Default: the published optima.
    cross_check
        Solve by each of the three exact methods, with a third of the time, and compare them.
    solution
        Routes of your own, in any form that `check` takes, or a folder with a file named after the instance.
        They are checked and scored. The solvers never see them either.
    options
        As for `exact`.

    Returns
    -------
    Result
        With `claim`, `verdict`, and `contradictions` if routes exceed any bound. With a `solution`, also
        `submitted` and `violations`.
    """
    if options.get("replan") is not None:
        raise InputError("a verdict needs a bound without the restrictions of replan")
    claims, bounds = load_values(claims), load_values(bounds)
    submission = None if solution is None else submission_of(instance, solution)
    result = solve_to_verify(instance, cross_check=cross_check, **options)
    return judge(instance, result, claims, bounds, submission)


def load_values(values: Any, reading: Reading | None = None) -> Any:
    """Read and validate claims or bounds, so that a fault shows before any solving."""
    if values is None or (isinstance(values, str) and values in PUBLISHED):
        return values
    if isinstance(values, str | os.PathLike):
        return read_values(Path(values), reading)
    if isinstance(values, Mapping):
        return {instance_key(name): amount(value, f"the value for {name}") for name, value in values.items()}
    return amount(values, "the value")


def solve_to_verify(instance: Instance, *, cross_check: bool = False, **options: Any) -> Result:
    from top.api.proving import exact

    if not cross_check:
        return exact(instance, **options)
    if options.get("time_limit") is not None:
        options["time_limit"] /= len(CROSS_CHECKED)
    results = []
    for method in CROSS_CHECKED:
        options["method"] = method
        results.append(exact(instance, **options))
        options["proof"] = None
        if results[-1].interrupted:
            break
    if len(results) == 1:
        return results[0]
    outcomes = "; ".join(f"{r.method} {r.status}, {show(r.reward)} to {show(r.bound)}" for r in results)
    combined = reduce(combine, results)
    # `combined` no longer knows which method found its routes, so each pair names its own clash.
    clashes = [text for pair in combinations(results, 2) for text in combine(*pair).contradictions]
    return replace(
        combined,
        method="+".join(result.method for result in results),
        seconds=sum(result.seconds for result in results),
        interrupted=results[-1].interrupted,
        contradictions=list(dict.fromkeys(clashes)),
        notes=[*combined.notes, f"Cross-check: {outcomes}."],
    )


def combine(first: Result, second: Result) -> Result:
    """The better routes and the better bound of two results for one instance, the first's if equal."""
    best, tightest = max(first, second, key=found), min(first, second, key=ceiling)
    reward, bound = found(best), ceiling(tightest)
    contradictions = list(dict.fromkeys(first.contradictions + second.contradictions))
    if _within_unstated_tolerance(reward, tightest):
        bound = reward
    if exceeds(reward, bound):
        claim = "that there are no routes" if bound == -math.inf else f"the bound {show(bound)}"
        contradictions.append(
            f"{best.method} has routes that collect {show(reward)}, but {tightest.method} proved {claim}"
        )
    tolerances = [result.optimal_within for result in (first, second) if result.optimal_within]
    within = None
    if best.reward is None:
        status = tightest.status
    elif contradictions:
        status = "feasible"
    elif reward >= bound:
        status = "optimal"
    else:
        status, within = "optimal" if tolerances else "feasible", min(tolerances, default=None)
    figures = [(first.heuristic, second.heuristic), (first.root_bound, second.root_bound)]
    heuristics, roots = ([value for value in pair if value is not None] for pair in figures)
    proofs = [proof for proof in (first.proof, second.proof) if proof]
    return replace(
        best,
        status=status,
        optimal_within=within,
        bound=bound if math.isfinite(bound) else None,
        method=tightest.method,
        history=tightest.history,
        notes=without_gap_notes(tightest.notes) if status == "optimal" else tightest.notes,
        heuristic=max(heuristics, default=None),
        root_bound=min(roots, default=None),
        proof=max(proofs, key=lambda proof: proof != "bound", default=None),
        contradictions=contradictions,
    )


def _within_unstated_tolerance(reward: float, stored: Result) -> bool:
    """A run folder may hold an optimum of fractional rewards that is good to 1e-9 and does not say so."""
    if stored.status != "optimal" or stored.optimal_within or float(reward).is_integer():
        return False
    return reward > ceiling(stored) and math.isclose(reward, ceiling(stored), rel_tol=1e-9)

"""What a result says of a claimed value, and of a submitted solution."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from top.api.checking import check
from top.catalog.namesakes import namesake_note
from top.catalog.published import Benchmark, identify
from top.formats.claims import instance_key
from top.formats.solutions import is_for, read_solution
from top.formats.text import fault
from top.problem.errors import quoted
from top.problem.instance import Instance
from top.problem.result import Result, show
from validation.verdicts import exceeds, verdict

OWN_BOUNDS = "your bounds"
PUBLISHED = ("best-known", "kim2013")


class Submission(NamedTuple):
    reward: float | None  # None if it is invalid
    violations: list[str]


def submission_of(instance: Instance, solution: Any, *, one_of_several: bool = False) -> Submission:
    """A file that serves several instances has to say which one each solution is for."""
    if one_of_several and isinstance(solution, str | os.PathLike) and not os.path.isdir(solution):
        data = read_solution(Path(solution), instance)
        if not is_for(data, instance.name):
            cause = 'for several instances, give a folder, or a JSON object a line with "instance"'
            raise fault(solution, None, f"no solution in it is for {quoted(instance.name)}: {cause}")
    checked = check(instance, solution)
    return Submission(checked.reward if checked.valid else None, checked.violations)


def found(result: Result) -> float:
    return -math.inf if result.reward is None else result.reward


def ceiling(result: Result) -> float:
    return -math.inf if result.status == "infeasible" else math.inf if result.bound is None else result.bound


def judge(
    instance: Instance, result: Result, claims: Any, bounds: Any, submission: Submission | None = None
) -> Result:
    """Add claim, verdict, published optimum and submission. `claims` and `bounds` come from `load_values`."""
    benchmark, notes = identify(instance.name, instance.checksum), []
    claim = _value(claims, instance, benchmark)
    upper, author = _value(bounds, instance, benchmark), OWN_BOUNDS
    if claim is None:
        unknown = isinstance(claims, str) and not benchmark
        cause = (
            "it is not one of the benchmark's instances; give --claims"
            if unknown
            else "none is listed for it"
        )
        notes.append(f"There is no claim to judge: {cause}.")
    usual_tolerance = (instance.tolerance or 0) <= 1e-6
    if benchmark and claim == benchmark.best_known and usual_tolerance and (note := namesake_note(benchmark)):
        notes.append(note)
    if upper is None and benchmark and benchmark.proved_by:
        if usual_tolerance:
            upper, author = benchmark.best_known, benchmark.proved_by
        else:
            notes.append("The published optimum is left out: it holds for the default tolerance only.")
    submitted, violations = submission or (None, None)
    if submitted is not None and exceeds(submitted, found(result)):
        notes.append("The submitted solution is better than ours. The verdict rests on ours alone.")
    optimal = result.status == "optimal"
    judged = replace(
        result,
        judged=True,
        claim=claim,
        verdict=None if claim is None else verdict(claim, found(result), ceiling(result), optimal),
        published_optimum=upper,
        published_by=None if upper is None else author,
        submitted=submitted,
        violations=violations,
        notes=list(dict.fromkeys(result.notes + notes)),
    )
    return replace(judged, contradictions=list(dict.fromkeys([*result.contradictions, *_clashes(judged)])))


def _value(values: Any, instance: Instance, benchmark: Benchmark | None) -> float | None:
    if isinstance(values, str):
        if not benchmark:
            return None
        return benchmark.best_known if values == "best-known" else benchmark.kim2013
    if isinstance(values, dict):
        by_content = values.get(benchmark.name.casefold()) if benchmark else None
        return values.get(instance_key(instance.name), by_content)
    return values


def _clashes(result: Result) -> Iterator[str]:
    upper, author, submitted = result.published_optimum, result.published_by, result.submitted
    if submitted is not None and exceeds(submitted, ceiling(result)):
        yield f"the submitted routes collect {show(submitted)}, above our bound {show(result.bound)}"
    if upper is None:
        return
    if author != OWN_BOUNDS and exceeds(upper, ceiling(result)):
        yield f"our bound {show(result.bound)} is below the optimum {show(upper)} of {author}"
    for whose, reward in (("valid routes", result.reward), ("the submitted routes", submitted)):
        if reward is not None and exceeds(reward, upper):
            yield f"{whose} collect {show(reward)}, above the bound {show(upper)} of {author}"

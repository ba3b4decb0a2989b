"""Cordeau's two sets named pr11 to pr20, and which of their files can attain each published value."""

from __future__ import annotations

from top.catalog.published import Benchmark, audit, benchmarks
from top.problem.result import show

REACHED, OUT_OF_REACH, OPEN = "reached", "out of reach", "neither reached nor ruled out"


def namesakes(benchmark: Benchmark) -> tuple[Benchmark, Benchmark] | None:
    """The benchmark's case, which bears the published value, and the periodic one. None if it has no pair."""
    if benchmark.set not in ("toptw-pr", "periodic"):
        return None
    pair = [benchmarks().get(prefix + benchmark.name[2:]) for prefix in ("pr", "pv")]
    return (pair[0], pair[1]) if pair[0] and pair[1] else None


def attainment(value: float, benchmark: Benchmark) -> str:
    """By our audit."""
    entry = audit().get(benchmark.name)
    if entry and entry["reward"] >= value:
        return REACHED
    return OUT_OF_REACH if entry and entry["bound"] < value else OPEN


def namesake_note(benchmark: Benchmark) -> str | None:
    if (pair := namesakes(benchmark)) is None:
        return None
    usual, periodic = pair
    on_usual, on_periodic = (attainment(usual.best_known, case) for case in pair)
    note = (
        f"Cordeau published two files named {usual.file}. In our audit, the published "
        f"{show(usual.best_known)} is {on_usual} on the benchmark's file ({usual.name}), and {on_periodic} "
        f"on the periodic file ({periodic.name})."
    )
    if on_periodic == REACHED != on_usual:
        note += " We infer that the literature may have mixed the two."
    if benchmark == periodic:
        note += " No value is known to be published for the periodic file, so the claim is our audit's."
    return note

"""Compare every exact method with exhaustive search on random small instances.

python -m benchmarks.exhaustive --count 2000
"""

from __future__ import annotations

import argparse
import sys
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path

import top
from benchmarks.variants import EDGE_VARIANTS, ROUTE_VARIANTS, VARIANTS, by_outright, by_variant
from exact.strategy import OUTRIGHT
from tests.constrained_oracle import constrained_instance, constrained_optimum
from tests.oracle import agrees, optimum, random_instance
from tests.week_oracle import week_fields, week_optimum

HEURISTIC = "top.solve"


def results_for(
    instance: top.Instance, seed: int, mip_every: int, proofs: Path | None
) -> Iterator[tuple[str, top.Result, set[str]]]:
    """Each with its method's name and the parts that it used."""
    result = top.exact(instance, workers=1, proof=proofs)
    yield "top.exact", result, {f"proof {result.proof}"} if proofs else set()
    names = list(VARIANTS)
    if instance.constrained:  # they take turns
        names = [list(family)[seed % len(family)] for family in (ROUTE_VARIANTS, EDGE_VARIANTS)]
        yield HEURISTIC, top.solve(instance, iterations=2000, workers=1), set()
    for name in names:
        result, parts = by_variant(instance, VARIANTS[name], 60, proof=proofs and proofs / name)
        yield (
            name,
            result,
            parts | ({f"proof {result.proof}"} if proofs and result.method != "none" else set()),
        )
    for name in OUTRIGHT:
        result = by_outright(instance, name, proofs and proofs / name)
        yield name, result, {f"proof {result.proof}", f"bound by {result.method or 'rewards'}"}
    if seed % mip_every == 0:
        yield "mip", top.exact(instance, method="mip", warm_start=seed % 2 == 0, workers=1), set()


def judged(name: str, instance: top.Instance, result: top.Result, expected: float | None) -> str:
    """The heuristic may fall short. Outright bounds, and edges with constraints, may leave a gap."""
    if result.status in ("optimal", "infeasible") or name == HEURISTIC:
        right = agrees(result.reward, expected)
        short = name == HEURISTIC and result.bound is None and (result.reward or 0) <= (expected or 0)
        return "agreed" if right else "short" if short else "WRONG"
    may_bound = name in OUTRIGHT or (name in EDGE_VARIANTS and instance.constrained)
    bounded = may_bound and result.bound >= (expected or 0) * (1 - 1e-14) - 1e-9
    return "bounded" if bounded else "WRONG"


def case(seed: int, arguments: argparse.Namespace) -> tuple[top.Instance, float | None]:
    if arguments.weeks:
        return top.Instance(**(fields := week_fields(seed, arguments.stops))), week_optimum(fields)
    if arguments.constraints:
        return (instance := constrained_instance(seed, arguments.stops)), constrained_optimum(instance)
    return (instance := random_instance(seed, arguments.stops)), optimum(instance)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=2000)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--stops", type=int, default=10)
    parser.add_argument("--mip-every", type=int, default=7, help="the arc model is slow: try it this seldom")
    parser.add_argument("--constraints", action="store_true", help="mix windows, loads and unequal vehicles")
    parser.add_argument("--weeks", action="store_true", help="mix every rule")
    parser.add_argument("--proofs", action="store_true", help="record and replay a proof of each search")
    arguments = parser.parse_args()
    used: dict[str, Counter[str]] = defaultdict(Counter)
    for seed in range(arguments.first, arguments.first + arguments.count):
        instance, expected = case(seed, arguments)
        with tempfile.TemporaryDirectory() as folder:
            results = list(
                results_for(instance, seed, arguments.mip_every, Path(folder) if arguments.proofs else None)
            )
        for name, result, parts in results:
            if result.status == "optimal" and parts & {"proof None", "proof bound"}:
                print(
                    f"{instance.name}: {name}: {[note for note in result.notes if 'proof' in note]}",
                    flush=True,
                )
            used[name].update(["tried", outcome := judged(name, instance, result, expected), *parts])
            if outcome == "WRONG":
                print(
                    f"{instance.name}: {name} is {result.status} at {result.reward}, not {expected}",
                    flush=True,
                )
    for name, counts in sorted(used.items()):
        print(f"{name:34}", ", ".join(f"{key} {count}" for key, count in sorted(counts.items())))
    sys.exit(any(counts["WRONG"] for counts in used.values()))


if __name__ == "__main__":
    main()

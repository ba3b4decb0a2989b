"""Compare every exact method with exhaustive search on random small instances.

python -m benchmarks.exhaustive --count 2000
"""

from __future__ import annotations

import argparse
import sys
from collections import Counter, defaultdict
from collections.abc import Iterator

import top
from benchmarks.variants import EDGE_VARIANTS, ROUTE_VARIANTS, VARIANTS, by_variant
from tests.constrained_oracle import constrained_instance, constrained_optimum
from tests.oracle import agrees, optimum, random_instance

HEURISTIC = "top.solve"


def results_for(
    instance: top.Instance, seed: int, mip_every: int
) -> Iterator[tuple[str, top.Result, set[str]]]:
    """Each with its method's name and the parts that it used."""
    yield "top.exact", top.exact(instance, workers=1), set()
    names = list(VARIANTS)
    if instance.constrained:  # they take turns
        names = [list(family)[seed % len(family)] for family in (ROUTE_VARIANTS, EDGE_VARIANTS)]
        yield HEURISTIC, top.solve(instance, iterations=2000, workers=1), set()
    for name in names:
        yield name, *by_variant(instance, VARIANTS[name], 60)
    if seed % mip_every == 0:
        yield "mip", top.exact(instance, method="mip", warm_start=seed % 2 == 0, workers=1), set()


def judged(name: str, instance: top.Instance, result: top.Result, expected: float | None) -> str:
    """The heuristic may fall short, and the edge search may give only a bound where there are constraints."""
    if result.status in ("optimal", "infeasible") or name == HEURISTIC:
        right = agrees(result.reward, expected)
        short = name == HEURISTIC and result.bound is None and (result.reward or 0) <= (expected or 0)
        return "agreed" if right else "short" if short else "WRONG"
    bounded = name in EDGE_VARIANTS and instance.constrained and result.bound >= (expected or 0) - 1e-9
    return "bounded" if bounded else "WRONG"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=2000)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--stops", type=int, default=10)
    parser.add_argument("--mip-every", type=int, default=7, help="the arc model is slow: try it this seldom")
    parser.add_argument("--constraints", action="store_true", help="mix windows, loads and unequal vehicles")
    arguments = parser.parse_args()
    generate, best = (
        (constrained_instance, constrained_optimum) if arguments.constraints else (random_instance, optimum)
    )
    used: dict[str, Counter[str]] = defaultdict(Counter)
    for seed in range(arguments.first, arguments.first + arguments.count):
        instance = generate(seed, arguments.stops)
        expected = best(instance)
        for name, result, parts in results_for(instance, seed, arguments.mip_every):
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

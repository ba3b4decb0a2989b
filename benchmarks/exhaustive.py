"""Compare every exact method with exhaustive search on random small instances.

python -m benchmarks.exhaustive --count 2000
"""

from __future__ import annotations

import argparse
import sys
from collections import Counter

import top
from benchmarks.variants import VARIANTS, by_variant
from tests.oracle import agrees, optimum, random_instance


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=2000)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--stops", type=int, default=10)
    parser.add_argument("--mip-every", type=int, default=7, help="the arc model is slow: try it this seldom")
    arguments = parser.parse_args()
    used = {name: Counter[str]() for name in [*VARIANTS, "top.exact", "mip"]}
    for seed in range(arguments.first, arguments.first + arguments.count):
        instance = random_instance(seed, arguments.stops)
        expected = optimum(instance)
        results = {"top.exact": top.exact(instance, workers=1)}
        for name, settings in VARIANTS.items():
            results[name], parts = by_variant(instance, settings, 60)
            used[name].update(parts)
        if seed % arguments.mip_every == 0:
            results["mip"] = top.exact(instance, method="mip", warm_start=seed % 2 == 0, workers=1)
        for name, result in results.items():
            right = result.status in ("optimal", "infeasible") and agrees(result.reward, expected)
            used[name].update(tried=1, agreed=right)
            if not right:
                print(
                    f"{instance.name}: {name} is {result.status} at {result.reward}, not {expected}",
                    flush=True,
                )
    for name, counts in used.items():
        print(f"{name:34}", ", ".join(f"{key} {count}" for key, count in sorted(counts.items())))
    sys.exit(any(counts["agreed"] < counts["tried"] for counts in used.values()))


if __name__ == "__main__":
    main()

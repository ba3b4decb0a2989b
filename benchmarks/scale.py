"""How the hybrid search grows with the instance and with the cores."""

from __future__ import annotations

import argparse
import resource
import statistics

import top
from benchmarks.generators import random_instance, town_instance


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--seeds", type=int, default=2)
    arguments = parser.parse_args()
    instances = [
        town_instance(1000, 25, 1, 250),
        town_instance(10_000, 25, 4, 200),
        random_instance(10_000),
        town_instance(100_000, 200, 20, 250),
    ]
    print("| instance | first routes | mean reward | with two workers | with no limit | peak memory so far |")
    for instance in instances:
        one, two = (
            [
                top.solve(instance, time_limit=arguments.seconds, seed=seed, workers=workers)
                for seed in range(arguments.seeds)
            ]
            for workers in (1, 2)
        )
        unlimited = top.solve(instance, workers=1)
        reward = statistics.fmean(result.reward for result in one)
        cells = [
            instance.name,
            f"{max(result.history[0].seconds for result in one):.2f} s",
            f"{reward:,.0f}",
            f"{statistics.fmean(result.reward for result in two) / reward - 1:+.2%}",
            f"{unlimited.reward / reward - 1:+.2%} in {unlimited.seconds:.0f} s",
            f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3:.0f} MB",  # Linux counts in kB
        ]
        print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()

"""What a rule that hardly binds costs on towns: beside the plain problem, at equal time."""

from __future__ import annotations

import argparse
import resource
import statistics
from pathlib import Path

import top
from benchmarks.generators import SLIGHT_RULES, town_instance, with_slight_rule
from benchmarks.large import Rewards
from top.problem.limits import MAX_MATRIX_NODES

#: For each number of stops: towns, vehicles and budget.
SHAPES = {3000: (30, 2, 200), 10_000: (25, 4, 200), 100_000: (200, 20, 250)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("stops", type=int, nargs="+", choices=SHAPES)
    parser.add_argument("--generator", type=int, default=7, help="its seed")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--out", type=Path, help="a JSON file that keeps the rewards, to resume from")
    arguments = parser.parse_args()
    rewards, seeds = Rewards(arguments.out), range(arguments.seeds)
    print(
        "| instance | mean reward | worst seed, against the plain mean | first routes | peak memory so far |"
    )
    for stops in arguments.stops:
        plain, usual = town_instance(stops, *SHAPES[stops], arguments.generator), 0.0
        for rule in (None, *SLIGHT_RULES):
            if rule == "one-way" and stops > MAX_MATRIX_NODES:
                continue
            instance = with_slight_rule(plain, rule) if rule else plain
            found = [rewards.of("hybrid", instance, arguments.seconds, seed) for seed in seeds]
            usual = usual or statistics.fmean(found)
            first = top.solve(instance, iterations=0, workers=1).history[0].seconds
            memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3  # Linux counts in kB
            figures = f"{statistics.fmean(found):,.0f} | {min(found) / usual - 1:+.2%} | {first:.1f} s"
            print(f"| `{instance.name}` | {figures} | {memory:.0f} MB |", flush=True)


if __name__ == "__main__":
    main()

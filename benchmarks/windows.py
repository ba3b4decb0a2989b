"""Time windows: the hybrid search, and PyVRP given ten times as long. All routes are rechecked."""

from __future__ import annotations

import argparse
import statistics
from pathlib import Path

import top
from benchmarks.large import Rewards

#: None of these was used for tuning.
SAMPLE = "c108_m4 r107_m3 rc103_m2 r207_m1 rc203_m2 pr04_m3 pr09_m2 pr13_m4"
LONGER = 10


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=5)
    parser.add_argument("--out", type=Path, help="a JSON file that keeps the rewards, to resume from")
    arguments = parser.parse_args()
    rewards, seconds, gaps = Rewards(arguments.out), arguments.seconds, []
    print(f"| instance | best known to us | hybrid, {seconds:g} s | PyVRP, {LONGER * seconds:g} s |")
    for name in SAMPLE.split():
        instance, best = top.read(name), top.benchmarks(name)[0].best_value
        found = rewards.of("hybrid", instance, seconds, 0), rewards.of("pyvrp", instance, LONGER * seconds, 0)
        gaps.append([max(0.0, 1 - reward / best) for reward in found])
        print(f"| {name} | {best:g} | {found[0]:g} | {found[1]:g} |", flush=True)
    print(
        "| mean gap | |", " | ".join(f"{statistics.fmean(each):.2%}" for each in zip(*gaps, strict=True)), "|"
    )


if __name__ == "__main__":
    main()

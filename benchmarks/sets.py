"""Set orienteering: the heuristic's shortfall from the values in `sets.csv`, or with --exact the bounds.

python -m benchmarks.sets --seconds 5

The values are from a table in github.com/SiddhantAttavar/sDmSOP-CS-F376 at 5c3199f, which cites no source: a
yardstick, not claims to audit. With m vehicles, each has the file's budget divided by m, rounded up. The
files are those of github.com/ctu-mrs/vns-sop, in the folder `sop` of `TOP_DATA`.
"""

from __future__ import annotations

import argparse
import csv
import json
import math
import os
import statistics
from fnmatch import fnmatch
from pathlib import Path

import top


def case(name: str, vehicles: int) -> top.Instance:
    instance = top.read(Path(os.environ["TOP_DATA"], "sop", f"{name}.sop"))
    return instance.replace(
        vehicles=vehicles, budget=math.ceil(instance.budget / vehicles), name=f"{name}_m{vehicles}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pattern", nargs="?", default="*")
    parser.add_argument("--seconds", type=float, default=5)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--every", type=int, default=1, help="take only one case in so many")
    parser.add_argument("--exact", action="store_true")
    parser.add_argument("--out", type=Path, help="a JSON file that keeps the figures, to resume from")
    arguments = parser.parse_args()
    known = json.loads(arguments.out.read_text()) if arguments.out and arguments.out.exists() else {}
    with open(Path(__file__).with_suffix(".csv"), newline="") as file:
        rows = [row for row in csv.DictReader(file) if fnmatch(row["instance"], arguments.pattern)]
    figures = []
    for row in rows[:: arguments.every]:
        instance, value = case(row["instance"], int(row["vehicles"])), float(row["value"])
        if instance.name not in known:
            solver, own = (top.exact, {}) if arguments.exact else (top.solve, {"target": value})
            result = solver(instance, time_limit=arguments.seconds, seed=arguments.seed, workers=1, **own)
            known[instance.name] = result.reward, result.bound, result.seconds
            if arguments.out:
                arguments.out.write_text(json.dumps(known))
        reward, bound, seconds = known[instance.name]
        figures.append((value, reward, bound))
        print(f"{instance.name:28} {value:g}: {reward:g}, bound {bound}, {seconds:.1f} s", flush=True)
    shortfalls = [max(0.0, 1 - reward / value) for value, reward, _ in figures]
    above = sum(reward > value for value, reward, _ in figures)
    print(f"{shortfalls.count(0)} of {len(figures)} reach the value, and {above} exceed it")
    print(f"shortfall: mean {statistics.fmean(shortfalls):.3%}, largest {max(shortfalls):.2%}")
    if arguments.exact:
        gaps = [bound / reward - 1 for _, reward, bound in figures]
        print(f"proved: {gaps.count(0)}; gap: median {statistics.median(gaps):.1%}, largest {max(gaps):.1%}")
        print(f"bounds below the value: {sum(bound < value for value, _, bound in figures)}")


if __name__ == "__main__":
    main()

"""How near a heuristic comes to the best-known values, on one core.

Each instance gets one run with seed 0. One that falls short gets further seeds, up to --seeds in all.
"""

from __future__ import annotations

import argparse
import statistics
from collections import defaultdict

import top


def select(name: str) -> list[top.Benchmark]:
    if name in ("hard", "easy"):
        return [benchmark for benchmark in top.benchmarks("chao") if benchmark.hard == (name == "hard")]
    return top.benchmarks(name)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", help="hard, easy, chao, dang or a glob")
    parser.add_argument("--algorithm", default="hybrid")
    parser.add_argument("--seconds", type=float)
    parser.add_argument("--iterations", type=int)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--target", action="store_true", help="end a run at the best-known value")
    parser.add_argument("--out", help="a run folder that keeps the routes")
    arguments = parser.parse_args()
    runs: dict[top.Benchmark, list[top.Result]] = defaultdict(list)
    for benchmark in select(arguments.instances):
        instance = top.read(benchmark.name)
        options = {"algorithm": arguments.algorithm, "time_limit": arguments.seconds, "workers": 1}
        options["iterations"] = arguments.iterations
        options["target"] = benchmark.best_known if arguments.target else None
        for seed in range(arguments.seeds):
            (outcome,) = top.run_batch("solve", [instance], seed=seed, out=arguments.out, **options)
            if outcome.result is None or outcome.result.interrupted:
                raise SystemExit(outcome.error or "interrupted")
            runs[benchmark].append(outcome.result)
            if outcome.result.reward >= benchmark.best_known:
                break
        if (rewards := [result.reward for result in runs[benchmark]]) != [benchmark.best_known]:
            print(f"{benchmark.name}: best-known {benchmark.best_known:g}, found {rewards}", flush=True)

    print("\nset    instances  first run: reached  shortfall  mean gap  seconds  any seed: reached")
    for family in [*sorted({benchmark.set for benchmark in runs}), "all"]:
        group = {b: results for b, results in runs.items() if family in (b.set, "all")}
        short = {b: b.best_known - results[0].reward for b, results in group.items()}
        gap = statistics.fmean(short[b] / (b.best_known or 1) for b in group)
        seconds = statistics.fmean(results[0].seconds for results in group.values())
        ever = sum(results[-1].reward >= b.best_known for b, results in group.items())
        reached, shortfall = sum(s <= 0 for s in short.values()), sum(max(0, s) for s in short.values())
        print(f"{family:6} {len(group):9} {reached:19} {shortfall:10g} {gap:9.3%} {seconds:8.2f} {ever:18}")


if __name__ == "__main__":
    main()

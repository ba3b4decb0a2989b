"""How near a heuristic comes to the published values, and to the best that we know, on one core.

Each instance gets one run with seed 0. One that falls short gets further seeds, up to --seeds in all.
"""

from __future__ import annotations

import argparse
import statistics
from collections import defaultdict

import top


def select(name: str, above: int) -> list[top.Benchmark]:
    if name in ("hard", "easy"):
        return [benchmark for benchmark in top.benchmarks("chao") if benchmark.hard == (name == "hard")]
    return [benchmark for benchmark in top.benchmarks(name) if benchmark.nodes > above]


def summary(runs: dict[top.Benchmark, list[top.Result]]) -> str:
    """A value above the best-known one counts as reached, and makes up for no other's gap."""
    short = {b: max(0.0, b.best_known - results[0].reward) for b, results in runs.items()}
    gaps = [short[b] / (b.best_known or 1) for b in runs]
    to_best = [
        max(0.0, 1 - results[0].reward / b.best_value) if b.best_value else 0.0 for b, results in runs.items()
    ]
    seconds = statistics.fmean(results[0].seconds for results in runs.values())
    ever = sum(results[-1].reward >= b.best_known for b, results in runs.items())
    return (
        f"{len(runs):9} {gaps.count(0):19} {sum(short.values()):10g} "
        f"{statistics.fmean(gaps):9.3%} {max(gaps):8.2%} {seconds:8.2f} {ever:18} "
        f"{to_best.count(0):23} {statistics.fmean(to_best):9.3%} {max(to_best):8.2%}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", help="hard, easy, a group such as dang, or a glob")
    parser.add_argument("--above", type=int, default=0, help="only instances of more nodes than this")
    parser.add_argument("--algorithm", default="hybrid")
    parser.add_argument("--seconds", type=float)
    parser.add_argument("--iterations", type=int)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--target", action="store_true", help="end a run at the best value known to us")
    parser.add_argument("--every", type=int, default=1, help="only every so many instances")
    parser.add_argument("--out", help="a run folder that keeps the routes")
    arguments = parser.parse_args()
    runs: dict[top.Benchmark, list[top.Result]] = defaultdict(list)
    for benchmark in select(arguments.instances, arguments.above)[:: arguments.every]:
        instance = top.read(benchmark.name)
        options = {"algorithm": arguments.algorithm, "time_limit": arguments.seconds, "workers": 1}
        options["iterations"] = arguments.iterations
        options["target"] = benchmark.best_value if arguments.target else None
        for seed in range(arguments.seeds):
            (outcome,) = top.run_batch("solve", [instance], seed=seed, out=arguments.out, **options)
            if outcome.result is None or outcome.result.interrupted:
                raise SystemExit(outcome.error or "interrupted")
            runs[benchmark].append(outcome.result)
            if outcome.result.reward >= benchmark.best_known:
                break
        if (rewards := [result.reward for result in runs[benchmark]]) != [benchmark.best_known]:
            print(f"{benchmark.name}: best-known {benchmark.best_known:g}, found {rewards}", flush=True)

    print(
        "\nset        instances  first run: reached  shortfall  mean gap  largest  seconds  any seed: reached"
        "  ours included: reached  mean gap  largest"
    )
    for family in [*sorted({benchmark.set for benchmark in runs}), "all"]:
        print(
            f"{family:10}", summary({b: results for b, results in runs.items() if family in (b.set, "all")})
        )


if __name__ == "__main__":
    main()

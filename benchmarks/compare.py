"""Our two heuristics, PyVRP and OR-Tools on the same instances, one core each. All routes are rechecked."""

from __future__ import annotations

import argparse
import importlib.util
import statistics
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from typing import Any

import top
from benchmarks import peers
from benchmarks.generators import random_instance

SAMPLE = (
    "p4.2.f p4.2.h p4.2.n p4.2.q p4.3.i p4.3.q p4.4.k p4.4.n p4.4.r "
    "p5.2.x p5.3.y p6.2.m p7.2.l p7.2.s p7.3.n p7.3.t p7.4.n p7.4.s"
)
PEERS = {"pyvrp": peers.pyvrp_routes, "ortools": peers.ortools_routes}
PEERS_WITH_WINDOWS = {"pyvrp": peers.pyvrp_window_routes}
PEERS_WITH_FLEET = {f"pyvrp, weight {w}": partial(peers.pyvrp_fleet_plan, weight=w) for w in (2, 6)}
OURS: dict[str, dict[str, Any]] = {
    "hybrid": {"workers": 1},
    "hybrid, two workers": {"workers": 2},
    "alns": {"algorithm": "alns", "workers": 1},
}


def measure(
    solver: str, instances: list[top.Instance], seconds: float, seed: int = 0
) -> list[tuple[float, float]]:
    """The checked reward and the wall time for each instance. Invalid routes collect nothing."""
    outcomes = []
    plan: Any
    for instance in instances:
        started = time.perf_counter()
        if solver in PEERS:
            peer = (PEERS_WITH_WINDOWS if instance.timed else PEERS)[solver]
            rows, spent = peer(instance, seconds, seed), time.perf_counter() - started
            plan = [[instance.ids[row] for row in route] for route in rows]
        elif solver in PEERS_WITH_FLEET:
            plan, spent = PEERS_WITH_FLEET[solver](instance, seconds, seed), time.perf_counter() - started
        else:
            plan = top.solve(instance, time_limit=seconds, seed=seed, **OURS[solver])
            spent = plan.seconds
        if not (check := top.check(instance, plan)).valid:
            print(f"{solver} on {instance.name}: {check.violations[0]}")
        outcomes.append((check.reward if check.valid else 0.0, spent))
    return outcomes


def draw(gaps: dict[str, dict[float, float]], path: str) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6.5, 4), layout="constrained")
    axes = figure.subplots()
    for solver, points in gaps.items():
        axes.plot(list(points), list(points.values()), marker="o", label=solver)
    axes.set(xscale="log", xlabel="seconds for each instance", ylabel="mean gap to best-known (%)")
    axes.set_yscale("symlog", linthresh=0.1)
    axes.yaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set_ylim(bottom=0)
    axes.grid(alpha=0.3)
    axes.legend(frameon=False)
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, nargs="+", default=[0.1, 1, 10])
    parser.add_argument("--solvers", nargs="+", default=["hybrid", "alns", *PEERS])
    parser.add_argument(
        "--large", action="store_true", help="10,000 random stops instead of the 18 instances"
    )
    parser.add_argument("--plot", help="a file for the picture of gap against time")
    arguments = parser.parse_args()
    instances = [random_instance(10_000)] if arguments.large else [top.read(name) for name in SAMPLE.split()]
    gaps: dict[str, dict[float, float]] = {}
    for solver in arguments.solvers:
        if solver in PEERS and not importlib.util.find_spec(solver):
            print(f"{solver} is not installed: install top with its extra 'peers'")
            continue
        # A process for each solver: OR-Tools brings a HiGHS of its own, which clashes with highspy's.
        with ProcessPoolExecutor(1, get_context("spawn")) as process:
            for seconds in arguments.seconds:
                rewards, spent = zip(
                    *process.submit(measure, solver, instances, seconds).result(), strict=True
                )
                line = f"{solver:8} {seconds:5g} s (took {statistics.fmean(spent):6.2f})"
                line += f"  reward {sum(rewards):g}"
                if not arguments.large:
                    pairs = [
                        (top.benchmarks(i.name)[0].best_known, r)
                        for i, r in zip(instances, rewards, strict=True)
                    ]
                    gaps.setdefault(solver, {})[seconds] = statistics.fmean(
                        100 * (1 - r / b) for b, r in pairs
                    )
                    line += f"  shortfall {sum(b - r for b, r in pairs):g}"
                    line += f"  reached {sum(r >= b for b, r in pairs)}"
                print(line, flush=True)
    if arguments.plot:
        draw(gaps, arguments.plot)


if __name__ == "__main__":
    main()

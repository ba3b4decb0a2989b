"""Routes for changed Pyomo models: four instances of 60 to 100 stops, each with five sorts of rules.

The rules are drawn so that the routes of the unchanged problem break them. Each result is compared with the
best of all runs that the file of --out holds for its model.
"""

from __future__ import annotations

import argparse
import json
import random
import statistics
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pyomo.environ as pyo

import top

INSTANCES = ("p4.2.k", "p7.3.m", "r105_m2", "p5.3.q")
RUNS = {"hybrid": {}, "alns": {"algorithm": "alns"}, "cold": {"warm_start": False}}
Routes = list[list[int]]


def served_and_not(model: Any, routes: Routes) -> tuple[list[int], list[int]]:
    served = [stop for route in routes for stop in route]
    return served, [stop for stop in model.stops if stop not in served]


def either_or(model: Any, routes: Routes, rng: random.Random) -> None:
    stops = rng.sample(served_and_not(model, routes)[0], 10)
    for a, b in zip(stops[::2], stops[1::2], strict=True):
        model.cuts.add(model.visit[a] + model.visit[b] <= 1)


def implication(model: Any, routes: Routes, rng: random.Random) -> None:
    for a, b in zip(*(rng.sample(stops, 5) for stops in served_and_not(model, routes)), strict=True):
        model.cuts.add(model.visit[a] <= model.visit[b])


def quota(model: Any, routes: Routes, rng: random.Random) -> None:
    """At most half as many stops of one random third as are served, and three more of another."""
    stops, served = rng.sample(list(model.stops), len(model.stops)), set(served_and_not(model, routes)[0])
    few, many = stops[::3], stops[1::3]
    model.cuts.add(sum(model.visit[i] for i in few) <= len(served.intersection(few)) // 2)
    model.cuts.add(sum(model.visit[i] for i in many) >= len(served.intersection(many)) + 3)


def one_vehicle(model: Any, routes: Routes, rng: random.Random) -> None:
    """Vehicle 1 may not serve a random quarter of the stops, and must serve one stop of a route."""
    barred = rng.sample(list(model.stops), len(model.stops) // 4)
    own = rng.choice([stop for stop in routes[0] if stop not in barred])
    model.cuts.add(sum(model.visit_by[1, i] for i in barred) == 0)
    model.cuts.add(model.visit_by[1, own] == 1)


def added_variable(model: Any, routes: Routes, rng: random.Random) -> None:
    """Half of the stops belong to six clients, of which only three can be taken on."""
    model.client = pyo.Var(range(6), domain=pyo.Binary)
    model.cuts.add(sum(model.client.values()) <= 3)
    for number, stop in enumerate(rng.sample(list(model.stops), len(model.stops) // 2)):
        model.cuts.add(model.visit[stop] <= model.client[number % 6])


SORTS: dict[str, Callable[[Any, Routes, random.Random], None]] = {
    rule.__name__: rule for rule in (either_or, implication, quota, one_vehicle, added_variable)
}


def changed_model(name: str, sort: str, seed: int) -> Any:
    instance = top.read(name)
    routes = top.solve(instance, iterations=100_000, workers=1).routes
    model = top.build_model(instance, distinct_vehicles=sort == "one_vehicle")
    SORTS[sort](model, [instance.rows_of(route) for route in routes], random.Random(f"{name} {seed}"))
    return model


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", nargs="*", default=INSTANCES)
    parser.add_argument("--sorts", nargs="+", choices=SORTS, default=list(SORTS))
    parser.add_argument("--runs", nargs="+", choices=RUNS, default=["hybrid"])
    parser.add_argument("--seconds", type=float, default=20)
    parser.add_argument("--seed", type=int, default=0, help="of the search")
    parser.add_argument("--rules", type=int, default=0, help="the seed of the rules")
    parser.add_argument("--out", type=Path, help="a JSON file that keeps the results, to resume from")
    arguments = parser.parse_args()
    known = json.loads(arguments.out.read_text()) if arguments.out and arguments.out.exists() else {}
    shortfalls: dict[str, list[float]] = {run: [] for run in arguments.runs}
    for name, sort in ((name, sort) for name in arguments.instances for sort in arguments.sorts):
        results = known.setdefault(f"{name} {sort} {arguments.rules}", {})
        keys = {run: f"{run} {arguments.seconds:g} s, seed {arguments.seed}" for run in arguments.runs}
        for run, key in keys.items():
            if key not in results and (run != "alns" or not top.read(name).constrained):
                model = changed_model(name, sort, arguments.rules)
                result = top.solve_model(
                    model, time_limit=arguments.seconds, seed=arguments.seed, **RUNS[run]
                )
                results[key] = [result.reward or 0, result.bound]
        if arguments.out:
            arguments.out.write_text(json.dumps(known))
        best = max((reward for reward, _ in results.values()), default=0)
        shown = {run: results[key] for run, key in keys.items() if key in results}
        for run, (reward, _) in shown.items():
            shortfalls[run].append(1 - reward / (best or 1))
        figures = "; ".join(f"{run} {reward:g}, bound {bound}" for run, (reward, bound) in shown.items())
        print(f"{name:9}{sort:15} best {best:g}; {figures}", flush=True)
    for run, short in shortfalls.items():
        routed = f"{sum(each < 1 for each in short)} of {len(short)} have routes"
        print(f"{run}: {routed}, {statistics.fmean(short):.2%} short on average, at most {max(short):.2%}")


if __name__ == "__main__":
    main()

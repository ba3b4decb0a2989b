"""Compare every exact method with the optimum over all subsets, on random instances of 14 to 18 stops."""

from __future__ import annotations

import argparse
import json
import sys
from collections import Counter, defaultdict
from pathlib import Path

import top
from benchmarks.exhaustive import VARIANTS
from exact.board import Board
from exact.routes.settings import Settings
from exact.routes.tree.search import Tree
from tests.larger_oracle import KINDS, judge, larger_instance, larger_optimum
from top.api.kernels import load_kernels
from top.api.session import Session

MIP_STARTS = {
    "mip, ALNS": {"algorithm": "alns"},
    "mip, cold": {"warm_start": False},
    "mip, hybrid": {"algorithm": "hybrid"},
}


def by_tree(instance: top.Instance, settings: Settings, seconds: float, used: set[str]) -> top.Result:
    """The route search alone, with no routes to start from."""
    load_kernels("routes")
    session = Session(instance, seconds, 0, 1, None)
    with session.start_clock() as clock:
        if session.unreachable_required():
            return session.result(None, -float("inf"), "routes")
        board = Board(session.network, session.report)
        tree = Tree(board, settings)
        if not board.closed:
            tree.search(clock, 1)
        used |= tree.used
        return session.result(board.routes, board.bound, "routes")


def trial(seed: int, seconds: float) -> dict:
    """The default, one configuration of the route search and one of the arc model, each kind in turn."""
    instance, turn, used = larger_instance(seed), seed // len(KINDS), set[str]()
    variant, start = list(VARIANTS)[turn % len(VARIANTS)], list(MIP_STARTS)[turn % len(MIP_STARTS)]
    options = {"time_limit": seconds, "workers": 1}
    results = {
        "top.exact": top.exact(instance, **options),
        f"routes, {variant}": by_tree(instance, VARIANTS[variant], seconds, used),
        start: top.exact(instance, method="mip", **MIP_STARTS[start], **options),
    }
    optimum = larger_optimum(instance)
    verdicts = {name: judge(instance, result, optimum) for name, result in results.items()}
    times = {name: result.seconds for name, result in results.items()}
    return {"seed": seed, "name": instance.name, "verdicts": verdicts, "seconds": times, "used": sorted(used)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=5000)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--seconds", type=float, default=2, help="for each solve")
    parser.add_argument("--out", type=Path, help="a file of finished trials, to resume from")
    arguments = parser.parse_args()
    out, seeds = arguments.out, range(arguments.first, arguments.first + arguments.count)
    lines = out.read_text().splitlines() if out and out.exists() else []
    trials = {done["seed"]: done for done in map(json.loads, lines)}
    counts, used = defaultdict[str, Counter[str]](Counter), Counter[str]()
    for seed in seeds:
        if seed not in trials:
            trials[seed] = trial(seed, arguments.seconds)
            if out:
                with out.open("a") as file:
                    print(json.dumps(trials[seed]), file=file)
        used.update(trials[seed]["used"])
        for method, verdict in trials[seed]["verdicts"].items():
            counts[method][verdict] += 1
            if verdict != "agreed":
                print(f"{trials[seed]['name']}: {method} is {verdict}", flush=True)
    for method, count in sorted(counts.items()):
        print(f"{method:36} agreed {count['agreed']:5}  open {count['open']:4}  wrong {count['wrong']}")
    print("The route search used:", ", ".join(f"{part} {count}" for part, count in sorted(used.items())))
    sys.exit(any(count["wrong"] for count in counts.values()))


if __name__ == "__main__":
    main()

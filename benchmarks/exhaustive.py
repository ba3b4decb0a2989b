"""Compare every exact method with exhaustive search on random small instances.

python -m benchmarks.exhaustive --count 2000
"""

from __future__ import annotations

import argparse
import math
import sys
from collections import Counter

import top
from exact.board import Board
from exact.routes.settings import Settings
from exact.routes.tree.search import Tree
from tests.oracle import agrees, optimum, random_instance
from top.problem.clock import Clock
from top.problem.network import Network

#: Each forces one way of closing the gap into use. None has a warm start.
VARIANTS = {
    "default": Settings(),
    "cuts": Settings(elimination=False),
    "enumeration and branching": Settings(cuts=False, neighbours=0),
    "enumeration and cuts": Settings(neighbours=0),
    "elimination": Settings(enumeration=0, neighbours=1),
    "branching": Settings(cuts=False, elimination=False, neighbours=2),
}


def by_routes(
    instance: top.Instance, settings: Settings, used: Counter[str], workers: int = 1
) -> tuple[bool, float | None]:
    """Whether the tree alone closes the instance, and at what reward."""
    network = Network(instance)
    if instance.required[network.unreachable].any():
        return True, None
    board = Board(network)
    tree = Tree(board, settings)
    with Clock(60) as clock:
        tree.search(clock, workers)
    used.update(tree.used)
    return board.closed, None if board.reward == -math.inf else board.reward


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
        answers = {name: by_routes(instance, settings, used[name]) for name, settings in VARIANTS.items()}
        results = {"top.exact": top.exact(instance, workers=1)}
        if seed % arguments.mip_every == 0:
            results["mip"] = top.exact(instance, method="mip", warm_start=seed % 2 == 0, workers=1)
        answers |= {name: (r.status in ("optimal", "infeasible"), r.reward) for name, r in results.items()}
        for name, (closed, reward) in answers.items():
            right = closed and agrees(reward, expected)
            used[name].update(tried=1, agreed=right)
            if not right:
                print(
                    f"{instance.name}: {name} gives {reward} (closed: {closed}), not {expected}", flush=True
                )
    for name, counts in used.items():
        print(f"{name:26}", ", ".join(f"{key} {count}" for key, count in sorted(counts.items())))
    sys.exit(any(counts["agreed"] < counts["tried"] for counts in used.values()))


if __name__ == "__main__":
    main()

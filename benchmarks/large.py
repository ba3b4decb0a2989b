"""Large instances: five seeds of the hybrid search and PyVRP, against the best value that is known.

That is the best of these runs and, for towns, of one that is four times as long. For OPLib, the published
value and that of the audit count too. All routes are rechecked.
"""

from __future__ import annotations

import argparse
import json
from collections.abc import Iterator
from pathlib import Path

import top
from benchmarks.compare import measure
from benchmarks.generators import town_instance

#: Stops, towns, vehicles and budget.
TOWNS = [
    (1000, 25, 1, 250),
    (1000, 10, 10, 100),
    (1500, 40, 3, 130),
    (2000, 15, 2, 200),
    (3000, 60, 6, 120),
    (5000, 20, 1, 500),
    (5000, 30, 8, 140),
    (10_000, 50, 1, 300),
    (10_000, 25, 4, 200),
    (10_000, 80, 10, 150),
]
OPLIB = "p654-gen3 u1060-gen2 rl1323-gen3 u1432-gen2 vm1748-gen3 u2319-gen2 rl5915-gen2 pla7397-gen3"
SEEDS, LONGER = 5, 4


def instances(family: str) -> Iterator[tuple[top.Instance, float]]:
    """Each with the best value known to us, or 0."""
    if family == "towns":
        yield from ((town_instance(*shape), 0.0) for shape in TOWNS)
    else:
        for name in OPLIB.split():
            (benchmark,) = top.benchmarks(f"{name}-50")
            yield top.read(benchmark.name), benchmark.best_value


class Rewards:
    """Measures each run once. The file, if there is one, keeps them."""

    def __init__(self, path: Path | None) -> None:
        self.path = path
        self.known: dict[str, float] = json.loads(path.read_text()) if path and path.exists() else {}

    def of(self, solver: str, instance: top.Instance, seconds: float, seed: int) -> float:
        key = f"{instance.name} {solver} {seconds:g} {seed}"
        if key not in self.known:
            ((self.known[key], _),) = measure(solver, [instance], seconds, seed)
            if self.path:
                self.path.write_text(json.dumps(self.known, indent=0))
        return self.known[key]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("family", choices=["towns", "oplib"])
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--out", type=Path, help="a JSON file that keeps the rewards, to resume from")
    arguments = parser.parse_args()
    rewards, seconds = Rewards(arguments.out), arguments.seconds
    print("| instance | best value | best seed | worst seed | PyVRP | published |")
    for instance, known in instances(arguments.family):
        ours = [rewards.of("hybrid", instance, seconds, seed) for seed in range(SEEDS)]
        peer = rewards.of("pyvrp", instance, seconds, 0)
        best = max(*ours, peer, known or rewards.of("hybrid", instance, LONGER * seconds, SEEDS))
        gaps = " | ".join(f"{1 - reward / best:.2%}" for reward in (max(ours), min(ours), peer))
        published = f"{1 - top.benchmarks(instance.name)[0].best_known / best:.2%}" if known else ""
        print(f"| {instance.name} | {best:,.0f} | {gaps} | {published} |", flush=True)


if __name__ == "__main__":
    main()

"""How the hybrid search grows with the instance and with the cores."""

from __future__ import annotations

import argparse
import resource

import numpy as np

import top


def random_instance(stops: int) -> top.Instance:
    """Stops at the same density whatever their number, and a vehicle with the same budget for every 500."""
    rng, side = np.random.default_rng(1), 10 * stops**0.5
    points = np.vstack([[side / 2, side / 2], rng.uniform(0, side, (stops, 2))])
    rewards = [0, *rng.integers(1, 101, stops)]
    return top.Instance(rewards, max(1, stops // 500), 1500, coordinates=points, name=f"random{stops}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=8)
    seconds = parser.parse_args().seconds
    for instance in (top.read("p5.2.x"), random_instance(1000), random_instance(10_000)):
        one, two = (top.solve(instance, time_limit=seconds, workers=workers) for workers in (1, 2))
        print(
            f"{instance.name}: first routes at {one.history[0].seconds:.2f} s, "
            f"{sum(map(len, one.routes)) / len(one.routes):.0f} stops a route, "
            f"{one.iterations / one.seconds:,.0f} iterations a second, "
            f"{two.iterations / one.iterations:.2f} times as many with two workers"
        )
    print(
        f"peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3:.0f} MB (as Linux counts it)"
    )


if __name__ == "__main__":
    main()

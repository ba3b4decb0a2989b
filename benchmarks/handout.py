"""How long the page of a large week takes to write, and its size."""

from __future__ import annotations

import argparse
import time
from pathlib import Path

import numpy as np

import top


def week(stops: int, people: int) -> top.Instance:
    """Customers with names, addresses and telephones. Visits are short, so that all are served."""
    rng = np.random.default_rng(0)
    homes = rng.uniform((51, -3), (54, 0), (people, 2))
    points = homes[rng.integers(people, size=stops)] + rng.normal(0, 0.04, (stops, 2))
    rows = [
        {
            "id": f"C{k}",
            "name": f"Customer number {k}",
            "address": f"{k % 90 + 1} Station Road, Town {k % 40}",
        }
        | {"telephone": f"01632 96{k:04}", "lat": lat, "lon": lon, "reward": 1 + k % 9, "service": "6 min"}
        | {"opening hours": "09:00-12:30, 13:30-17:30" if k % 4 else "08:00-17:00"}
        for k, (lat, lon) in enumerate(points.tolist())
    ]
    fleet = [{"id": f"Driver {k + 1}", "lat": lat, "lon": lon} for k, (lat, lon) in enumerate(homes.tolist())]
    shift = {"departs": "08:00", "budget": "8h", "break_": "12:00-13:00 30min"}
    return top.from_table(rows, name="week", fleet=fleet, days="mon-fri", speed=40, **shift)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("page", type=Path)
    parser.add_argument("--stops", type=int, default=2500)
    parser.add_argument("--people", type=int, default=11)
    arguments = parser.parse_args()
    result = top.solve(instance := week(arguments.stops, arguments.people), time_limit=10, workers=1)
    started = time.perf_counter()
    top.export(instance, result, arguments.page)
    seconds, size = time.perf_counter() - started, arguments.page.stat().st_size / 1e6
    visits = sum(map(len, result.routes))
    print(f"{visits:,} visits on {len(result.routes)} routes: {seconds:.1f} s, {size:.1f} MB")


if __name__ == "__main__":
    main()

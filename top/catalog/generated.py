"""Chao's sets 5 and 6, which follow a rule."""

from __future__ import annotations

from typing import Any

SETS = ("p5", "p6")


def generate(name: str) -> dict[str, Any]:
    """The fields of the instance."""
    family, vehicles, letter = name.split(".")
    index = ord(letter) - ord("a")
    points: list[tuple[float, float]]
    if family == "p5":
        grid = [(x, y) for x in range(-7, 8, 2) for y in range(-7, 8, 2)]
        points, total = [(-0.5, 0), *grid, (0.5, 0)], 5 + 5 * index
        rewards = [5 * max(abs(x), abs(y)) for x, y in points]
    else:
        points = [(x, y) for y in range(-7, 8) for x in range(abs(y) - 7, 8 - abs(y), 2)]
        rewards, total = [21 + 3 * abs(x) - 3 * abs(y) for x, y in points], 15 + 5 * index
    budget = float(f"{total / int(vehicles):.1f}")
    fields = {"rewards": [0, *rewards[1:-1], 0], "coordinates": points, "end": len(points) - 1}
    return fields | {"vehicles": int(vehicles), "budget": budget, "name": name}
